"""Analog forecasting (Lorenz, 1969): weigh the days of history by how much they resemble today."""

import datetime as dt
import math

import numpy as np
from numba import njit

from scenarios.speeds import free_flow_speed
from sim.units import MINUTE_S
from sim.world.corridor import Corridor
from sim.world.history import History
from sim.world.traffic.simulate import is_weekend

_OTHER_DAY_TYPE = 0.05
"""The weight of a weekend day on a weekday, and the reverse."""
_MEMORY_S = 20 * MINUTE_S
"""Readings fade over this time."""
_ALIKE = 0.003
"""A mean squared difference of this size, in shares of free speed, is no difference."""


class Analogs:
    """Weights are by day of history, and add up to 1."""

    def __init__(self, history: History, corridor: Corridor) -> None:
        self.corridor, self.score = corridor, history.score
        self.weekend = np.array([is_weekend(date) for date in history.dates])
        known = np.isfinite(history.speed_kmh)
        self.free_kmh = np.array(
            [
                free_flow_speed(history.speed_kmh[..., n]) if known[..., n].any() else 0
                for n in range(corridor.nodes)
            ]
        ).clip(min=1)
        """[node]"""
        by_day = np.where(known, history.speed_kmh, self.free_kmh)
        self.speed_kmh = np.ascontiguousarray(by_day.transpose(1, 2, 0), np.float32)
        """[slot, node, day], with an empty road at its free speed."""
        self._usual = [np.where(self.weekend == weekend, 1, _OTHER_DAY_TYPE) for weekend in (False, True)]
        self._usual = [weights / weights.sum() for weights in self._usual]

    def by_calendar(self, date: dt.date) -> np.ndarray:
        return self._usual[is_weekend(date)]

    def by_readings(self, date: dt.date, speed_kmh: np.ndarray) -> np.ndarray:
        """`speed_kmh` is today so far, by [slot, node]. If no day comes close, the weights stay wide."""
        weights, fading = self.by_calendar(date).copy(), math.exp(-self.corridor.slot_s / _MEMORY_S)
        first = max(len(speed_kmh) - round(4 * _MEMORY_S / self.corridor.slot_s), 0)
        latest_kmh = np.array(speed_kmh[first:], float, order="C")
        _weigh(weights, self.speed_kmh[first:], latest_kmh, self.free_kmh, fading, np.zeros(len(weights)))
        return weights / weights.sum()


@njit(cache=True, error_model="numpy")
def _weigh(
    weights: np.ndarray,
    past_kmh: np.ndarray,
    today_kmh: np.ndarray,
    free_kmh: np.ndarray,
    fading: float,
    distance: np.ndarray,
) -> None:
    """Multiply each day's weight by a kernel of its mean squared difference from today, in shares of free speed."""
    count, least = 0.0, np.inf
    for slot in range(len(today_kmh)):
        fresh = fading ** float(len(today_kmh) - slot)
        for node in range(len(free_kmh)):
            if today_kmh[slot, node] >= 0:
                count, scale = count + fresh, fresh / (free_kmh[node] * free_kmh[node])
                for day in range(len(weights)):
                    off_kmh = past_kmh[slot, node, day] - today_kmh[slot, node]
                    distance[day] += scale * off_kmh * off_kmh
    for day in range(len(weights)):
        least = distance[day] if distance[day] < least else least
    for day in range(len(weights) if count else 0):
        weights[day] *= math.exp((least - distance[day]) / (least / 2 + _ALIKE * count))
