"""What is asked of `solve`, checked before any work is done."""

from dataclasses import dataclass
from pathlib import Path

from optimizer import Method, ProblemError
from optimizer.checks import Triple, solver, whole
from optimizer.day.validation import MAX_DRAWS
from scenarios.errors import InputError
from scenarios.loading import Changes, load
from scenarios.schema import Scenario
from sim.estimation.estimator import Estimator

TIME_LIMIT_S = {"auto": 60.0, "highs": 600.0}


def open_source(source: str | Path | Scenario, changes: Changes | None) -> Path | Scenario:
    """The path of an instance file, or the scenario."""
    if isinstance(source, Scenario) or not str(source).lower().endswith((".json", ".json.gz")):
        return load(source, changes)
    if changes:
        raise InputError(f"--set changes a scenario, and {source} is an instance; edit the file")
    return Path(source)


@dataclass(frozen=True)
class Request:
    """All that decides the result."""

    source: Path | Scenario
    estimator: str | Estimator | None
    gamma: Triple | None
    risk: float | None
    published_rules: bool
    grid: int
    p: float
    weights: Triple
    solver: str
    time_limit_s: float
    draws: int
    compare: bool
    seed: int

    def __post_init__(self) -> None:
        if self.gamma is not None and self.risk is not None:
            raise InputError("--risk chooses Γ, so give either it or --gamma")
        if self.risk is not None and not 0 <= self.risk <= 1:
            raise InputError(f"--risk is {self.risk:g}, but must be a probability from 0 to 1, such as 0.05")
        if not self.time_limit_s >= 0:
            raise InputError(f"--time-limit is {self.time_limit_s:g}, but must be 0 seconds or more")
        if isinstance(source := self.source, Path):
            if self.estimator is not None:
                raise InputError(
                    f"--estimator needs a scenario, and {source} is an instance with its own errors"
                )
        elif self.published_rules and (
            source.fleet.mover == "crew" or source.sites.barred or source.sites.permanent
        ):
            raise InputError(
                f"{source.name} has a crew or sites, which the published rules know nothing of; "
                "leave out --published-rules"
            )
        try:
            self.method()
            solver(self.solver)
            whole("draws", self.draws, 2, MAX_DRAWS)
            whole("seed", self.seed, 0)
        except ProblemError as error:
            raise InputError(f"--{error}") from None

    def method(self) -> Method:
        return Method(self.grid, self.p, self.weights)
