"""From an instance file or a scenario to the problem, and what the manifest says of it."""

import hashlib
import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from optimizer import DayProblem, ProblemError, gamma_for
from scenarios.errors import InputError
from scenarios.instance import read_instance
from scenarios.loading import load
from scenarios.schema import Scenario
from sim.commands.solve.instance import instance_arrays
from sim.commands.solve.request import Request
from sim.commands.solve.road import LearnedRoad
from sim.execution.progress import Show
from sim.execution.workers import Workers
from sim.policies.standing import best_fixed
from sim.results.store import versions
from sim.studies.running.manifest import describe_road


def read_source(
    request: Request, workers: Workers, show: Show
) -> tuple[DayProblem, LearnedRoad | None, dict[str, Any]]:
    """The problem, the road that it was built from if any, and the manifest so far."""
    if isinstance(source := request.source, Path):
        road, arrays = None, read_instance(source)
        about = {"name": Path(source.name.removesuffix(".gz")).stem}
    else:
        road, arrays, about = _from_history(request, source, workers, show)
    try:
        gamma = request.gamma or (0, 0, 0)
        problem = DayProblem(**arrays, gamma=gamma, published_rules=request.published_rules)
    except ProblemError as error:
        raise InputError(f"{about['name'] if road else source}: {error}") from None
    if request.risk is not None:
        first, second, third = (gamma_for(request.risk, terms) for terms in problem.terms)
        problem = replace(problem, gamma=(first, second, third))
    info = {
        "kind": "solve",
        "identity": _identity(request, arrays),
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
    }
    return problem, road, info | about


def _from_history(
    request: Request, scenario: Scenario, workers: Workers, show: Show
) -> tuple[LearnedRoad, dict[str, Any], dict[str, Any]]:
    if request.published_rules:  # the paper's model as it stands
        scenario = load(scenario, {"fleet.fixed_ends": True})
    road = LearnedRoad.learn(scenario, request.estimator, request.seed, workers, show)
    world, drivable, subject = road.world, not request.published_rules, road.subject
    about = {
        "name": scenario.name,
        "road": describe_road(world),
        "notes": world.notes + _schedule_notes(scenario),
        "positions_km": (world.corridor.positions_m / 1000).tolist(),
        "sensors": road.briefing.layout_size,
        "open_ends": not world.corridor.fixed_ends,
        "drawn": scenario.uncertainty.has_spread,
        "learned_dates": world.measured_dates(world.history_days),
        "score": "speed" if subject is None else "queue" if subject.queues else "field",
        "estimator": road.estimator and road.estimator.name,
        "drivable": drivable,
        "mover": scenario.fleet.mover,
        "days": scenario.days,
        "static": best_fixed(road.briefing),
    }
    return road, instance_arrays(road.briefing, world.first_date(0), drivable=drivable), about


def _schedule_notes(scenario: Scenario) -> list[str]:
    if not any(closure.advance_km for closure in scenario.closures):
        return []
    return [
        "The closure advances, and a day plan is the same on every day, so it cannot follow. "
        "For places night by night, use `roamsense design` or `roamsense advise`."
    ]


def _identity(request: Request, arrays: dict[str, Any]) -> str:
    """Follows the numbers solved, not the name of the file that held them."""
    settings = {field.name: getattr(request, field.name) for field in fields(request)}
    digest = hashlib.sha256(json.dumps(settings | {"source": None, "estimator": None}).encode())
    numbers = arrays | (vars(arrays["driving"]) | {"driving": 1} if "driving" in arrays else {})
    for key in sorted(numbers):
        digest.update(key.encode() + np.asarray(numbers[key], dtype=float).tobytes())
    return digest.hexdigest()
