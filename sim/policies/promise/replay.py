"""What a plan would have scored on a day of history, with the losses that the planner's own model leaves out."""

import math
from dataclasses import replace

import numpy as np

from optimizer.lookahead import Horizon, cost_of
from sim.fleet.policy import Briefing
from sim.units import DAY_S, HOUR_S
from sim.world.triangles import unpacked

_MOST_MISSED = 0.4
"""A path's cost is linear in the chances of a miss, which holds only while they are small."""
_SETTLED_DAYS = 7
"""A run starts with every sensor working. By this day of it, that no longer shows."""


def plan_error_kmh(day: Horizon, tracks: np.ndarray) -> float:
    """With blind time and missed readings, but not the toll, which nobody pays."""
    return cost_of(replace(day, error=day.error.copy(), toll=np.zeros_like(day.toll)), tracks)


def replayed_kmh(briefing: Briefing, day: int, problem: Horizon, tracks: np.ndarray) -> float:
    history, sensing, corridor = briefing.history, briefing.scenario.sensing, briefing.corridor
    assert history is not None
    by_period = corridor.periods, corridor.slots_per_period, corridor.nodes
    speed_kmh, by_vehicle = history.speed_kmh[day].reshape(by_period), history.score == "speed"
    # Errors arise where neighbouring speeds differ, which shows when within a period they did.
    unrest = np.nan_to_num(abs(np.diff(speed_kmh)))
    miss = np.zeros_like(problem.miss)
    if by_vehicle:
        unrest = unrest * history.flow_veh_h[day].reshape(by_period)[..., :1]
    if by_vehicle and sensing.model != "ideal":
        read = np.where(speed_kmh < sensing.slow_below_kmh, sensing.slow_detection, sensing.detection)
        weights = np.broadcast_to(unrest.sum(axis=2, keepdims=True) + 1e-9, by_period)
        miss[:, 1:-1] = np.average(1 - read, axis=1, weights=weights).clip(max=_MOST_MISSED)
    happened, out = (
        replace(problem, error=unpacked(history.link_kmh[day]), miss=miss),
        _outages(briefing, day, tracks.shape[1]),
    )
    failed_kmh = sum(_absence_kmh(happened, t, tracks[t], out[t]) for t in range(len(out)) if out[t].any())
    return plan_error_kmh(happened, tracks) + failed_kmh + _ill_timed_kmh(happened, tracks, unrest)


def _outages(briefing: Briefing, day: int, sensors: int) -> np.ndarray:
    """[period, sensor]: one draw of the failures that history, which had no fleet, could not show."""
    scenario, edges_s = briefing.scenario, briefing.corridor.boundaries_s
    if not (per_day := scenario.fleet.failures_per_day):
        return np.zeros((len(edges_s) - 1, sensors), bool)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2 + DAY_S * (day % min(scenario.days, _SETTLED_DAYS))
    turns = math.ceil(3 * per_day * _SETTLED_DAYS) + 10
    means_s = np.tile([DAY_S / per_day, scenario.fleet.repair_h * HOUR_S], turns)
    changes_s = np.random.default_rng(day).exponential(means_s, (sensors, 2 * turns)).cumsum(axis=1)
    return (changes_s < middles_s[:, None, None]).sum(axis=2) % 2 == 1


def _ill_timed_kmh(day: Horizon, tracks: np.ndarray, unrest: np.ndarray) -> float:
    """A plan takes a period's error to be spread evenly, but sets out at its start, when a queue may stand."""
    at_m, slots, total = day.positions_m, unrest.shape[1], 0.0
    driven_m = abs(np.diff(at_m[np.vstack([day.home, tracks])], axis=0))
    blind = np.minimum(driven_m / day.period_m + (day.crew.setup if day.crew else 0), 1)
    for period, sensor in np.argwhere(driven_m).tolist():
        layout, share = tracks[period], blind[period, sensor]
        before = layout[layout < layout[sensor]].max(initial=1)
        after = layout[layout > layout[sensor]].min(initial=len(at_m) - 2)
        so_far = np.append(0, unrest[period, :, before - 1 : after - 1].sum(axis=1).cumsum())
        if so_far[-1] > 0:
            missed = np.interp(share * slots, np.arange(len(so_far)), so_far) / so_far[-1]
            total += (missed - share) * _absence_kmh(day, period, layout, layout == layout[sensor])
    return total


def _absence_kmh(day: Horizon, period: int, layout: np.ndarray, absent: np.ndarray) -> float:
    """What it adds to the day's error if these sensors are out for a whole period."""
    paths = (np.r_[0, np.sort(nodes), len(day.positions_m) - 1] for nodes in (layout[~absent], layout))
    without, whole = (day.error[period, path[:-1], path[1:]].sum() for path in paths)
    return float(without - whole)
