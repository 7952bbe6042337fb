"""Results as tables and sentences on the terminal."""

import math
from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from sim.results.analysis.comparison import baseline_of
from sim.results.analysis.stress import price_of_robustness
from sim.results.analysis.wording import clock
from sim.results.results import Results

_MOST_MOVES = 40
_LABEL_WIDTH = 10
"""A label is folded down to this width before a figure gives way."""

# Figure: heading, and decimals.
_HEADINGS = {
    "speed_mae_kmh": ("speed error\nkm/h", 2),
    "gain_pct": ("gain\n%", 1),
    "local_mae_kmh": ("local error\nkm/h", 2),
    "congested_mae_kmh": ("in queues\nkm/h", 1),
    "moves": ("moves", 0),
    "blind_min": ("blind\nmin", 0),
    "p95_kmh": ("95th pct\nkm/h", 2),
    "cvar_kmh": ("CVaR\nkm/h", 2),
    "regret_kmh": ("regret\nkm/h", 2),
    "cvar_gain_pct": ("CVaR gain\n%", 1),
    "price_pct": ("rise in mean error\nas written, %", 1),
}
_WITH_INTERVAL = {"speed_mae_kmh", "gain_pct", "cvar_kmh", "cvar_gain_pct", "price_pct"}


def show(results: Results) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # a file or a pipe has no edge at which to fold a table
    kind, summary = results.info["kind"], results.summary
    console.print(f"\n{results.info['name']}: {kind}, seed {results.info['seed']}", style="bold")
    if kind == "stress":
        summary = summary[~summary.policy.str.contains("Γ=")]
        summary = summary.assign(condition=(summary.condition + "\n" + summary.setting).str.strip())
        figures = ["speed_mae_kmh", "p95_kmh", "cvar_kmh", "regret_kmh", "cvar_gain_pct"]
        _show_table(console, summary, ["condition", "policy"], figures)
        if len(price := price_of_robustness(results)):
            console.print("The price of robustness, and the CVaR gain at the highest severities:")
            _show_table(console, price.rename(columns={"gamma": "Γ"}), ["Γ"], ["price_pct", "cvar_gain_pct"])
    elif kind == "sweep":
        figures = ["speed_mae_kmh", "gain_pct", "local_mae_kmh", "moves"]
        _show_table(console, summary, [*results.cases, "policy"], figures)
    else:
        figures = ["speed_mae_kmh", "gain_pct", "local_mae_kmh", "congested_mae_kmh", "moves", "blind_min"]
        _show_table(
            console, summary, ["policy"], [name for name in figures if (kind, name) != ("run", "gain_pct")]
        )
    if kind == "run":
        _show_moves(console, results)
    elif results.info["replications"] > 1:
        policies = results.info["policies"]
        against = "nominal" if kind == "stress" else baseline_of(policies)
        paired = f" Gains are paired, against {against}." * (against in policies)
        console.print(f"± is a 95% interval for that figure alone.{paired}\n", style="dim")
    for number, line in enumerate(results.verdict):
        console.print(line, style="" if number else "bold", soft_wrap=True)
    console.print()


def _show_table(console: Console, summary: pd.DataFrame, keys: list[str], figures: list[str]) -> None:
    """On a narrow terminal the last figures are left out, so that no name or digit is cut off."""
    figures = [figure for figure in figures if figure in set(summary.figure)]
    for count in range(len(figures), 0, -1):
        table = _table(summary, keys, figures[:count])
        widths = [
            max(len(line) for text in (column.header, *column.cells) for line in str(text).split("\n"))
            for column in table.columns
        ]
        widths[: len(keys)] = [min(width, _LABEL_WIDTH) for width in widths[: len(keys)]]
        if sum(widths) + 2 * len(widths) <= console.width:
            break
    console.print(table)
    if count < len(figures):
        console.print("A wider terminal shows more columns.", style="dim")


def _table(summary: pd.DataFrame, keys: list[str], figures: list[str]) -> Table:
    table = _empty(keys, (_HEADINGS[figure][0] for figure in figures))
    before: tuple = ()
    for labels, rows in summary.groupby(keys, sort=False):
        cells = {
            row.figure: _cell(row.figure, row.mean, row.high)
            for row in rows.itertuples()
            if row.figure in figures
        }
        same_case = labels[:-1] == before[:-1]
        if before and not same_case:
            table.add_section()
        shown = ["" if same_case else str(label).replace("\n", ": ") for label in labels[:-1]]
        table.add_row(*shown, str(labels[-1]), *(cells.get(figure, "") for figure in figures))
        before = labels
    return table


def _cell(figure: str, mean: float, high: float) -> str:
    decimals = _HEADINGS[figure][1]
    spread = (
        f" ± {high - mean:.{decimals}f}"
        if figure in _WITH_INTERVAL and math.isfinite(high) and high > mean
        else ""
    )
    return f"{mean:z.{decimals}f}{spread}"


def _empty(labels: Iterable[str], numbers: Iterable[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for label in labels:
        table.add_column(label, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _show_moves(console: Console, results: Results) -> None:
    moves, unit = results.table("moves"), results.info["road"]["post_unit"]
    if moves.empty:
        return
    table = _empty(["day", "time"], ["sensor", f"from {unit}", f"to {unit}", ""])
    for move in moves.head(_MOST_MOVES).itertuples():
        posts = (f"{post:.2f}" for post in (move.from_post, move.to_post))
        table.add_row(str(move.day), clock(move.time_s), str(move.sensor), *posts, "skipped" * move.skipped)
    console.print(table)
    if len(moves) > _MOST_MOVES:
        console.print(f"The report has all {len(moves)} moves.\n", style="dim")
