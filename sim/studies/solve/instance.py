"""The paper's whole-day instance, built from a scenario's history."""

from typing import Any

import numpy as np

from optimizer.lookahead import best_standing
from scenarios.errors import InputError
from sim.estimation.links import padded
from sim.execution.workers import open_workers
from sim.fleet.rules import net_charge_wh, travel_wh_per_m
from sim.forecast.forecaster import Forecaster
from sim.forecast.objectives import benefit, estimate, reductions
from sim.studies.running.runner import build_history
from sim.world.days import World
from sim.world.sunlight import dark_day


def instance_arrays(world: World, seed: int = 0, workers: int | None = None) -> dict[str, Any]:
    """The keys of an instance file, for a day like the scenario's first.

    The paper's a and F depend on no layout and no earlier move. So a is the fall in error when the other
    sensors stand in the best fixed layout, and F is the charge of a sensor that has not moved, on a dark day.
    """
    scenario = world.scenario
    if not world.history_days:
        raise InputError(f"{scenario.name}: an instance is built from history, and history.days is 0")
    with open_workers(workers, None) as pool:
        history = build_history(world, seed, pool)
    corridor, fleet, date = world.corridor, scenario.fleet, world.first_date(0)
    forecaster = Forecaster.of(history, corridor, scenario.sensing)
    usual, inner = forecaster.usual(date), np.s_[..., 1:-1, 1:-1]
    layout = best_standing(*forecaster.calendar.standing, fleet.sensors)
    nodes = padded(range(corridor.nodes))
    away = np.abs(nodes[:, None] - layout[1:-1])
    nearest = away.argmin(axis=1) + 1 if away.size else np.zeros_like(nodes)

    falls, rises = [], []
    weights = usual.weights
    for period in range(corridor.periods):
        saved = np.array(
            [reductions(history.error_kmh[:, period], np.delete(layout, k)) for k in range(len(layout))]
        )
        fall = saved[nearest][:, :, nodes] - saved[nearest, :, nodes][:, :, None]  # [from, day, to]
        falls.append(estimate(fall.transpose(1, 0, 2), weights, forecaster.calendar.spread))
        rises.append(benefit(history, corridor, period, weights, forecaster.calendar.spread))

    charge_wh = [fleet.start_charge * fleet.battery_wh]
    running_wh = net_charge_wh(
        fleet, dark_day(world.weather, scenario.solar, date), corridor.boundaries_s[:-1]
    )
    for net_wh in np.diff(running_wh):
        charge_wh.append(min(max(charge_wh[-1] + net_wh, 0), fleet.battery_wh))
    spare_wh = np.maximum(np.array(charge_wh) - fleet.reserve * fleet.battery_wh, 0)
    needed_wh = np.abs(corridor.positions_m - corridor.positions_m[:, None]) * travel_wh_per_m(fleet)
    return {
        "positions_km": corridor.positions_m / 1000,
        "sensors": fleet.sensors,
        "max_move_km": fleet.max_move_km,
        "error": usual.error_kmh[inner].astype(float),
        "error_dev": usual.dev_kmh[inner].astype(float),
        "reduction": np.array([mean for mean, _ in falls], float),
        "reduction_dev": np.array([dev for _, dev in falls], float),
        "benefit": np.array([mean for mean, _ in rises], float),
        "benefit_dev": np.array([dev for _, dev in rises], float),
        "energy_needed": np.tile(needed_wh, (corridor.periods, 1, 1)),
        "energy_stored": np.tile(spare_wh[:, None], corridor.nodes),
    }
