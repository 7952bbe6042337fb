"""The Pareto front with the pick marked, and the payoff table."""

from scenarios.wording import counted
from sim.commands.solve.page.solved import Solved
from sim.commands.solve.verdict import OBJECTIVES
from sim.pages.frame.page import Block, Cell, Chart, Row, Section, Table
from sim.pages.frame.palette import BLUE, RED, Look
from sim.pages.frame.plots import axis, curve

_OTHER, _CHOSEN = Look("a plan of the front", BLUE, "circle"), Look("the chosen plan", RED, "star")


def front_section(solved: Solved) -> Section:
    blocks: list[Block] = [
        _projection(solved, "reduction", "Error against the reduction from moves"),
        _projection(solved, "benefit", "Error against the bottleneck benefit"),
        _payoff(solved),
        _points(solved),
    ]
    the = "The" if solved.trial.empty else "Of those that passed in the simulator, the"
    lead = (
        "No plan found beats a plan of this Pareto front in all three objectives at once. "
        f"{the} chosen one lies nearest to the ideal of being best in all three."
    )
    return Section("front", "The trade-off", lead, blocks, folded=not solved.trial.empty)


def _projection(solved: Solved, objective: str, title: str) -> Chart:
    front, measures, traces = solved.front, solved.measures, []
    for look, rows, size in ((_OTHER, front[~front.chosen], 9), (_CHOSEN, front[front.chosen], 20)):
        text = [
            "<br>".join(
                [*(f"{k} {measures.amount(k, row[k])}" for k in OBJECTIVES), counted(row.moves, "move")]
            )
            for _, row in rows.iterrows()
        ]
        marker = {
            "color": look.colour,
            "symbol": look.symbol,
            "size": size,
            "line": {"color": "#fff", "width": 1},
        }
        # Lists keep all their digits.
        x, y = ((rows[k] * measures.factor(k)).tolist() for k in ("error", objective))
        traces.append(
            curve(look, [], [], mode="markers", marker=marker, text=text, hoverinfo="text") | {"x": x, "y": y}
        )
    across, up = (axis(f"{name} ({detail})") for name, detail, _ in map(solved.heading, ("error", objective)))
    caption = "Each dot is a plan, and the star is the chosen one. " + (
        "These are the model's promises."
        if solved.scenario
        else "Totals over the day, in the instance's units."
    )
    return Chart(f"front-{objective}", title, traces, {"xaxis": across, "yaxis": up}, caption, height=340)


def _payoff(solved: Solved) -> Table:
    """With the chosen plan below it, to show what the compromise gives up."""
    named = [(f"Best in {row.optimized}", row) for _, row in solved.payoff.iterrows()]
    rows = [
        Row(
            [name, *(solved.figure(k, row[k]) for k in OBJECTIVES), *_if_unproven(solved, f"{row.gap:.1%}")],
            marked=row is solved.chosen,
        )
        for name, row in [*named, ("The chosen plan", solved.chosen)]
    ]
    caption = (
        "Each of the first three rows is the best plan for one objective, with ties settled by the others."
    )
    if not solved.info["proven"]:
        caption += " The gap is how far it could be from the true best."
    return Table(
        "payoff",
        "The payoff table",
        ["Plan", *map(solved.heading, OBJECTIVES), *_if_unproven(solved, "Gap")],
        rows,
        caption,
    )


def _points(solved: Solved) -> Table:
    rows = [
        Row(
            [
                f"{row.point}, chosen" if row.chosen else f"{row.point}",
                *(solved.figure(k, row[k]) for k in OBJECTIVES),
                str(row.moves),
                f"{row.lp_metric:.3f}",
                *_if_unproven(solved, f"{row.gap:.1%}"),
            ],
            marked=row.chosen,
        )
        for _, row in solved.front.iterrows()
    ]
    distance = Cell("From the ideal", f"L{solved.info['p']} metric")
    headings: list[Cell | str] = [
        "Plan",
        *map(solved.heading, OBJECTIVES),
        "Moves",
        distance,
        *_if_unproven(solved, "Gap"),
    ]
    return Table("points", "Every plan of the front", headings, rows, folded=True)


def _if_unproven(solved: Solved, cell: str) -> list[str]:
    return [] if solved.info["proven"] else [cell]
