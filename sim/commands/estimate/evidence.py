"""What supports each estimated speed: its status, and a band that says what is not known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenarios.detectors.matching import NodeReadings
from scenarios.silence import STANDING_KMH, Status
from scenarios.speeds import CONGESTED_SHARE, FREE_FLOW_QUANTILE, WARNING_KMH, free_flow_speed
from sim.commands.estimate.outcome import Support
from sim.estimation.estimator import Band
from sim.estimation.lines import FADE_M
from sim.units import DAY_S, HOUR_S, KMH
from sim.world.days import World

_MARGIN_KMH, _SLOWED_MARGIN_KMH = 10.0, 20.0
"""With no errors on real days to go by, the band reaches this far beyond the readings on either side: in free
flow, and beside a sensor that is slowed. Both were chosen on the earlier days of I-15 and I-24."""
_SETTLED_S = 6 * HOUR_S
_SLOWED_SHARE = 0.85
"""A sensor is slowed below this share of its own free-flow speed. Traffic that leaves a queue is still slowed
some way past it, which is often the only sign of a queue between two sensors."""


@dataclass(frozen=True, eq=False)
class _Nearest:
    """For each [time, node], the nearest marked node upstream and downstream, which may be the node itself."""

    nodes: np.ndarray
    """[side, time, node]"""
    distance_m: np.ndarray
    """[side, time, node]; infinite where that side has none."""

    @classmethod
    def of(cls, marked: np.ndarray, at_m: np.ndarray) -> "_Nearest":
        node, last = np.arange(len(at_m), dtype=np.int16), len(at_m) - 1
        before = np.maximum.accumulate(np.where(marked, node, -1), axis=1)
        after = np.minimum.accumulate(np.where(marked, node, last + 1)[:, ::-1], axis=1)[:, ::-1]
        nodes = np.array([before, after])
        return cls(nodes.clip(0, last), np.abs(np.append(at_m, np.inf)[nodes] - at_m))

    def values(self, by_node: np.ndarray) -> np.ndarray:
        """[side, time, node]: what those nodes hold; NaN where there is none."""
        return np.where(np.isinf(self.distance_m), np.nan, np.take_along_axis(by_node[None], self.nodes, 2))


def watching(readings: NodeReadings) -> np.ndarray:
    """[time, node]: whether a sensor there tells something of the traffic, if only that the road is empty."""
    return np.isin(readings.status, [Status.READ, Status.STOPPED, Status.EMPTY])


def with_support(found: Band, readings: NodeReadings, world: World) -> tuple[Band, np.ndarray]:
    """An estimator's report with a band everywhere, and the `Support` of each speed. All are by [time, node].

    Nothing depends on a later reading.
    """
    at_m, read_kmh = world.corridor.positions_m, readings.speed_m_s / KMH
    speed_kmh, low_kmh, high_kmh = found
    sensors = _Nearest.of(np.isfinite(read_kmh), at_m)
    usual_kmh = _usual_kmh(read_kmh, readings.interval_s, world)
    beside_kmh = sensors.values(read_kmh)
    slowest_kmh, fastest_kmh = np.fmin(*beside_kmh), np.fmax(*beside_kmh)
    slow = slowest_kmh < WARNING_KMH
    slowed = slow | (np.fmin(*sensors.values(read_kmh / usual_kmh)) < _SLOWED_SHARE)
    free_kmh = np.fmax(np.fmax.reduce(usual_kmh, axis=1, keepdims=True), world.assumed_free_kmh)

    # An estimator has a band of its own only if it learned from history, which may be real or simulated.
    learned = np.isfinite(low_kmh)
    tested = learned & (world.field is not None)
    if (twin := world.scenario.twin) and twin.band_margin_kmh:
        light_kmh, congested_kmh = twin.band_margin_kmh
        margin_kmh = np.where(speed_kmh < CONGESTED_SHARE * world.free_speed_kmh, congested_kmh, light_kmh)
        low_kmh, high_kmh, tested = low_kmh - margin_kmh, high_kmh + margin_kmh, learned

    # A queue that only a simulation suggests is not reported as one.
    suggested = learned & (world.field is None) & ~slow
    if suggested.any():
        line_kmh = _line_kmh(beside_kmh, sensors, world.assumed_free_kmh)
        suggested &= (speed_kmh < _SLOWED_SHARE * line_kmh) | (speed_kmh < WARNING_KMH)
        speed_kmh = np.where(suggested, line_kmh, speed_kmh)

    margin_kmh = np.where(slowed, _SLOWED_MARGIN_KMH, _MARGIN_KMH)
    low_kmh = np.where(tested, low_kmh, np.fmin(low_kmh, np.fmin(slowest_kmh, speed_kmh) - margin_kmh))
    high_kmh = np.where(tested, high_kmh, np.fmax(high_kmh, np.fmax(fastest_kmh, speed_kmh) + margin_kmh))

    watched_m = _Nearest.of(watching(readings), at_m).distance_m.min(axis=0)
    lost_m = _Nearest.of(readings.status == Status.UNKNOWN, at_m).distance_m.min(axis=0)
    hidden = slowed & (speed_kmh >= WARNING_KMH)
    unknown = np.isinf(watched_m) | (lost_m < watched_m) | (~tested & (watched_m > FADE_M))
    unknown |= suggested | (hidden & ~slow)
    # With a sensor on one side only, nothing shows where its queue ends.
    open_ended = slow & ~tested & np.isnan(beside_kmh).any(axis=0)
    low_kmh = np.where(unknown, 0, np.where(hidden, np.minimum(low_kmh, STANDING_KMH), low_kmh.clip(0)))
    high_kmh = np.where(unknown | open_ended, np.fmax(speed_kmh, free_kmh) + _MARGIN_KMH, high_kmh)
    support = np.where(unknown, Support.UNKNOWN, Support.ESTIMATED).astype(np.int8)

    silent_kmh = world.scenario.sensing.silent_below_kmh
    own = np.isclose(speed_kmh, read_kmh)  # `calendar` ignores the readings
    stopped = own & (readings.status == Status.STOPPED)
    support[own], support[stopped] = Support.MEASURED, Support.STOPPED
    low_kmh[own], high_kmh[own] = speed_kmh[own], np.fmax(speed_kmh, readings.fastest_m_s / KMH)[own]
    low_kmh[stopped], high_kmh[stopped] = 0, np.maximum(high_kmh[stopped], silent_kmh)
    return Band(speed_kmh, low_kmh, high_kmh), support


def _usual_kmh(read_kmh: np.ndarray, interval_s: float, world: World) -> np.ndarray:
    """[time, node]: the free-flow speed of its last day of readings, since a lasting lower level is no queue.

    Its first few hours may all be in a queue, so until then that of its measured history stands if it is higher.
    """
    recent = pd.DataFrame(read_kmh).rolling(round(DAY_S / interval_s), min_periods=1)
    usual_kmh = recent.quantile(FREE_FLOW_QUANTILE).to_numpy()
    if world.field is None or not world.history_days:
        return usual_kmh
    past_kmh = free_flow_speed(world.field.speed_m_s[list(world.history_days)], (0, 1)) / KMH
    return np.where(recent.count() * interval_s < _SETTLED_S, np.fmax(usual_kmh, past_kmh), usual_kmh)


def _line_kmh(beside_kmh: np.ndarray, sensors: _Nearest, free_kmh: float) -> np.ndarray:
    """The straight line between the readings on either side, the only one, or else the free-flow speed."""
    weights = 1 / np.maximum(sensors.distance_m, 1e-3)
    total = weights.sum(axis=0)
    return np.divide(
        np.nansum(weights * beside_kmh, axis=0), total, out=np.full_like(total, free_kmh), where=total > 0
    )
