"""A design on the terminal: the answer, the fleets nearest to it, the gravest caveats, and what to run next."""

from rich.console import Console

from sim.analysis.results import Results
from sim.commands.design.analysis import advice_of
from sim.commands.design.analysis.advice import FleetAdvice
from sim.commands.design.analysis.commands import next_commands
from sim.commands.design.analysis.options import Option
from sim.commands.design.analysis.placement import SHEET_FILE, crew_sheet
from sim.commands.design.analysis.words import options_table
from sim.terminal.scores import verdict_around
from sim.terminal.tables import empty_table


def show(console: Console, results: Results, verbose: bool) -> None:
    """With `verbose`, print the whole verdict and every fleet."""
    advice = advice_of(results)
    options = [*(advice.options if verbose else _nearest(advice)), *advice.practice]
    headings, rows = options_table(advice, options)
    if not verbose:  # the estimator's column would take the table past 100 characters
        headings, *rows = ([row[0], *row[2:]] for row in (headings, *rows))
    headings = [heading.lower().replace(", ", "\n").replace(" ", "\n") for heading in headings]
    table = empty_table(headings[: 1 + verbose], headings[1 + verbose : -1])
    table.add_column("")
    for row, option in zip(rows, options, strict=True):
        table.add_row(*row, style="bold" if option is advice.shown else "")
    with verdict_around(console, results, verbose):
        console.print(table)
    for purpose, command in next_commands(advice).items():
        console.print(f"{purpose}, run: {command}", soft_wrap=True)
    label, file = ("Places", "placement.csv") if crew_sheet(advice) is None else ("Crew's sheet", SHEET_FILE)
    console.print(f"{label}: {results.folder / file}", soft_wrap=True)


def _nearest(advice: FleetAdvice) -> list[Option]:
    """The advice, the next smaller and larger of its kind, and the other kinds' nearest in size."""
    shown, kept = advice.shown, []
    for mover in advice.brief.movers:
        own = sorted((o for o in advice.options if o.mover == mover), key=lambda option: option.sensors)
        if mover == shown.mover:
            kept += own[max(own.index(shown) - 1, 0) : own.index(shown) + 2]
        else:
            kept += sorted(own, key=lambda option: abs(option.sensors - shown.sensors))[:1]
    return [option for option in advice.options if option in kept or option is advice.best_fixed]
