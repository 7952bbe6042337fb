"""A road's history on the intervals of some new readings."""

import math
from dataclasses import replace

import numpy as np

from scenarios.errors import InputError
from scenarios.limits import MAX_FIELD_VALUES
from sim.estimation.estimator import Background
from sim.execution.progress import Show
from sim.execution.workers import Workers
from sim.studies.running.runner import build_history
from sim.units import DAY_S, HOUR_S, KMH
from sim.world.corridor import Corridor
from sim.world.days import World
from sim.world.history import History


def whole_day(corridor: Corridor, interval_s: float, a_start_s: float) -> Corridor:
    """The same road with a period for each interval of a day, given the start of any one."""
    start_s = a_start_s % interval_s
    end_s = start_s + interval_s * math.ceil((DAY_S - start_s) / interval_s)
    return replace(corridor, start_s=start_s, end_s=end_s, period_s=interval_s)


def shared_periods(day: Corridor, road: Corridor) -> range:
    """Those of the day's periods that overlap the road's hours."""
    first = math.floor((road.start_s - day.start_s) / day.period_s + 1e-9)
    return range(max(first, 0), min(math.ceil((road.end_s - day.start_s) / day.period_s - 1e-9), day.periods))


def background_on(grid: Corridor, world: World, seed: int, workers: Workers, show: Show) -> Background:
    """The road's history, averaged over the grid's periods, so that a band is fitted to speeds of that kind."""
    days, field, road = list(world.history_days), world.field, world.corridor
    if (size := len(days) * grid.slots * grid.nodes) > MAX_FIELD_VALUES:
        raise InputError(
            f"{len(days)} days of history at the readings' {grid.period_s:g} s come to {size:,} speeds, past the "
            f"limit of {MAX_FIELD_VALUES:,}; lower history.days, or average the readings over longer intervals"
        )
    if field and world.scenario.history.source == "full":  # no need to drive vehicles through it
        dates, step_s = tuple(field.dates[day] for day in days), field.interval_s
        speed_kmh = np.where(
            False if field.filled is None else field.filled[days], np.nan, field.speed_m_s[days]
        )
        speed_kmh /= KMH
        flow_veh_h = np.nan * speed_kmh if field.flow_veh_s is None else field.flow_veh_s[days] * HOUR_S
    else:
        past = build_history(world, seed, workers, show)
        dates, step_s, speed_kmh, flow_veh_h = past.dates, road.slot_s, past.measured_kmh, past.flow_veh_h
    edges = (grid.boundaries_s - road.start_s) / step_s
    speed_kmh, flow_veh_h = (
        np.repeat(_means(values, edges), grid.slots_per_period, axis=1) for values in (speed_kmh, flow_veh_h)
    )
    history = History.of_speeds(dates, speed_kmh, flow_veh_h)
    record_s = max(step_s, grid.period_s)
    return Background(
        grid, history, world.assumed_free_kmh, record_s if field or step_s != grid.period_s else None
    )


def _means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """From [day, step, node] to the means between edges, which count in steps. NaN is passed over."""
    edges = np.clip(edges.round(6), 0, values.shape[1])
    step = np.minimum(edges.astype(int), values.shape[1] - 1)

    def between(each: np.ndarray) -> np.ndarray:
        so_far = each.cumsum(axis=1, dtype=float)[:, step] - (step + 1 - edges)[:, None] * each[:, step]
        return np.diff(so_far, axis=1)

    total, known = between(np.nan_to_num(values)), between(np.isfinite(values))
    return total / np.where(known > 1e-6, known, np.nan)
