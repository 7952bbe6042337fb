"""What history expects of a day, under any weights on its days."""

import datetime as dt
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit, uint64

from scenarios.tables.sensing import Sensing
from sim.forecast.analogs import Analogs
from sim.forecast.queues import queue_anywhere
from sim.units import MINUTE_S
from sim.world.corridor import Corridor
from sim.world.history import History
from sim.world.traffic.simulate import is_weekend
from sim.world.triangles import link_numbers, unpacked

COVERAGE = 0.8
"""Deviations are scaled so that this share of history's errors fall inside them, each day left out in turn."""

_TIMING_S = 20 * MINUTE_S
"""What happened at one time of day might as well have happened about this much earlier or later."""
_PRIOR_DAYS = 1.0
"""The long-run mean counts as this many days of history."""
_UNSEEN = 0.15
"""Deviations allow for this share of the error from a queue at a place where history has none."""
_NOISE_SHARE, _NOISE_FLOOR = 0.2, 0.03
"""A gain is believed above these shares of a typical link's standard error and of its mean error, added."""
_NORMAL_SPREAD = 1.28
"""Gives `COVERAGE` for a normal error. It serves when history has no day to spare."""
_NEGLIGIBLE = 1e-5
"""A day of less weight than this is passed over."""


class UsualDay(NamedTuple):
    """Arrays by [period, ...], as in `Forecast`."""

    mean_kmh: np.ndarray
    dev_kmh: np.ndarray
    link_mean_kmh: np.ndarray
    link_variance: np.ndarray
    """These two are packed."""
    miss: np.ndarray
    flow: np.ndarray
    """The period's share of the day's vehicles or, for a score by slots, of its time."""
    noise_kmh: np.ndarray


