"""The four studies, as functions. The command line calls these too."""

import math
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from scenarios.errors import InputError
from scenarios.limits import MAX_REPLICATIONS
from scenarios.loading import Changes, load
from scenarios.schema import Scenario
from sim.fleet.policy import Policy
from sim.results.analysis.comparison import adjusted_gains
from sim.results.analysis.wording import counted
from sim.results.results import Results
from sim.studies import designs
from sim.studies.running.case import Study
from sim.studies.running.runner import Execution, Runner, open_study

Source = str | Path | Scenario
Policies = Sequence[str | Policy]

_FIRST_BATCH = 20
"""With fewer, a run to a precision would often stop early on a spread that is small by luck."""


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


class Job:
    """A scenario and the way to run studies on it."""

    def __init__(self, scenario: Scenario, seed: int, solver: str, execution: Execution) -> None:
        if solver not in ("auto", "highs"):
            raise InputError(f"solver must be 'auto' or 'highs', not {solver!r}")
        if seed < 0:
            raise InputError(f"seed must be 0 or more, not {seed}")
        self.scenario, self.seed, self.solver, self.execution = scenario, seed, solver, execution

    def run(self, policy: str | Policy | None = None, replication: int = 0) -> Results:
        cases, notes = designs.comparison(self.scenario, ["nominal", "even"] if policy is None else [policy])
        case = replace(cases[0], policies=cases[0].policies[:1])
        if not 0 <= replication < (count := len(case.actual.test_days) or MAX_REPLICATIONS):
            raise InputError(f"there is no replication {replication}; they run from 0 to {count - 1}")
        return self._study("run", ((case,), notes), 1, 1, first=replication)

    def compare(
        self, policies: Policies | None, replications: int | None, precision_pct: float | None
    ) -> Results:
        if policies is None:
            fixed, plan = bool(self.scenario.policy.fixed.nodes), bool(self.scenario.policy.plan.file)
            policies = [
                "even",
                *["fixed"] * fixed,
                "static",
                "nominal",
                "robust",
                *["plan"] * plan,
                "hindsight",
            ]
        design = designs.comparison(self.scenario, policies)
        if precision_pct is not None and not (precision_pct > 0 and len(design[0][0].policies) > 1):
            raise InputError("a precision must be above 0, and needs two policies or more to compare")
        usual = 1000 if precision_pct else max(30 // self.scenario.days, 10)
        return self._study("compare", design, replications, usual, precision_pct=precision_pct)

    def stress(
        self,
        policies: Policies | None,
        replications: int | None,
        conditions: Sequence[str] | None,
        gammas: Sequence[float],
    ) -> Results:
        policies = (
            ["static", "nominal", "robust", "stochastic", "hindsight"] if policies is None else policies
        )
        return self._study(
            "stress", designs.stress(self.scenario, policies, conditions, gammas), replications, 20
        )

    def sweep(
        self,
        vary: Mapping[str, Sequence[Any]],
        policies: Policies | None,
        replications: int | None,
        target_kmh: float | None,
    ) -> Results:
        if target_kmh is not None and not 0 < target_kmh < math.inf:
            raise InputError(f"the target error must be a number above 0, not {target_kmh}")
        design = designs.sweep(self.scenario, ["static", "nominal"] if policies is None else policies, vary)
        return self._study("sweep", design, replications, 20, target_kmh=target_kmh)

    def _study(
        self,
        kind: Literal["run", "compare", "stress", "sweep"],
        design: designs.Design,
        asked: int | None,
        usual: int,
        first: int = 0,
        precision_pct: float | None = None,
        **settings: Any,
    ) -> Results:
        cases, notes = design
        if asked is not None and not 1 <= asked <= MAX_REPLICATIONS:
            raise InputError(f"replications must be from 1 to {MAX_REPLICATIONS:,}, not {asked:,}")
        days = min(len(case.actual.test_days) for case in cases)
        count = min(asked or days, days) if days else asked or usual
        if asked and asked > count:
            notes.append(
                f"{asked} replications are too many: the data have only {counted(count, 'measured day')} to score."
            )
        if count == days < max(len(case.actual.test_days) for case in cases):
            notes.append(
                f"The settings choose different days. Each is scored on its first {days}, as many as the shortest has."
            )
        with open_study(
            Study(kind, cases, self.seed, self.solver, first, tuple(notes)), self.execution
        ) as runner:
            if precision_pct:
                _until_precise(runner, count, precision_pct)
            else:
                runner.complete(count, **settings)
            results = Results(runner.store.folder)
        if results.table("replications").empty:
            failure = results.info["failed"][0]
            raise RuntimeError(
                f"every replication failed; number {failure['replication']} of seed {self.seed}:\n{failure['reason']}"
            )
        return results


def _until_precise(runner: Runner, most: int, precision_pct: float) -> None:
    """Add replications until every gain is known this closely. The steps depend on the results alone."""
    count = min(_FIRST_BATCH, most)
    while True:
        runner.complete(count)
        rows = Results(runner.store.folder).table("replications")
        if rows.empty:
            return
        widest = max(gain.high - gain.mean for gain in adjusted_gains(rows).values())
        if widest <= precision_pct:
            return
        if count == most or math.isnan(widest):
            note = f"The precision of ±{precision_pct:g} points was not reached"
            note += f": {count} replications give ±{widest:.2f}." if count > 1 else " with one replication."
            return runner.complete(count, notes=[*runner.study.notes, note])
        count = min(max(math.ceil(count * (widest / precision_pct) ** 2), count + 5), 2 * count, most)


def run(
    scenario: Source = "default",
    policy: str | Policy | None = None,
    *,
    replication: int = 0,
    **options: Unpack[Options],
) -> Results:
    """Run one policy through one replication, in detail."""
    return _call(Job.run, scenario, options, policy, replication)


def compare(
    scenario: Source = "default",
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    precision_pct: float | None = None,
    **options: Unpack[Options],
) -> Results:
    """Compare policies on the same days. With `precision_pct`, `replications` is the most that will be run."""
    return _call(Job.compare, scenario, options, policies, replications, precision_pct)


def stress(
    scenario: Source = "default",
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    conditions: Sequence[str] | None = None,
    gammas: Sequence[float] = (2, 4),
    **options: Unpack[Options],
) -> Results:
    """Score policies under conditions that they did not expect."""
    return _call(Job.stress, scenario, options, policies, replications, conditions, gammas)


def sweep(
    scenario: Source,
    vary: Mapping[str, Sequence[Any]],
    policies: Policies | None = None,
    *,
    replications: int | None = None,
    target_kmh: float | None = None,
    **options: Unpack[Options],
) -> Results:
    """Compare policies at every combination of some scenario keys' values, on common random numbers."""
    return _call(Job.sweep, scenario, options, vary, policies, replications, target_kmh)


def _call(study: Any, source: Source, options: Options, *arguments: Any) -> Results:
    if unknown := set(options) - set(Options.__annotations__):
        raise TypeError(f"{study.__name__}() got an unexpected keyword argument {unknown.pop()!r}")
    scenario, temporary = load(source, options.get("changes")), options.get("out") is None
    folder = Path(tempfile.mkdtemp(prefix="roamsense-") if temporary else options["out"])
    command = f"sim.{study.__name__}(...) in Python, on the scenario.toml in this folder"
    execution = Execution(
        folder, options.get("workers", 1), options.get("scheduler"), options.get("progress", False), command
    )
    try:
        results = study(
            Job(scenario, options.get("seed", 0), options.get("solver", "auto"), execution), *arguments
        )
    except BaseException:
        if temporary:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if temporary:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results
