"""The forecast of each link's error, with its deviation. docs/policies.md lists the steps."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scenarios.fleet import Sensing
from sim.forecast.calendar import Calendar, Outlook, effective_days
from sim.forecast.queues import surprises
from sim.units import HOUR_S
from sim.world.corridor import Corridor
from sim.world.history import History

_TRUST = 0.8
_TRUST_FADES_S = 3 * HOUR_S
"""The weight of the days that resemble today starts at `_TRUST`, and falls to nothing at this lead."""
_TELLING = 0.25
"""Readings that shift the weights by less than this in all are passed over, as they are on a free road."""


@dataclass(frozen=True)
class Forecast:
    """Arrays by [period ahead, ...], with padded nodes."""

    error_kmh: np.ndarray
    dev_kmh: np.ndarray
    miss: np.ndarray
    """[period, node]: the chance of a missed reading at the times when errors arise."""
    noise_kmh: np.ndarray
    """[period]: a gain below this is too small to believe."""
    weights: np.ndarray
    """[day of history]: the scenarios' weights for the coming period."""


class Forecaster:
    """Built once for a history; it keeps nothing of the days that it forecasts."""

    def __init__(self, history: History, corridor: Corridor, sensing: Sensing) -> None:
        self.history, self.corridor, self.calendar = history, corridor, Calendar(history, corridor, sensing)

    @staticmethod
    @lru_cache(maxsize=6)
    def of(history: History, corridor: Corridor, sensing: Sensing) -> "Forecaster":
        """One for all the policies and replications that share a history."""
        return Forecaster(history, corridor, sensing)

    def usual(self, date: dt.date) -> Forecast:
        """A whole day, from the calendar alone."""
        return self.forecast(date, 0, self.corridor.periods, np.empty((0, self.corridor.nodes)))

    def forecast(self, date: dt.date, period: int, periods: int, speed_kmh: np.ndarray) -> Forecast:
        """From `period` on, past midnight if need be. `speed_kmh` is the fleet's own, by [slot so far, node]."""
        corridor, calendar, today = self.corridor, self.calendar, min(periods, self.corridor.periods - period)
        days = zip(calendar.outlook(date), calendar.outlook(date + dt.timedelta(1)), strict=True)
        usual = Outlook(*(np.concatenate([a[period:][:today], b[: periods - today]]) for a, b in days))
        mean, variance = usual.mean_kmh, usual.variance
        weights = calendar.analogs.by_calendar(date)
        alike = calendar.analogs.by_readings(date, speed_kmh)
        if abs(alike - weights).sum() > _TELLING:
            leads_s = np.arange(today) * corridor.period_s
            trust = _TRUST * (1 - leads_s[leads_s < _TRUST_FADES_S] / _TRUST_FADES_S)
            near, trust = slice(len(trust)), trust.astype(np.float32)[:, None, None]
            near_mean, near_variance = calendar.moments(
                alike, slice(period, period + len(trust)), effective_days(weights)
            )
            shift = near_mean - mean[near]
            variance[near] += trust * (near_variance - variance[near]) + trust * (1 - trust) * shift**2
            mean[near] += trust * shift
            weights = _TRUST * alike + (1 - _TRUST) * weights
        for queue in (
            surprises(calendar.analogs, speed_kmh, alike, usual.flow[:today]) if len(speed_kmh) else ()
        ):
            mean[: len(queue)] += queue
            variance[: len(queue)] += queue**2
        return Forecast(
            mean, np.float32(calendar.spread) * np.sqrt(variance), usual.miss, usual.noise_kmh, weights
        )
