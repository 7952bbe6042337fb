"""The studies as Python functions."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict, TypeVar, Unpack

from scenarios.loading import Changes, load
from scenarios.schema import Scenario
from sim.policies.registry import Entry
from sim.results.results import Results
from sim.studies.job import Job
from sim.studies.lineups import Policies
from sim.studies.running.runner import Execution
from sim.studies.stress import stress_test

Source = str | Path | Scenario
_Found = TypeVar("_Found")


class Options(TypedDict, total=False):
    """Keywords that every study takes."""

    changes: Changes
    """Scenario keys to change, as `--set` does."""
    seed: int
    solver: Literal["auto", "highs"]
    out: str | Path
    """The result folder. By default a temporary one, which lasts as long as the `Results`."""
    workers: int | None
    """1 by default; None for all cores."""
    scheduler: str | None
    progress: bool
    replace: bool
    """Whether another study in `out` may be deleted."""


def run(
    scenario: Source = "default",
    policy: Entry | None = None,
    *,
    replication: int = 0,
    **options: Unpack[Options],
) -> Results:
    """Run one policy through one replication, in detail."""
    return call("run", Job.run, scenario, options, policy, replication)


def compare(
    scenario: Source = "default",
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    precision_pct: float | None = None,
    **options: Unpack[Options],
) -> Results:
    """Compare policies on the same days. With `precision_pct`, `replications` is the most that will be run."""
    return call("compare", Job.compare, scenario, options, policies, replications, precision_pct)


def stress(
    scenario: Source = "default",
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    conditions: Sequence[str] | None = None,
    gammas: Sequence[float] = (2, 4),
    mixes: int = 6,
    **options: Unpack[Options],
) -> Results:
    """Score policies under conditions that they did not expect."""
    return call("stress", stress_test, scenario, options, policies, replications, conditions, gammas, mixes)


def sweep(
    scenario: Source,
    vary: Mapping[str, Sequence[Any]],
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    target_kmh: float | str | None = None,
    **options: Unpack[Options],
) -> Results:
    """Compare policies at every combination of some scenario keys' values, on common random numbers."""
    return call("sweep", Job.sweep, scenario, options, vary, policies, replications, target_kmh)


def call(
    name: str, study: Callable[..., _Found], source: Source, options: Options, *arguments: Any
) -> _Found:
    """Run a function that takes a `Job`, as the public function of that name."""

    def work(execution: Execution) -> _Found:
        scenario = load(source, options.get("changes"))
        return study(
            Job(scenario, options.get("seed", 0), options.get("solver", "auto"), execution), *arguments
        )

    return execute(name, options, work)


def execute(name: str, options: Options, work: Callable[[Execution], _Found]) -> _Found:
    """Give the work a folder. A temporary one lasts as long as what the work returns."""
    if unknown := set(options) - set(Options.__annotations__):
        raise TypeError(f"{name}() got an unexpected keyword argument {unknown.pop()!r}")
    temporary = options.get("out") is None
    folder = Path(tempfile.mkdtemp(prefix="roamsense-") if temporary else options["out"])
    execution = Execution(
        out=folder,
        workers=options.get("workers", 1),
        scheduler=options.get("scheduler"),
        progress=options.get("progress", False),
        command=f"sim.{name}(...) in Python, on the scenario.toml in this folder",
        replace=options.get("replace", False),
    )
    try:
        results = work(execution)
    except BaseException:
        if temporary:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if temporary:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results
