"""The commands `run`, `compare` and `sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import CONTENDERS, PoliciesOption, ReplicationsOption, split
from sim.cli.study import study

if TYPE_CHECKING:
    from sim.results.results import Results
    from sim.studies.job import Job


@study
def run(
    job: "Job",
    policy: Annotated[str | None, typer.Option(help=f"One of {CONTENDERS}", show_default="nominal")] = None,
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

    By default: even, static, nominal, robust, hindsight, static+mean, static+learned and nominal+learned,
    over 30 simulated days.

    Example: roamsense compare work-zone --policies static,nominal --replications 50
    """
    return job.compare(split(policies), replications, precision)


@study
def sweep(
    job: "Job",
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=A,B,C", help="A scenario key and its values, or whole numbers as 3..8. Repeatable."
        ),
    ],
    policies: PoliciesOption = None,
    replications: ReplicationsOption = None,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="SPEED",
            help="Say what it takes to keep the error under this, such as 5mph. A bare number is km/h.",
        ),
    ] = None,
) -> "Results":
    """Size a fleet: compare policies at every combination of some values, on the same days.

    By default: static and nominal, over 20 days for each combination.

    Example: roamsense sweep default --vary fleet.sensors=4,6,8,10 --target 2.5
    """
    from scenarios.loading import parse_variations

    return job.sweep(parse_variations(vary), split(policies), replications, target)
