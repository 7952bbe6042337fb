"""`roamsense solve` on the terminal: its answer, then its tables."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from rich import box
from rich.table import Column, Table

from optimizer import Variant
from scenarios.wording import counted, listed, post_text
from sim.analysis.wording import Units, clock
from sim.commands.solve.solution import Solution
from sim.commands.solve.verdict import LEAST_ERROR_HINT, OBJECTIVES, Measures, caveats, overview
from sim.terminal.answer import show_answer, show_caveats
from sim.terminal.tables import open_console

_MOST_ROWS, _FEW_ROWS = 24, 12


def show(solution: Solution, verbose: bool = False) -> None:
    """Print the answer and one table or, if `verbose`, every table and sentence."""
    console, problem = open_console(), solution.problem
    gamma = ", ".join(f"{gamma:.3g}" for gamma in problem.gamma)
    rules = "the published rules" if problem.published_rules else "sensors conserved"
    rules = "drivable plans" if problem.driving else rules
    console.print(f"\n{solution.info['name']}: solve, Γ = {gamma}, {rules}", style="bold")
    answer, *rest = solution.verdict
    hints = [sentence for sentence in rest if verbose or sentence.startswith(LEAST_ERROR_HINT)]
    show_answer(console, [answer, _first_layout(solution), *hints])
    tables = [_comparison(solution)] if solution.variants else []
    if verbose:
        sections = [_payoff, _front if solution.trial.empty else _trial, _validation]
        tables = [_moves(solution, _MOST_ROWS), *(section(solution) for section in sections), *tables]
        tables += [_spread(solution)] if solution.variants else []
    console.print()
    for title, table in tables or [_moves(solution, _FEW_ROWS)]:
        if table.row_count:
            console.print(title)
            console.print(table)
    if (verbose or solution.variants) and (legend := Measures(solution.info).legend):
        console.print(legend)
    show_caveats(console, caveats(solution.info, solution.trial, len(solution.chosen.plan.moves)), verbose)


def _first_layout(solution: Solution) -> str:
    nodes, road = solution.on_road(solution.chosen).plan.layouts[0], solution.info.get("road")
    places = Units(road).places(nodes) if road else f"nodes {listed([str(node) for node in nodes])}"
    return f"The sensors {'start' if solution.chosen.plan.moves else 'stand'} at {places}."


def _moves(solution: Solution, most: int) -> tuple[str, Table]:
    """By the road's clock and posts or, for an instance file, by period and node."""
    moves, road = solution.tables["moves"].query("chosen"), solution.info.get("road")

    def place(node: int) -> str:
        return post_text(road["posts"][node]) if road else str(node)

    cells = (
        [
            clock(road["start_s"] + move.period * road["period_s"]) if road else str(move.period),
            str(move.sensor_number),
            place(move.from_node),
            place(move.to_node),
        ]
        for move in moves.head(most).itertuples()
    )
    unit = Units(road).post_word if road else "node"
    title = f"The first {most} of {len(moves)} moves; the report has all" if len(moves) > most else "Moves"
    return title, _table(["time" if road else "period"], ["sensor", f"from {unit}", f"to {unit}"], cells)


def _payoff(solution: Solution) -> tuple[str, Table]:
    rows = zip(OBJECTIVES, solution.front.payoff, solution.front.payoff_gaps, strict=True)
    cells = ([name, *_three(solution, row), f"{gap:.1%}"] for name, row, gap in rows)
    return "Payoff table", _table(["best in"], [*OBJECTIVES, "gap"], cells)


def _front(solution: Solution) -> tuple[str, Table]:
    front = solution.front
    nearest = sorted(front.points, key=lambda point: point.lp_metric)[:_MOST_ROWS]
    cells = (
        [
            "chosen" if p == solution.chosen else "",
            *_three(solution, p.objectives),
            str(len(p.plan.moves)),
            f"{p.lp_metric:.3f}",
            f"{p.gap:.1%}",
        ]
        for p in front.points
        if p in nearest
    )
    part = f", of which the {_MOST_ROWS} nearest the ideal" if len(front.points) > _MOST_ROWS else ""
    numbers = [*OBJECTIVES, "moves", f"L{solution.method.p:g} metric", "gap"]
    return f"Front: {counted(len(front.points), 'point')}{part}", _table([""], numbers, cells)


def _trial(solution: Solution) -> tuple[str, Table]:
    rows = overview(solution.info, solution.tables["front"], solution.trial)
    days, headings = counted(int(solution.trial.days.iloc[0]), "day"), list(rows.columns)
    table = _table(headings[:2], headings[2:], rows.to_numpy().tolist())
    return f"Front: promised → realized on {days} of history, and the gain on static", table


def _validation(solution: Solution) -> tuple[str, Table]:
    figure = Measures(solution.info).figure
    cells = (
        [
            r.distribution,
            r.objective,
            *(figure(r.objective, value) for value in (r.robust, r.mean, r.std, r.tail)),
            f"{r.exceeded:.1%}",
            f"{r.bound:.1%}",
        ]
        for r in solution.validation
    )
    numbers = ["planned", "mean", "std", "worst 5%", "worse than\nplanned", "bound"]
    return "The chosen plan under random coefficients", _table(["draws", "objective"], numbers, cells)


def _comparison(solution: Solution) -> tuple[str, Table]:
    cells = (
        [
            *_labels(v),
            *_three(solution, v.point.objectives),
            str(len(v.point.plan.moves)),
            f"{v.point.gap:.1%}",
        ]
        for v, _ in solution.variants
    )
    return "Models compared, each by its own Γ", _table(
        ["model", "sensors", "objectives"], [*OBJECTIVES, "moves", "gap"], cells
    )


def _spread(solution: Solution) -> tuple[str, Table]:
    cells, figure = [], Measures(solution.info).figure
    for variant, validation in solution.variants:
        for distribution, group in groupby(validation, lambda row: row.distribution):
            rows = list(group)
            figures = [
                f"{figure(row.objective, row.mean)} ± {figure(row.objective, row.std)}" for row in rows
            ]
            cells.append(
                [
                    " ".join(_labels(variant)),
                    distribution,
                    *figures,
                    figure("benefit", sum(row.std for row in rows)),
                ]
            )
    title = "Their plans under random coefficients: mean ± standard deviation"
    return title, _table(["model", "draws"], [*OBJECTIVES, "Σ std"], cells)


def _labels(variant: Variant) -> list[str]:
    return [
        "robust" if variant.robust else "nominal",
        "moving" if variant.moving else "static",
        "multi" if variant.multi_objective else "single",
    ]


def _table(labels: Sequence[str], numbers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    columns = [Column(label, overflow="fold") for label in labels]
    columns += [Column(heading, justify="right", overflow="fold") for heading in numbers]
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*row)
    return table


def _three(solution: Solution, objectives: Sequence[float]) -> list[str]:
    return list(map(Measures(solution.info).figure, OBJECTIVES, objectives))
