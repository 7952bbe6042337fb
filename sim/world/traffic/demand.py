"""Draw one day's vehicles: where and when they join, where they leave, and how fast they like to go."""

from dataclasses import dataclass

import numpy as np

from scenarios.traffic import Demand, Road
from sim.units import DAY_S, HOUR_S, MINUTE_S
from sim.world.seeds import Seeds
from sim.world.traffic.cells import Cells


@dataclass(frozen=True)
class Vehicles:
    """Arrays over vehicles, ordered by entry edge and then by arrival."""

    entry_edge: np.ndarray
    exit_edge: np.ndarray
    arrival_s: np.ndarray
    pace: np.ndarray
    """Free travel time, as a multiple of that at the speed limit."""


def draw_vehicles(road: Road, demand: Demand, cells: Cells, weekend: bool, seeds: Seeds) -> Vehicles:
    day = seeds.stream("day")
    level = demand.scale * (demand.weekend_scale if weekend else 1) * _around_one(day, demand.day_sd, 1)[0]
    late_s = day.normal() * demand.timing_sd_min * MINUTE_S

    entries = zip(
        (0, *cells.on_ramp_edges), (demand.veh_per_h, *(r.veh_per_h for r in road.on_ramps)), strict=True
    )
    columns = []
    for number, (edge, veh_per_h) in enumerate(entries):
        own = seeds.branch("entry", number)
        hourly = level * np.array(veh_per_h) * _around_one(own.stream("hours"), demand.hour_sd, 24)
        arrival_s = _arrivals(hourly, own.stream("arrivals") if demand.arrivals == "poisson" else None)
        count = len(arrival_s)
        exit_edge = np.full(count, len(cells))
        for ramp, (at, off) in enumerate(zip(cells.off_ramp_edges, road.off_ramps, strict=True)):
            if at > edge:
                exit_edge[(own.stream("exit", ramp).random(count) < off.share) & (at < exit_edge)] = at
        pace = 1 / _around_one(own.stream("speeds"), demand.speed_sd, count)
        columns.append((np.full(count, edge), exit_edge, (arrival_s + late_s) % DAY_S, pace))

    entry_edge, exit_edge, arrival_s, pace = map(np.concatenate, zip(*columns, strict=True))
    order = np.lexsort((arrival_s, entry_edge))
    return Vehicles(entry_edge[order], exit_edge[order], arrival_s[order], pace[order])


def spread_over(counts: np.ndarray, edges_s: np.ndarray, marks: np.ndarray | None = None) -> np.ndarray:
    """When the running total of `counts` per interval passes each mark; evenly spaced if none are given."""
    total = np.concatenate([[0], np.cumsum(counts)])
    marks = np.arange(0.5, total[-1]) if marks is None else marks[marks < total[-1]]
    return np.interp(marks, total, edges_s)


def _arrivals(hourly: np.ndarray, chance: np.random.Generator | None) -> np.ndarray:
    expected = hourly.sum()
    # A Poisson process of rate one, stretched by the demand: more demand only moves the same arrivals closer.
    marks = chance.standard_exponential(int(expected + 8 * expected**0.5) + 20).cumsum() if chance else None
    return spread_over(hourly, np.arange(25) * HOUR_S, marks)


def _around_one(chance: np.random.Generator, sd: float, count: int) -> np.ndarray:
    return np.maximum(1 + sd * np.clip(chance.standard_normal(count), -3, 3), 0.1)
