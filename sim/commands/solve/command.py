"""`roamsense solve`: the paper's whole-day model."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.terminal.options import (
    JsonOption,
    OutOption,
    ReplaceOption,
    SeedOption,
    SetOption,
    SolverName,
    SolverOption,
    VerboseOption,
    WorkersOption,
)

if TYPE_CHECKING:
    from scenarios.schema import Scenario
    from sim.commands.solve.solution import Solution


def solve(
    source: Annotated[
        str,
        typer.Argument(
            metavar="INSTANCE.json|SCENARIO", help="An instance, or a scenario to build one from."
        ),
    ],
    estimator: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Plan for this estimator's field error, such as that of learned."),
    ] = None,
    gamma: Annotated[
        str | None,
        typer.Option(metavar="G1,G2,G3", help="Each objective's budget Γ, or one for all.", show_default="0"),
    ] = None,
    risk: Annotated[
        float | None,
        typer.Option(metavar="P", help="Choose each Γ so that its robust value fails at most this often."),
    ] = None,
    grid: Annotated[int, typer.Option(help="Steps on each axis of the ε grid.")] = 6,
    published_rules: Annotated[
        bool, typer.Option("--published-rules", help="Let sensors appear and vanish, as the paper does.")
    ] = False,
    p: Annotated[float, typer.Option("--p", metavar="1|2|inf", help="The norm of the LP metric.")] = 2,
    weights: Annotated[str, typer.Option(metavar="W1,W2,W3", help="Weights in the LP metric.")] = "1,1,1",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="For solving; inf for none.", show_default="60, or 600 with highs"
        ),
    ] = None,
    draws: Annotated[
        int, typer.Option(min=2, max=1_000_000, help="Monte Carlo draws for validation.")
    ] = 1000,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also solve with one objective, without moves and without Γ.")
    ] = False,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE.lp|FILE.mps", help="Write the model that gives the chosen plan."),
    ] = None,
    sets: SetOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    solver: SolverOption = SolverName.auto,
    out: OutOption = None,
    replace: ReplaceOption = False,
    as_json: JsonOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Plan a whole day by the paper's three objectives.

    They are error, reduction by moves, and bottleneck benefit. Traces the trade-off by the ε-constraint method,
    picks a compromise and validates it by Monte Carlo.
    A scenario's plans are also run in the simulator. Ctrl-C keeps the front found so far.

    Example: roamsense solve paper --gamma 3,1,3 --compare
    """
    from sim.execution.progress import open_bars

    with open_bars(shown=True):
        from scenarios.files.text import shell_command
        from sim.commands.solve.export import check_export, export_model
        from sim.commands.solve.request import TIME_LIMIT_S, Request, open_source
        from sim.commands.solve.run import run
        from sim.commands.solve.terminal import show
        from sim.studies.running.runner import Execution

        request = Request(
            source=open_source(source, sets),
            estimator=estimator,
            gamma=None if gamma is None else _three("--gamma", gamma),
            risk=risk,
            published_rules=published_rules,
            grid=grid,
            p=p,
            weights=_three("--weights", weights),
            solver=solver.value,
            time_limit_s=TIME_LIMIT_S[solver] if time_limit is None else time_limit,
            draws=draws,
            compare=compare,
            seed=seed,
        )
        if export is not None:
            check_export(export)
        line = shell_command("roamsense", *sys.argv[1:])
        solution = run(request, Execution(out, workers, None, True, line, replace))
        if export is not None:
            export_model(solution, export)
    for warning in solution.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    try:
        if as_json:
            print(solution.to_json())
        else:
            show(solution, verbose)
    finally:  # also when the reader of a pipe has left, as `head` does
        with open_bars(shown=True):
            from sim.pages.folder import write_report

            page = write_report(solution.folder)

    stream = sys.stderr if as_json else sys.stdout
    if not isinstance(request.source, Path) and not published_rules:
        print(_how_to_try(source, sets or [], estimator, request.source, solution), file=stream)
    print(f"Report: {page}", file=stream)
    if solution.interrupted:
        raise typer.Exit(130)


def _how_to_try(
    source: str, sets: list[str], estimator: str | None, scenario: "Scenario", solution: "Solution"
) -> str:
    from scenarios.files.text import shell_command
    from sim.commands.solve.verdict import rivals

    if scenario.measured is not None and scenario.measured.test_from is None:
        dates = solution.info["learned_dates"]
        remedy = (
            f"To keep some apart, solve again with --set measured.test_from={dates[2 * len(dates) // 3]}"
            if len(dates) > 1
            else "To keep some apart, give it two days or more."
        )
        return f"This plan cannot be scored on the days that it learned from. {remedy}"
    changes = [*sets, f"policy.plan.file={solution.folder / 'plan.json'}"]
    flags = [word for change in changes for word in ("--set", change)]
    flags += ["--seed", str(seed)] if (seed := solution.info["seed"]) else []
    # The manifest has an estimator's name, and a user's own can only be found by the address that they gave.
    policies = rivals(solution.info | ({"estimator": estimator} if estimator else {}))
    command = shell_command("roamsense", "compare", source, *flags, "--policies", policies)
    return f"To try this plan on other days: {command}"


def _three(flag: str, text: str) -> tuple[float, float, float]:
    from scenarios.errors import InputError

    try:
        first, second, third = map(float, text.split(",") if "," in text else [text] * 3)
    except ValueError:
        first = second = third = math.nan
    if not all(0 <= number < math.inf for number in (first, second, third)):
        raise InputError(
            f"{flag} is {text!r}, but takes three numbers such as 3,1,2.5, or one, and none below 0"
        )
    return first, second, third
