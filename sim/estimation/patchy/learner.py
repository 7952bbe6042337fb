"""The estimator that learns as it goes, from nothing but the readings that it is shown."""

import datetime as dt
from collections import deque

import numpy as np

from sim.estimation.estimator import Background, Band, Estimator
from sim.estimation.patchy.hours import Hours, Past
from sim.estimation.patchy.model import Model
from sim.world.probe import segments

_MEMORY_DAYS = 28
_HALF_LIFE_DAYS = 14.0
_FIRST_SLOTS, _GROWTH = 6, 0.25
"""It learns after each day, and sooner once it has this many new slots, which are this share of all before."""
_PROBE_WEIGHT = 0.3
_FITS_TO_HISTORY = 3


class Learner(Estimator):
    """Days must come in order. Each slot is reported from a fit that was made before it."""

    name = "learned"

    def __init__(self, background: Background, from_probes: bool = False) -> None:
        self.background, self.hours = background, Hours(background.corridor)
        self.model = Model(self.hours, background.free_kmh)
        self.fits = 0
        self._days: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY_DAYS)
        self._reported: list[np.ndarray] = []
        self._slots_today = self._slots_before = self._own_days = 0
        self._probes: Past | None = None
        if history := background.history:
            days = [
                (self.hours.on(date), kmh)
                for date, kmh in zip(history.dates, history.measured_kmh, strict=True)
            ]
            if from_probes:
                self._probes = self._as_shares(days[-_MEMORY_DAYS:])
            else:
                self._days.extend(days)
                self._slots_before = len(days) * background.corridor.slots
            for _ in range(_FITS_TO_HISTORY):
                self._fit([])

    def hear(self, date: dt.date, seen_kmh: np.ndarray) -> None:
        """Take in today's readings so far, by [slot, node]."""
        new = len(seen_kmh) - self._slots_today
        if new >= max(_FIRST_SLOTS, _GROWTH * (self._slots_before + self._slots_today)):
            self._catch_up(date, seen_kmh)
            self._fit([(self.hours.on(date)[: len(seen_kmh)], seen_kmh)])

    def report(self, date: dt.date, seen_kmh: np.ndarray) -> Band:
        """Close the day."""
        self._catch_up(date, seen_kmh)
        speed_kmh = np.concatenate(self._reported)
        self._days.append((self.hours.on(date), seen_kmh.copy()))
        self._reported, self._slots_today = [], 0
        self._slots_before += len(seen_kmh)
        self._own_days += 1
        self._fit([])
        return Band(speed_kmh, *np.full((2, *speed_kmh.shape), np.nan))

    def _catch_up(self, date: dt.date, seen_kmh: np.ndarray) -> None:
        slots, self._slots_today = np.arange(self._slots_today, len(seen_kmh)), len(seen_kmh)
        self._reported.append(self.model.estimate(self.hours.on(date)[: len(seen_kmh)], seen_kmh, slots))

    def _fit(self, today: list[tuple[np.ndarray, np.ndarray]]) -> None:
        nothing = np.empty(0, np.int64), np.empty((0, self.background.corridor.nodes))
        hours, readings = zip(nothing, *self._days, *today, strict=True)
        age_days = np.repeat(np.arange(len(hours))[::-1], [len(hour) for hour in hours])
        past = Past(
            (len(hours) - 2 - age_days),
            np.concatenate(hours),
            np.concatenate(readings),
            0.5 ** (age_days / _HALF_LIFE_DAYS),
        )
        probes, faded = self._probes, 0.5 ** (self._own_days / _HALF_LIFE_DAYS)
        self.model.fit(past, probes and probes._replace(weight=probes.weight * faded))
        self.fits += 1

    def _as_shares(self, days: list[tuple[np.ndarray, np.ndarray]]) -> Past:
        """A segment's speed is taken as a reading at its middle node, as a share of its own in light traffic."""
        hour, speed_kmh = (np.concatenate(part) for part in zip(*days, strict=True))
        segment, share = segments(self.background.corridor), np.full(speed_kmh.shape, np.nan)
        for number in np.unique(segment):
            node = int(np.median(np.flatnonzero(segment == number)))
            if (known := np.isfinite(speed_kmh[:, node])).any():
                light_kmh = max(
                    np.quantile(speed_kmh[known, node], 0.6), 0.8 * np.nanquantile(speed_kmh, 0.7)
                )
                share[:, node] = speed_kmh[:, node] / light_kmh
        return Past(0 * hour, hour, share, np.full(len(hour), _PROBE_WEIGHT))
