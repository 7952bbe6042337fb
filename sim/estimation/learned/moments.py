"""A moment is one slot of one day, described by what a sensor at each node would know by its end."""

import datetime as dt
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sim.estimation.estimator import Background
from sim.estimation.field import bridged
from sim.units import HOUR_S, MINUTE_S
from sim.world.history import History
from sim.world.traffic.simulate import is_weekend

_MEMORIES = ((1, 0.0, 0.6), (2, 10.0, 0.5), (1, 40.0, 0.35))
"""Fading means of earlier readings: slots back to the latest one, time constant in minutes, and weight."""
TRAITS = 1 + len(_MEMORIES)
"""The reading itself comes first, with a weight of 1."""
_HOUR_KMH = 4.0
"""An hour on the clock sets two moments as far apart as this difference in one reading."""
_WEEKEND_KMH = 4.0


class Moments(NamedTuple):
    """Distances between moments are Euclidean in `traits` and `clock`, and so in km/h."""

    traits: np.ndarray
    """[moment, place, trait]. Places are padded nodes; an open end always reads the free speed."""
    clock: np.ndarray
    """[moment, 2]: the time of day, and the kind of day."""
    true_kmh: np.ndarray
    """[moment, node]; NaN where it is not known."""

    @classmethod
    def of_day(
        cls, background: Background, date: dt.date, readings_kmh: np.ndarray, true_kmh: np.ndarray
    ) -> "Moments":
        """From speeds by [slot, node]. Where a past reading is missing, the present one stands in for it."""
        corridor = background.corridor
        now_kmh = np.pad(readings_kmh, ((0, 0), (1, 1)), constant_values=background.free_kmh)
        known, now_kmh = np.isfinite(now_kmh), np.nan_to_num(now_kmh)
        traits = np.empty((*now_kmh.shape, TRAITS), np.float32)
        traits[..., 0] = now_kmh
        heard = np.flatnonzero(known.any(axis=0))
        traits[..., 1:] = 0
        for trait, (back, fading_min, weight) in enumerate(_MEMORIES, 1):
            memory, own_kmh = _memory(corridor.slots, corridor.slot_s, back, fading_min), now_kmh[:, heard]
            recalled_kmh = memory @ own_kmh + (1 - memory @ known[:, heard].astype(float)) * own_kmh
            traits[:, heard, trait] = weight * recalled_kmh
        clock = np.empty((corridor.slots, 2), np.float32)
        clock[:, 0] = np.arange(corridor.slots) * corridor.slot_s / HOUR_S * _HOUR_KMH
        clock[:, 1] = is_weekend(date) * _WEEKEND_KMH
        return cls(traits, clock, true_kmh.astype(np.float32))

    @classmethod
    def of_history(cls, background: Background, history: History) -> "Moments":
        """Day after day. Nothing rests on a value that `import` filled in."""
        at_m, free_kmh = background.corridor.positions_m, background.free_kmh
        days = [
            cls.of_day(background, date, bridged(true_kmh, at_m, free_kmh), true_kmh)
            for date, true_kmh in zip(history.dates, history.measured_kmh, strict=True)
        ]
        return cls(*(np.concatenate(part) for part in zip(*days, strict=True)))

    def only(self, which: np.ndarray) -> "Moments":
        return Moments(*(part[which] for part in self))

    @property
    def readings_kmh(self) -> np.ndarray:
        """[moment, node]"""
        return self.traits[:, 1:-1, 0]

    def oddness_kmh(self, usual_kmh: np.ndarray) -> np.ndarray:
        """[moment]: how far the road is from these speeds by node. It is never 0."""
        return np.abs(self.readings_kmh - usual_kmh).mean(axis=1, dtype=float) + 0.3


def chances(size: np.ndarray, count: float) -> np.ndarray:
    """Chances of at most 1 that add up to `count`, and are otherwise in proportion to `size`."""
    falling = np.sort(size)[::-1]
    scale = (count - np.arange(len(size))) / falling[::-1].cumsum()[::-1]  # if all before it are certain
    fits = scale * falling <= 1
    return np.minimum(size * scale[fits.argmax()], 1) if fits.any() else np.ones(len(size))


def drawn(chance: np.ndarray, start: float = 0.5) -> np.ndarray:
    """A systematic sample: indices spread evenly, each with its chance if `start` is uniform on [0, 1)."""
    return np.flatnonzero(np.diff(np.floor(start + chance.cumsum()), prepend=0) > 0)


@lru_cache(maxsize=12)
def _memory(slots: int, slot_s: float, back: int, fading_min: float) -> np.ndarray:
    """[slot, earlier slot]: weights that add up to 1, but for those that would fall before the day's start."""
    age = np.subtract.outer(np.arange(slots), np.arange(slots)) - back
    kept = np.exp(-slot_s / (fading_min * MINUTE_S)) if fading_min else 0.0
    return np.where(age >= 0, (1 - kept) * kept ** np.abs(age), 0)
