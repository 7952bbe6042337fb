"""The paper's whole-day instance, built from a scenario's history."""

import datetime as dt
from typing import Any

import numpy as np

from optimizer import Driving
from sim.commands.solve.energy import published_spare_wh, supply
from sim.estimation.links import padded
from sim.fleet.policy import Briefing
from sim.forecast.calendar import effective_days
from sim.forecast.objectives import benefit, estimate, reductions
from sim.policies.schedule import least_gain
from sim.policies.standing import best_fixed, forecaster_for
from sim.world.triangles import unpacked

_PAD_KM = 0.001
"""How far beyond the road the nodes lie that stand for its open ends."""


def instance_arrays(briefing: Briefing, date: dt.date, *, drivable: bool) -> dict[str, Any]:
    """The keys of an instance file and, if `drivable`, `driving`.

    The paper's a depends on no layout. So it is the fall in error when the other sensors stand in the best
    fixed layout. The paper's instance is for a day like `date`. A drivable plan is for every day that it will
    meet, weekday or not, so all days of history count alike. With open ends, the instance has the two pads of the
    link tables as its first and last nodes, each with a sensor that is not real.
    """
    corridor, history, forecaster = briefing.corridor, briefing.history, forecaster_for(briefing)
    assert history is not None
    calendar, usual = forecaster.calendar, forecaster.usual(date)
    weights, error, error_dev = usual.weights, usual.error_kmh, usual.dev_kmh
    if drivable:
        weights = np.full(len(history), 1 / len(history))
        error, variance = map(unpacked, calendar.moments(weights, slice(None), effective_days(weights)))
        error_dev = calendar.spread * np.sqrt(variance)

    held, layout = int(corridor.fixed_ends), padded(best_fixed(briefing))
    kept = slice(held, corridor.nodes + 2 - held)
    nodes, inner = np.arange(corridor.nodes + 2)[kept], (..., kept, kept)
    away = np.abs(nodes[:, None] - layout[held : len(layout) - held])
    nearest = away.argmin(axis=1) + held if away.size else np.zeros_like(nodes)

    def savings(tables: np.ndarray) -> np.ndarray:
        """[node, table, other node]: the worth of the fixed sensor nearest to one node, if it stood at another."""
        return np.array([reductions(tables, np.delete(layout, k)) for k in range(len(layout))])[nearest][
            :, :, nodes
        ]

    falls, rises = [], []
    for period in range(corridor.periods):
        saved = savings(unpacked(history.link_kmh[:, period])).transpose(1, 0, 2)
        falls.append(estimate(saved - saved.diagonal(0, 1, 2)[:, :, None], weights, calendar.spread))
        rises.append(benefit(history, corridor, period, weights, calendar.spread))

    def across_permanent(links: list[np.ndarray]) -> np.ndarray:
        return corridor.across_permanent(np.pad(np.array(links, float), ((0, 0), (1, 1), (1, 1))))[inner]

    at_m = corridor.padded_m[kept]
    distance_m = np.abs(at_m - at_m[:, None])
    arrays: dict[str, Any] = {
        "positions_km": (corridor.padded_m / 1000 + np.r_[-_PAD_KM, [0] * corridor.nodes, _PAD_KM])[kept],
        "sensors": briefing.layout_size + 2 * (1 - held),
        "max_move_km": briefing.moves.reach_m / 1000,
        "error": error[inner].astype(float),
        "error_dev": np.minimum(error_dev, corridor.across_permanent(error_dev))[inner].astype(float),
        "reduction": np.array([mean for mean, _ in falls], float),
        "reduction_dev": np.array([dev for _, dev in falls], float),
        "benefit": across_permanent([mean for mean, _ in rises]),
        "benefit_dev": across_permanent([dev for _, dev in rises]),
        "energy_needed": np.tile(briefing.moves.energy_wh(distance_m), (corridor.periods, 1, 1)),
    }
    if drivable:
        spare_wh, regained_wh = supply(briefing)
        worth = np.maximum(savings(error).diagonal(0, 0, 2), 0)
        # A vehicle that a sensor misses is seen as if the sensor were not there.
        arrays["error"][..., :-1] += (calendar.standing[1][:, kept] * worth)[:, None, :-1]
        noise = usual.noise_kmh
        if briefing.scenario.closures and history.score == "queue":
            noise = np.full_like(noise, least_gain(corridor))
        arrays["driving"] = _driving(briefing, distance_m, worth, noise, regained_wh)
    else:
        spare_wh = published_spare_wh(briefing)
    return arrays | {"energy_stored": np.tile(spare_wh[:, None], len(nodes))}


def _driving(
    briefing: Briefing, distance_m: np.ndarray, worth: np.ndarray, noise: np.ndarray, regained_wh: np.ndarray
) -> Driving:
    """`worth` is what a sensor takes off the error, by [period, node].

    Moves start only at every so many boundaries, if a move to the next node takes more than a period, and
    each must be over by the next of those.
    """
    corridor, moves, scenario = briefing.corridor, briefing.moves, briefing.scenario
    blind = moves.blind_s(distance_m) / corridor.period_s
    stride = max(int(np.ceil(np.median(blind.diagonal(1)) - 1e-9)), 1)
    period, starts_s = np.arange(corridor.periods), corridor.boundaries_s[:-1]
    may_start = period % stride == 0
    if moves.by_crew:
        monday = dt.date(2024, 1, 1)
        may_start &= moves.shifts(monday, starts_s) == monday.toordinal()
    left = (corridor.end_s - starts_s) / corridor.period_s

    lost = np.zeros((corridor.periods, *blind.shape))
    for later in range(min(stride, corridor.periods)):
        missed = np.maximum(worth[later:, :, None], worth[later:, None, :])
        lost[: len(missed)] += np.clip(blind - later, 0, 1) * missed
    return Driving(
        move_error=lost + scenario.policy.caution * noise[:, None, None],
        energy_regained=regained_wh,
        allowed=may_start[:, None, None] & (blind <= np.minimum(left, stride)[:, None, None] + 1e-9),
        barred=(np.setdiff1d(range(corridor.nodes), corridor.places) + (not corridor.fixed_ends)).tolist(),
        overtaking=moves.overtaking,
        most_at_once=1 if moves.by_crew else None,
        most_moves=scenario.fleet.crew.moves_per_day if moves.by_crew else None,
        returns=scenario.days > 1,
    )
