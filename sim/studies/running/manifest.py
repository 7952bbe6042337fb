"""What study.json says about a study before it has run."""

from typing import Any

from sim.results.store import versions
from sim.studies.running.case import Study
from sim.world.days import World


def describe(study: Study, command: str) -> dict[str, Any]:
    world = study.cases[0].planned
    return {
        "kind": study.kind,
        "name": world.scenario.name,
        "command": command,
        "identity": study.identity,
        "seed": study.seed,
        "solver": study.solver,
        "policies": list(dict.fromkeys(c.name for case in study.cases for c in case.contenders)),
        "cases": [dict(case.labels) for case in study.cases],
        "notes": list(study.notes),
        "measured": world.field is not None,
        "days": world.scenario.days,
        "history_days": world.history_size,
        "sunlight": world.weather.description,
        "road": describe_road(world),
        "versions": versions(),
    }


def describe_road(world: World) -> dict[str, Any]:
    corridor, field = world.corridor, world.field
    return {
        "positions_km": (corridor.positions_m / 1000).tolist(),
        "posts": world.posts.tolist(),
        "barred": list(corridor.barred),
        "permanent": list(corridor.permanent),
        "post_unit": world.post_unit,
        "speed_unit": world.speed_unit,
        "coordinates": None if field is None or field.coordinates is None else field.coordinates.tolist(),
        "free_speed_kmh": world.free_speed_kmh,
        "start_s": corridor.start_s,
        "end_s": corridor.end_s,
        "period_s": corridor.period_s,
        "slot_s": corridor.slot_s,
    }
