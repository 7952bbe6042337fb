"""The work of `roamsense solve`: from an instance or a scenario to a result folder."""

import hashlib
import json
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from optimizer import (
    DayProblem,
    Method,
    ProblemError,
    compare_models,
    gamma_for,
    pyomo_model,
    solve_day,
    validate,
)
from scenarios import InputError, load
from scenarios.instance import read_instance
from scenarios.schema import Scenario
from sim.results.store import FORMAT, Store, atomic, default_folder, versions
from sim.studies.solve.solution import Progress, Solution


@dataclass(frozen=True)
class Request:
    """All that decides the result."""

    source: str
    sets: list[str]
    gamma: tuple[float, float, float] | None
    risk: float | None
    published_rules: bool
    grid: int
    p: float
    weights: tuple[float, float, float]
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
        if self.sets and self.is_instance:
            raise InputError(f"--set changes a scenario, and {self.source} is an instance; edit the file")
        try:
            self.method()
        except ProblemError as error:
            raise InputError(f"--{error}") from None

    @property
    def is_instance(self) -> bool:
        return self.source.lower().endswith((".json", ".json.gz"))

    @cached_property
    def scenario(self) -> Scenario:
        """The source, where it is not an instance."""
        return load(self.source, self.sets)

    def method(self) -> Method:
        return Method(self.grid, self.p, self.weights)


def run(
    request: Request,
    out: Path | None,
    export: Path | None,
    workers: int | None,
    command: str,
    progress: Progress,
) -> tuple[Solution, Path]:
    """Solve, and return the solution with the folder that holds it."""
    if export is not None:
        _check_export(export)
    name, arrays, about = _read(request, workers, progress)
    problem, identity = _problem(request, arrays), _identity(request, arrays)
    folder = out or default_folder(name, "solve", identity)
    manifest = {
        "kind": "solve",
        "name": name,
        "command": command,
        "identity": identity,
        "seed": request.seed,
        "solver": request.solver,
        "positions_km": arrays["positions_km"].tolist(),
        "sensors": int(problem.sensors),
        "periods": len(arrays["error"]),
        "gamma": problem.gamma,
        "published_rules": request.published_rules,
        "grid": request.grid,
        "p": f"{request.p:g}",
        "weights": request.weights,
        "draws": request.draws,
        "notes": [],
        "versions": versions(),
    } | about
    try:
        with Store.claim(folder, manifest) as store:
            solution = _solve(name, problem, about.get("learned_dates", []), request, progress)
            store.write_manifest(manifest | {"complete": False})
            _write(store, solution)
            store.write_manifest(
                manifest
                | {
                    "notes": [*manifest["notes"], *solution.notes],
                    "proven": solution.front.complete,
                    "complete": True,
                }
            )
        if export is not None:
            _export(solution, export)
    except OSError as error:
        raise InputError(f"{error.filename or folder} cannot be written: {error.strerror}") from None
    return solution, folder


def _read(
    request: Request, workers: int | None, progress: Progress
) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """The instance's name and arrays, and what the manifest can say of its road."""
    if request.is_instance:
        path = Path(request.source)
        return Path(path.name.removesuffix(".gz")).stem, read_instance(path), {}
    scenario = request.scenario
    progress("History", 0, 1)

    from sim.studies.running.manifest import describe_road
    from sim.studies.solve.instance import instance_arrays
    from sim.world.days import open_worlds

    (world,) = open_worlds(scenario)
    about = {
        "road": describe_road(world),
        "notes": world.notes,
        "learned_dates": world.measured_dates(world.history_days),
    }
    return scenario.name, instance_arrays(world, request.seed, workers), about


def _problem(request: Request, arrays: dict[str, Any]) -> DayProblem:
    try:
        problem = DayProblem(
            **arrays, gamma=request.gamma or (0, 0, 0), published_rules=request.published_rules
        )
    except ProblemError as error:
        raise InputError(f"{request.source}: {error}") from None
    if request.risk is None:
        return problem
    first, second, third = (gamma_for(request.risk, terms) for terms in problem.terms)
    return replace(problem, gamma=(first, second, third))


def _identity(request: Request, arrays: dict[str, Any]) -> str:
    """Follows the numbers solved, not the name of the file that held them."""
    digest = hashlib.sha256(json.dumps(asdict(request) | {"source": None, "sets": None}).encode())
    for key in sorted(arrays):
        digest.update(key.encode() + np.asarray(arrays[key], dtype=float).tobytes())
    return digest.hexdigest()


def _solve(
    name: str, problem: DayProblem, learned_dates: list[str], request: Request, progress: Progress
) -> Solution:
    how = request.method(), request.solver, request.time_limit_s, progress
    variants = compare_models(problem, *how) if request.compare else ()
    front = variants[-1].front if variants else solve_day(problem, *how)
    return Solution(
        name=name,
        problem=problem,
        method=request.method(),
        front=front,
        validation=validate(problem, front.chosen.plan, request.draws, request.seed),
        variants=tuple((v, validate(v.problem, v.point.plan, request.draws, request.seed)) for v in variants),
        learned_dates=tuple(learned_dates),
    )


def _write(store: Store, solution: Solution) -> None:
    for name, table in solution.tables().items():
        with atomic(store.folder / f"{name}.parquet") as stream:
            table.to_parquet(stream, index=False)
    store.write_text(
        "plan.json", json.dumps({"format": FORMAT} | solution.document(), allow_nan=False) + "\n"
    )
    with suppress(OSError):
        (store.folder / "parts").rmdir()  # only studies have replications to keep there


def _check_export(path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"--export is {path}, but its name must end in .lp or .mps")
    if not path.parent.is_dir():
        raise InputError(f"--export is {path}, but there is no folder {path.parent}")


def _export(solution: Solution, path: Path) -> None:
    """The model whose ε are the chosen plan's f2 and f3, less a margin for rounding."""
    epsilons = (value - 1e-9 * abs(value) for value in solution.front.chosen.objectives[1:])
    try:
        model = pyomo_model(solution.problem, *epsilons)
    except ProblemError as error:
        raise InputError(f"--export: {error}") from None
    with tempfile.TemporaryDirectory() as scratch, atomic(path) as stream:
        draft = Path(scratch) / f"model{path.suffix.lower()}"
        model.write(str(draft), io_options={"symbolic_solver_labels": True})
        stream.write(draft.read_bytes())
