"""`roamsense solve` on the terminal: its progress, then its tables."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from rich import box
from rich.console import Console
from rich.table import Column, Table

from optimizer import Variant
from sim.results.analysis.wording import counted
from sim.studies.solve.solution import OBJECTIVES, Solution

_MOST_ROWS = 24


def show(solution: Solution) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    front, gamma = solution.front, ", ".join(f"{gamma:.3g}" for gamma in solution.problem.gamma)
    rules = "the published rules" if solution.problem.published_rules else "sensors conserved"
    console.print(f"\n{solution.name}: solve, Γ = {gamma}, {rules}\n", style="bold")
    sections = [_payoff, _front, _plan, _validation, *([_comparison, _spread] if solution.variants else [])]
    for section in sections:
        title, table = section(solution)
        console.print(title)
        console.print(table)
    figures = ", ".join(
        f"{name} {_number(v)}" for name, v in zip(OBJECTIVES, front.chosen.objectives, strict=True)
    )
    proof = "Every point is proven optimal." if front.complete else "The front is incomplete: see the gaps."
    verdict = f"Chosen: {figures}, with {counted(len(front.chosen.plan.moves), 'move')}. {proof}\n"
    console.print(verdict, style="bold", soft_wrap=True)


def _payoff(solution: Solution) -> tuple[str, Table]:
    rows = zip(OBJECTIVES, solution.front.payoff, solution.front.payoff_gaps, strict=True)
    cells = ([name, *map(_number, row), f"{gap:.1%}"] for name, row, gap in rows)
    return "Payoff table", _table(["best in"], [*OBJECTIVES, "gap"], cells)


def _front(solution: Solution) -> tuple[str, Table]:
    front = solution.front
    nearest = sorted(front.points, key=lambda point: point.lp_metric)[:_MOST_ROWS]
    cells = (
        [
            "chosen" * (p == front.chosen),
            *map(_number, p.objectives),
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


def _plan(solution: Solution) -> tuple[str, Table]:
    plan, cells = solution.front.chosen.plan, []
    for layout, run in groupby(range(len(plan.layouts)), plan.layouts.__getitem__):
        first, *rest = run
        moves = " ".join(f"{i}→{j}" for t, i, j in plan.moves if t == first)
        cells.append([f"{first}–{rest[-1]}" if rest else str(first), " ".join(map(str, layout)), moves])
    part = f", as far as its first {_MOST_ROWS} layouts; plan.json has all" if len(cells) > _MOST_ROWS else ""
    return f"Chosen plan{part}", _table(["period", "nodes", "moves"], [], cells[:_MOST_ROWS])


def _validation(solution: Solution) -> tuple[str, Table]:
    cells = (
        [
            r.distribution,
            r.objective,
            *map(_number, (r.robust, r.mean, r.std, r.tail)),
            f"{r.exceeded:.1%}",
            f"{r.bound:.1%}",
        ]
        for r in solution.validation
    )
    numbers = ["planned", "mean", "std", "worst 5%", "worse than\nplanned", "bound"]
    return "The chosen plan under random coefficients", _table(["draws", "objective"], numbers, cells)


def _comparison(solution: Solution) -> tuple[str, Table]:
    cells = (
        [*_labels(v), *map(_number, v.point.objectives), str(len(v.point.plan.moves)), f"{v.point.gap:.1%}"]
        for v, _ in solution.variants
    )
    return "Models compared, each by its own Γ", _table(
        ["model", "sensors", "objectives"], [*OBJECTIVES, "moves", "gap"], cells
    )


def _spread(solution: Solution) -> tuple[str, Table]:
    cells = []
    for variant, validation in solution.variants:
        for distribution, group in groupby(validation, lambda row: row.distribution):
            rows = list(group)
            figures = [f"{_number(row.mean)} ± {_number(row.std)}" for row in rows]
            cells.append(
                [" ".join(_labels(variant)), distribution, *figures, _number(sum(row.std for row in rows))]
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


def _number(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
