"""The commands `run`, `compare`, `stress` and `sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.study import study

if TYPE_CHECKING:
    from sim.results.results import Results
    from sim.studies.job import Job

_NAMES = "even, fixed, static, nominal, robust, stochastic, pareto, plan, hindsight"

PoliciesOption = Annotated[str | None, typer.Option(metavar="A,B", help=f"Any of {_NAMES}.")]
ReplicationsOption = Annotated[
    int | None, typer.Option(min=1, help="Runs of each case. On a measured road: days, by default all.")
]


@study
def run(
    job: "Job",
    policy: Annotated[str | None, typer.Option(help=f"One of {_NAMES}.", show_default="nominal")] = None,
    replication: Annotated[int, typer.Option(min=0, help="Which of `compare`'s replications to run.")] = 0,
) -> "Results":
    """Run one policy through one day, in detail.

    Example: roamsense run default --policy robust --set fleet.sensors=6
    """
    return job.run(policy, replication)


@study
def compare(
    job: "Job",
    policies: PoliciesOption = None,
    replications: ReplicationsOption = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="POINTS", help="Run until every gain is known to ± this many percentage points."
        ),
    ] = None,
) -> "Results":
    """Compare policies on the same days, and say whether moving pays.

    By default: even, static, nominal, robust and hindsight, over 30 simulated days.

    Example: roamsense compare work-zone --policies static,nominal --replications 50
    """
    return job.compare(_split(policies), replications, precision)


@study
def stress(
    job: "Job",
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
) -> "Results":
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
    return job.stress(_split(policies), replications, _split(conditions), budgets)


@study
def sweep(
    job: "Job",
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,C", help="A scenario key and its values. Repeatable.")
    ],
    policies: PoliciesOption = None,
    replications: ReplicationsOption = None,
    target: Annotated[
        float | None,
        typer.Option(metavar="KMH", help="Say what it takes to keep the speed error under this."),
    ] = None,
) -> "Results":
    """Size a fleet: compare policies at every combination of some values, on the same days.

    By default: static and nominal, over 20 days for each combination.

    Example: roamsense sweep default --vary fleet.sensors=4,6,8,10 --target 2.5
    """
    from scenarios.loading import parse_variations

    return job.sweep(parse_variations(vary), _split(policies), replications, target)


def _split(names: str | None) -> list[str] | None:
    return None if names is None else [name.strip() for name in names.split(",") if name.strip()]
