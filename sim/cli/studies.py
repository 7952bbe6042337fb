"""The commands `run`, `compare`, `stress` and `sweep`."""

import shlex
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import (
    JsonOption,
    OutOption,
    ScenarioArgument,
    SchedulerOption,
    SeedOption,
    SetOption,
    Solver,
    SolverOption,
    WorkersOption,
)

if TYPE_CHECKING:
    from pathlib import Path

    from sim.results import Results
    from sim.studies import Job

_NAMES = "even, fixed, static, nominal, robust, stochastic, pareto, plan, hindsight"

PoliciesOption = Annotated[str | None, typer.Option(metavar="A,B", help=f"Any of {_NAMES}.")]
ReplicationsOption = Annotated[
    int | None, typer.Option(min=1, help="Runs of each case. On a measured road: days, by default all.")
]


def run(
    scenario: ScenarioArgument,
    policy: Annotated[str | None, typer.Option(help=f"One of {_NAMES}.", show_default="nominal")] = None,
    replication: Annotated[int, typer.Option(min=0, help="Which of `compare`'s replications to run.")] = 0,
    sets: SetOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    solver: SolverOption = Solver.auto,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run one policy through one day, in detail.

    Example: roamsense run default --policy robust --set fleet.sensors=6
    """
    _finish(_job(scenario, sets, seed, workers, scheduler, solver, out).run(policy, replication), as_json)


def compare(
    scenario: ScenarioArgument,
    policies: PoliciesOption = None,
    replications: ReplicationsOption = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="POINTS", help="Run until every gain is known to ± this many percentage points."
        ),
    ] = None,
    sets: SetOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    solver: SolverOption = Solver.auto,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare policies on the same days, and say whether moving pays.

    By default: even, static, nominal, robust and hindsight, over 30 simulated days.

    Example: roamsense compare work-zone --policies static,nominal --replications 50
    """
    job = _job(scenario, sets, seed, workers, scheduler, solver, out)
    _finish(job.compare(_split(policies), replications, precision), as_json)


def stress(
    scenario: ScenarioArgument,
    policies: PoliciesOption = None,
    replications: ReplicationsOption = None,
    conditions: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Any of demand, incidents, moved-bottleneck, dark, failures, noise, worst-case, or your own.",
            show_default="all",
        ),
    ] = None,
    gammas: Annotated[
        str, typer.Option(metavar="G,G", help="More budgets Γ at which to try robust.")
    ] = "2,4",
    sets: SetOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    solver: SolverOption = Solver.auto,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Score robust against nominal plans under conditions that they did not expect.

    By default: static, nominal, robust, stochastic and hindsight, over 20 days for each condition and severity.

    Example: roamsense stress default --conditions incidents,failures
    """
    try:
        budgets = [float(gamma) for gamma in _split(gammas) or ()]
    except ValueError:
        raise typer.BadParameter(
            f"{gammas!r} is not a list of numbers, such as 2,4", param_hint="--gammas"
        ) from None
    job = _job(scenario, sets, seed, workers, scheduler, solver, out)
    _finish(job.stress(_split(policies), replications, _split(conditions), budgets), as_json)


def sweep(
    scenario: ScenarioArgument,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,C", help="A scenario key and its values. Repeatable.")
    ],
    policies: PoliciesOption = None,
    replications: ReplicationsOption = None,
    target: Annotated[
        float | None,
        typer.Option(metavar="KMH", help="Say what it takes to keep the speed error under this."),
    ] = None,
    sets: SetOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    solver: SolverOption = Solver.auto,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Size a fleet: compare policies at every combination of some values, on the same days.

    By default: static and nominal, over 20 days for each combination.

    Example: roamsense sweep default --vary fleet.sensors=4,6,8,10 --target 2.5
    """
    from scenarios.loading import parse_variations

    job = _job(scenario, sets, seed, workers, scheduler, solver, out)
    _finish(job.sweep(parse_variations(vary), _split(policies), replications, target), as_json)


def _split(names: str | None) -> list[str] | None:
    return None if names is None else [name.strip() for name in names.split(",") if name.strip()]


def _job(
    source: str,
    sets: list[str] | None,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    solver: Solver,
    out: "Path | None",
) -> "Job":
    from scenarios import load

    scenario = load(source, sets)  # first, so that a typing error is answered at once
    from sim.studies import Job
    from sim.study.runner import Execution

    command = shlex.join(["roamsense", *sys.argv[1:]])
    return Job(
        scenario, seed, solver.value, Execution(out, workers, scheduler, progress=True, command=command)
    )


def _finish(results: "Results", as_json: bool) -> None:
    from sim.cli.printing import show
    from sim.report import write_report

    for warning in results.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    try:
        if as_json:
            print(results.to_json())
        else:
            show(results)
    finally:  # also when the reader of a pipe has left, as `head` does
        report = write_report(results.folder)
    print(f"Report: {report}", file=sys.stderr if as_json else sys.stdout)
    if results.info["failed"]:
        raise typer.Exit(1)
