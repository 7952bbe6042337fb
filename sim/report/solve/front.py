"""The Pareto front with the pick marked, and the payoff table."""

from sim.report.frame.page import Block, Cell, Chart, Row, Section, Table
from sim.report.frame.palette import BLUE, RED, Look
from sim.report.frame.plots import axis, curve
from sim.report.solve.solved import OBJECTIVES, Solved, number
from sim.results.analysis.wording import counted

_BETTER = {"error": "less is better", "reduction": "more is better", "benefit": "more is better"}
_HEADINGS = [Cell(name.capitalize(), better) for name, better in _BETTER.items()]
_OTHER, _CHOSEN = Look("a plan of the front", BLUE, "circle"), Look("the chosen plan", RED, "star")


def front_section(solved: Solved) -> Section:
    blocks: list[Block] = [
        _projection(solved, "reduction", "Error against the reduction from moves"),
        _projection(solved, "benefit", "Error against the bottleneck benefit"),
        _payoff(solved),
        _points(solved),
    ]
    lead = (
        "No plan found beats a plan of this Pareto front in all three objectives at once. "
        "The chosen one lies nearest to the ideal of being best in all three."
    )
    return Section("front", "The trade-off", lead, blocks)


def _projection(solved: Solved, objective: str, title: str) -> Chart:
    front, traces = solved.front, []
    for look, rows, size in ((_OTHER, front[~front.chosen], 9), (_CHOSEN, front[front.chosen], 20)):
        text = [
            "<br>".join([*(f"{name} {number(row[name])}" for name in OBJECTIVES), counted(row.moves, "move")])
            for _, row in rows.iterrows()
        ]
        marker = {
            "color": look.colour,
            "symbol": look.symbol,
            "size": size,
            "line": {"color": "#fff", "width": 1},
        }
        trace = curve(look, [], [], mode="markers", marker=marker, text=text, hoverinfo="text")
        traces.append(
            trace | {"x": rows.error.tolist(), "y": rows[objective].tolist()}
        )  # lists keep all digits
    layout = {
        "xaxis": axis(f"Error ({_BETTER['error']})"),
        "yaxis": axis(f"{objective.capitalize()} ({_BETTER[objective]})"),
    }
    caption = (
        "Each dot is a plan, and the star is the chosen one. Totals over the day, in the instance's units."
    )
    return Chart(f"front-{objective}", title, traces, layout, caption, height=340)


def _payoff(solved: Solved) -> Table:
    """With the chosen plan below it, to show what the compromise gives up."""
    named = [(f"Best in {row.optimized}", row) for _, row in solved.payoff.iterrows()]
    rows = [
        Row(
            [name, *(number(row[k]) for k in OBJECTIVES), *_if_unproven(solved, f"{row.gap:.1%}")],
            marked=row is solved.chosen,
        )
        for name, row in [*named, ("The chosen plan", solved.chosen)]
    ]
    caption = (
        "Each of the first three rows is the best plan for one objective, with ties settled by the others."
    )
    caption += " The gap is how far it could be from the true best." * (not solved.info["proven"])
    return Table(
        "payoff", "The payoff table", ["Plan", *_HEADINGS, *_if_unproven(solved, "Gap")], rows, caption
    )


def _points(solved: Solved) -> Table:
    rows = [
        Row(
            [
                f"{row.point}" + ", chosen" * row.chosen,
                *(number(row[k]) for k in OBJECTIVES),
                str(row.moves),
                f"{row.lp_metric:.3f}",
                *_if_unproven(solved, f"{row.gap:.1%}"),
            ],
            marked=row.chosen,
        )
        for _, row in solved.front.iterrows()
    ]
    distance = Cell("From the ideal", f"L{solved.info['p']} metric")
    headings: list[Cell | str] = ["Point", *_HEADINGS, "Moves", distance, *_if_unproven(solved, "Gap")]
    return Table("points", "Every plan of the front", headings, rows, folded=True)


def _if_unproven(solved: Solved, cell: str) -> list[str]:
    return [] if solved.info["proven"] else [cell]
