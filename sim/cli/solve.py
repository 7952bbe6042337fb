"""`roamsense solve`: the paper's whole-day model."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import JsonOption, OutOption, SeedOption, SetOption, Solver, SolverOption, WorkersOption

if TYPE_CHECKING:
    from sim.studies.solve.request import Request

_TIME_LIMIT_S = {Solver.auto: 60.0, Solver.highs: 600.0}


def solve(
    source: Annotated[
        str,
        typer.Argument(
            metavar="INSTANCE.json|SCENARIO", help="An instance, or a scenario to build one from."
        ),
    ],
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
    solver: SolverOption = Solver.auto,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan a whole day for three objectives: error, reduction by moves, and bottleneck benefit.

    Traces the trade-off by the ε-constraint method, picks a compromise and validates it by Monte Carlo.

    Example: roamsense solve paper --gamma 3,1,3 --compare
    """
    from scenarios.text import shell_command
    from sim.cli.printing.solve import show
    from sim.execution.progress import open_bars
    from sim.studies.solve.request import Request, run

    request = Request(
        source=source,
        sets=sets or [],
        gamma=None if gamma is None else _three("--gamma", gamma),
        risk=risk,
        published_rules=published_rules,
        grid=grid,
        p=p,
        weights=_three("--weights", weights),
        solver=solver.value,
        time_limit_s=_TIME_LIMIT_S[solver] if time_limit is None else time_limit,
        draws=draws,
        compare=compare,
        seed=seed,
    )
    with open_bars(shown=True) as bars:
        solution, folder = run(
            request, out, export, workers, shell_command("roamsense", *sys.argv[1:]), bars.show
        )
    for note in solution.notes:
        print(f"warning: {note}", file=sys.stderr)
    try:
        if as_json:
            print(json.dumps(solution.document(), allow_nan=False))
        else:
            show(solution)
    finally:  # also when the reader of a pipe has left, as `head` does
        from sim.report import write_report

        page = write_report(folder)

    stream = sys.stderr if as_json else sys.stdout
    if not request.is_instance and not published_rules:
        print(_how_to_try(request, folder, solution.learned_dates), file=stream)
    print(f"Report: {page}", file=stream)


def _how_to_try(request: "Request", folder: Path, learned_dates: tuple[str, ...]) -> str:
    from scenarios.text import shell_command

    measured = request.scenario.measured
    if measured is not None and measured.test_from is None:
        split = learned_dates[2 * len(learned_dates) // 3]
        return (
            "This plan cannot be scored on the days that it learned from. "
            f"To keep some apart, solve again with --set measured.test_from={split}"
        )
    changes = [
        word
        for change in (*request.sets, f"policy.plan.file={folder / 'plan.json'}")
        for word in ("--set", change)
    ]
    command = shell_command("roamsense", "compare", request.source, *changes, "--policies", "static,plan")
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