class CalendarForecast:
    """The mean and spread of each link's error over weighted days, smoothed in time and shrunk to the long run.

    `scheduled` says that the days were simulated with the very closures to come, so that no queue is unseen.
    """

    def __init__(
        self, history: History, corridor: Corridor, sensing: Sensing, scheduled: bool = False
    ) -> None:
        self.history, self.corridor, self.analogs = history, corridor, Analogs(history, corridor)
        by_period = (len(history), corridor.periods, corridor.slots_per_period, corridor.nodes)
        slow = (
            (self.analogs.speed_kmh < sensing.slow_below_kmh)
            .transpose(2, 0, 1)
            .reshape(by_period)
            .mean(axis=2)
        )
        by_vehicle = history.score == "speed"  # the other scores count slots, which few misses leave empty
        missed = (1 - sensing.detection) * (1 - slow) + (1 - sensing.slow_detection) * slow
        missed *= sensing.model != "ideal" and by_vehicle
        if sensing.model == "doppler" and not by_vehicle:
            missed += sensing.lost_share
        # A path's cost is linear in these chances, which holds only while they are small.
        self.missed = np.pad(missed.clip(max=0.4), ((0, 0), (0, 0), (1, 1)))
        """[day, period, padded node]: the chance of a missed reading."""
        self._activity = history.link_kmh.sum(axis=2, dtype=np.float64) + 1e-12
        self._long_run = (history.link_kmh.sum(axis=(0, 1), dtype=float) / self._activity.sum()).astype(
            np.float32
        )
        self._flow = history.flow_veh_h[..., 0].reshape(by_period[:3]).sum(axis=2) + 1e-12
        self._flow = self._flow if by_vehicle else np.ones_like(self._flow)
        self._flow /= self._flow.sum(axis=1, keepdims=True)
        self._anywhere = (
            np.zeros_like(self._long_run) if scheduled else _UNSEEN * queue_anywhere(self.analogs)
        )
        apart = np.subtract.outer(*[np.arange(corridor.periods)] * 2) * corridor.period_s / _TIMING_S
        blur = np.exp(-(apart**2) / 2) * (abs(apart) <= 2.5)
        self._blur = (blur / blur.sum(axis=1, keepdims=True)).astype(np.float32)
        self._reach = int(np.count_nonzero(blur[0])) - 1
        self._by_day = np.ascontiguousarray(history.link_kmh).reshape(len(history), -1)
        self._usual: dict[bool, UsualDay] = {}
        self._joined: dict[tuple[bool, ...], UsualDay] = {}

    def mix(self, weights: np.ndarray, periods: slice) -> np.ndarray:
        """The weighted sum over days of link errors, blurred in time, by [period, from, to]."""
        blur, columns = self._blurring(periods)
        sums = weights.astype(np.float32) @ self._by_day[:, columns]
        return unpacked(blur @ sums.reshape(blur.shape[1], -1))

    def _blurring(self, periods: slice) -> tuple[np.ndarray, slice]:
        """The weights that blur these periods with those near them, and the columns of `_by_day` that hold those."""
        first, end, _ = periods.indices(len(self._blur))
        first, end = max(first - self._reach, 0), min(end + self._reach, len(self._blur))
        return self._blur[periods, first:end], slice(first * len(self._long_run), end * len(self._long_run))

    @cached_property
    def standing(self) -> tuple[np.ndarray, np.ndarray]:
        """Errors and misses by period for the mean of all days, on which the best fixed layout is chosen."""
        return unpacked(self.history.link_kmh.mean(axis=0)), self._miss(np.ones(len(self.history)))

    @cached_property
    def spread(self) -> float:
        """Standard deviations in a deviation, calibrated on links about as long as a fleet's."""
        history, nodes = self.history, self.corridor.nodes
        link = self._typical_links(nodes // 6, step=max(nodes // 20, 1))
        errors = history.link_kmh[:, :, link].astype(float)
        scores = []
        for day, date in enumerate(history.dates if len(history) > 1 else ()):
            weights = self.analogs.by_calendar(date) * (np.arange(len(history)) != day)
            weights /= weights.sum()
            mean, square = (self._blur @ np.tensordot(weights, errors**power, 1) for power in (1, 2))
            long_run = (self._blur @ (weights @ self._activity))[:, None] * self._long_run[link]
            mean, variance = _shrunk(
                mean,
                square,
                long_run,
                (weights @ self._flow)[:, None] * self._anywhere[link],
                effective_days(weights),
            )
            scores.append(abs(errors[day] - mean) / np.sqrt(variance + 1e-24))
        return float(np.quantile(scores, COVERAGE)) if scores else _NORMAL_SPREAD

    def outlook(self, date: dt.date) -> UsualDay:
        if is_weekend(date) not in self._usual:
            weights, nodes = self.analogs.by_calendar(date), self.corridor.nodes
            mean, variance = self.moments(weights, slice(None), effective_days(weights))
            link = self._typical_links(nodes // 7)
            noise = _NOISE_SHARE * np.sqrt(variance[:, link] / effective_days(weights)).mean(axis=1)
            noise += _NOISE_FLOOR * mean[:, link].mean()
            self._usual[is_weekend(date)] = UsualDay(
                unpacked(mean),
                self.deviation(variance),
                mean,
                variance,
                self._miss(weights),
                weights @ self._flow,
                noise,
            )
        return self._usual[is_weekend(date)]

    def two_days(self, date: dt.date) -> UsualDay:
        """The outlook of this day and the next as one. The latest is kept, since every boundary asks for it."""
        dates = date, date + dt.timedelta(1)
        if (kinds := tuple(map(is_weekend, dates))) not in self._joined:
            self._joined = {
                kinds: UsualDay(*map(np.concatenate, zip(*map(self.outlook, dates), strict=True)))
            }
        return self._joined[kinds]

    def deviation(self, variance: np.ndarray) -> np.ndarray:
        """By [..., from, to], from a packed variance."""
        return unpacked(np.float32(self.spread) * np.sqrt(variance))

    def moments(self, weights: np.ndarray, periods: slice, days: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance, packed, where these weights are worth so many days."""
        activity, flow = self._blur[periods] @ (weights @ self._activity), (weights @ self._flow)[periods]
        long_run, unseen = (
            np.multiply.outer(size.astype(np.float32), shape)
            for size, shape in ((activity, self._long_run), (flow, self._anywhere))
        )
        blur, columns = self._blurring(periods)
        sums = np.zeros((2, columns.stop - columns.start), np.float32)
        _add_days(self._by_day, columns.start, weights.astype(np.float32), *sums)
        mean, square = blur @ sums.reshape(2, blur.shape[1], -1)
        return _shrunk(mean, square, long_run, unseen, days)

    def _typical_links(self, gaps: int, step: int = 1) -> np.ndarray:
        """Their packed entries. A score by nodes finds no error between neighbours, so its links have a node inside."""
        nodes = self.corridor.nodes
        origin, numbers = np.arange(1, nodes, step), link_numbers(nodes + 2)
        if gaps < 2 < nodes and self.history.score != "speed":
            return numbers[np.arange(1, nodes - 1), np.arange(3, nodes + 1)]
        return numbers[origin, np.minimum(origin + max(gaps, 1), nodes)]

    def _miss(self, weights: np.ndarray) -> np.ndarray:
        """A miss matters most when errors are large, so each day counts by the size of its errors."""
        size = weights[:, None] * self._activity
        return np.einsum("dt,dtn->tn", size / size.sum(axis=0), self.missed)


@njit(cache=True)
def _add_days(
    by_day: np.ndarray, first: int, weights: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> None:
    """Weighted sums of the columns from `first` on and of their squares, in one pass over a large history."""
    for day in range(len(weights)):
        weight = weights[day]
        for n in range(uint64(len(sums) if abs(weight) > _NEGLIGIBLE else 0)):
            value = by_day[day, uint64(first) + n]
            sums[n] += weight * value
            squares[n] += weight * value * value


def effective_days(weights: np.ndarray) -> float:
    """How many equally weighted days these weights are worth."""
    return float(1 / (weights**2).sum())


def _shrunk(
    mean: np.ndarray, square: np.ndarray, long_run: np.ndarray, unseen: np.ndarray, days: float
) -> tuple[np.ndarray, np.ndarray]:
    """The mean drawn toward the long run, and the variance about it with room for what history has not seen."""
    shift = _PRIOR_DAYS / (_PRIOR_DAYS + days) * (long_run - mean)
    return mean + shift, np.maximum(square - mean**2, 0) + shift**2 + unseen**2
