"""Results as tables and sentences on the terminal."""

from rich.console import Console

from sim.cli.printing.stress import show_stress
from sim.cli.printing.tables import empty_table, open_console, show_table
from sim.results.analysis.columns import LEADING, columns, run_days
from sim.results.analysis.roles import baseline_of, main_score
from sim.results.analysis.wording import SCORE_NAMES, Units, clock
from sim.results.results import Results

_MOST_MOVES = 40


def show(results: Results) -> None:
    console, kind = open_console(), results.info["kind"]
    console.print(f"\n{results.info['name']}: {kind}, seed {results.info['seed']}", style="bold")
    if kind == "stress":
        return show_stress(console, results)
    _show_scores(console, results)
    if kind == "run":
        _show_moves(console, results)
    for number, line in enumerate(results.verdict):
        console.print(line, style="" if number else "bold", soft_wrap=True)
    console.print()


def _show_scores(console: Console, results: Results) -> None:
    policies, units = results.info["policies"], Units(results.info["road"])
    score, formats = main_score(policies), columns(units, run_days(results.info))
    formats = {name: column._replace(interval=name in LEADING[score][:2]) for name, column in formats.items()}
    show_table(console, results.summary, [*results.cases, "policy"], LEADING[score], units, formats)
    errors = results.summary[results.summary.figure == score]
    notes = ["In brackets are 95% intervals."] * bool(errors.low.notna().any())
    if len(policies) > 1:
        notes.append(
            f"A gain is the fall in {SCORE_NAMES[score]} against {baseline_of(policies)} on the same days."
        )
    if notes:
        console.print(" ".join(notes) + "\n", style="dim")


def _show_moves(console: Console, results: Results) -> None:
    moves, unit = results.table("moves"), results.info["road"]["post_unit"]
    if moves.empty:
        return
    table = empty_table(["day", "time"], ["sensor", f"from {unit}", f"to {unit}", ""])
    for move in moves.head(_MOST_MOVES).itertuples():
        posts = (f"{post:.2f}" for post in (move.from_post, move.to_post))
        sensor = str(move.sensor + 1) if move.sensor >= 0 else ""
        table.add_row(str(move.day), clock(move.time_s), sensor, *posts, "skipped" * move.skipped)
    console.print(table)
    if len(moves) > _MOST_MOVES:
        console.print(f"The report has all {len(moves)} moves.\n", style="dim")
