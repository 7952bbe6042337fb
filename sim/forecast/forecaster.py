"""The forecast of each link's error, with its deviation. docs/methods/policies.md lists the steps."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scenarios.tables.sensing import Sensing
from sim.forecast.calendar import CalendarForecast, UsualDay, effective_days
from sim.forecast.queues import surprises
from sim.units import HOUR_S
from sim.world.corridor import Corridor
from sim.world.history import History
from sim.world.triangles import unpacked

_TRUST = 0.8
_TRUST_FADES_S = 3 * HOUR_S
"""The weight of the days that resemble today starts at `_TRUST`, and falls to nothing at this lead."""
_TELLING = 0.25
"""Readings that shift the weights by less than this in all are passed over, as they are on a free road."""


@dataclass(frozen=True)
class Forecast:
    """Arrays by [period ahead, ...], with padded nodes. They may be shared, and must not be written to."""

    error_kmh: np.ndarray
    dev_kmh: np.ndarray
    miss: np.ndarray
    """[period, node]: the chance of a missed reading at the times when errors arise."""
    noise_kmh: np.ndarray
    """[period]: a gain below this is too small to believe."""
    weights: np.ndarray
    """[day of history]: the scenarios' weights for the coming period."""
    news: int = 0
    """How many of the first periods today's readings have changed."""


class Forecaster:
    """Built once for a history; it keeps nothing of the days that it forecasts."""

    def __init__(
        self, history: History, corridor: Corridor, sensing: Sensing, scheduled: bool = False
    ) -> None:
        self.history, self.corridor = history, corridor
        self.calendar = CalendarForecast(history, corridor, sensing, scheduled)
        leads_s = np.arange(0, _TRUST_FADES_S, corridor.period_s)
        self._trust = (_TRUST * (1 - leads_s / _TRUST_FADES_S)).astype(np.float32)[:, None]

    @staticmethod
    @lru_cache(maxsize=6)
    def of(history: History, corridor: Corridor, sensing: Sensing, scheduled: bool = False) -> "Forecaster":
        """One for all the policies and replications that share a history."""
        return Forecaster(history, corridor, sensing, scheduled)

    def on(self, date: dt.date) -> "Forecaster":
        """The forecaster of that day: this one, where a `JobForecaster` has one for each kind of day."""
        return self

    def usual(self, date: dt.date) -> Forecast:
        """A whole day, from the calendar alone."""
        return self.forecast(date, 0, self.corridor.periods, np.empty((0, self.corridor.nodes)))

    def forecast(self, date: dt.date, period: int, periods: int, speed_kmh: np.ndarray) -> Forecast:
        """From `period` on, past midnight if need be. `speed_kmh` is the fleet's own, by [slot so far, node]."""
        calendar, today = self.calendar, min(periods, self.corridor.periods - period)
        days = calendar.outlook(date) if periods == today else calendar.two_days(date)
        usual = UsualDay(*(by_period[period : period + periods] for by_period in days))
        weights = calendar.analogs.by_calendar(date)
        if not len(speed_kmh):
            return Forecast(usual.mean_kmh, usual.dev_kmh, usual.miss, usual.noise_kmh, weights)

        alike = calendar.analogs.by_readings(date, speed_kmh)
        queues = surprises(calendar.analogs, speed_kmh, alike, usual.flow[:today])
        trust = self._trust[: today if abs(alike - weights).sum() > _TELLING else 0]
        if not (news := max(map(len, [trust, *queues]))):
            return Forecast(usual.mean_kmh, usual.dev_kmh, usual.miss, usual.noise_kmh, weights)

        mean, variance = usual.link_mean_kmh[:news].copy(), usual.link_variance[:news].copy()
        if near := len(trust):
            near_mean, near_variance = calendar.moments(
                alike, slice(period, period + near), effective_days(weights)
            )
            shift = near_mean - mean[:near]
            variance[:near] += trust * (near_variance - variance[:near]) + trust * (1 - trust) * shift**2
            mean[:near] += trust * shift
            weights = _TRUST * alike + (1 - _TRUST) * weights
        for queue in queues:
            mean[: len(queue)] += queue
            variance[: len(queue)] += queue**2
        error_kmh = np.concatenate([unpacked(mean), usual.mean_kmh[news:]])
        dev_kmh = np.concatenate([calendar.deviation(variance), usual.dev_kmh[news:]])
        return Forecast(error_kmh, dev_kmh, usual.miss, usual.noise_kmh, weights, news)
