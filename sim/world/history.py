"""Other days, known at every node, as detectors or probe data would give them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

Score = Literal["speed", "field", "queue"]
"""What link errors add up to: `speed_mae_kmh`, `field_mae_kmh`, or the km wrongly called queued or free."""

ARRAYS = ("error_kmh", "speed_kmh", "flow_veh_h", "filled")
_FOLDS = 8


@dataclass(frozen=True, eq=False)
class History:
    """Arrays whose first axis runs over days."""

    dates: tuple[dt.date, ...]
    error_kmh: np.ndarray
    """[day, period, from, to]: each link's share of the day's score. Node n has index n + 1."""
    speed_kmh: np.ndarray
    """[day, slot, node]: mean readings; NaN where no vehicle passed."""
    flow_veh_h: np.ndarray
    """[day, slot, node]"""
    filled: np.ndarray
    """[day, slot, node]: whether the speed rests on a value that was filled in, and so is no truth."""
    score: Score = "speed"

    def __post_init__(self) -> None:
        for name in ARRAYS:
            getattr(self, name).flags.writeable = False  # all policies share it

    def __len__(self) -> int:
        return len(self.dates)

    @cached_property
    def mean_error_kmh(self) -> np.ndarray:
        """[from, to]: the mean over days of a link's share of the whole day."""
        return self.error_kmh.sum(axis=(0, 1), dtype=np.float64) / len(self)

    @cached_property
    def measured_kmh(self) -> np.ndarray:
        """`speed_kmh`, with NaN where it was filled in."""
        return np.where(self.filled, np.nan, self.speed_kmh) if self.filled.any() else self.speed_kmh

    @property
    def folds(self) -> list[range]:
        """The groups in which its days are left out of a fit."""
        return [range(first, len(self), _FOLDS) for first in range(min(len(self), _FOLDS))]

    def only(self, days: Sequence[int]) -> "History":
        if list(days) == list(range(len(self))):
            return self  # and with it all that has been learned from it
        arrays = {name: getattr(self, name)[list(days)] for name in ARRAYS}
        return replace(self, dates=tuple(self.dates[day] for day in days), **arrays)

    def without(self, *dates: dt.date) -> "History":
        return self.only([day for day, own in enumerate(self.dates) if own not in dates])


def join(days: Sequence[History]) -> History:
    arrays = {name: np.concatenate([getattr(day, name) for day in days]) for name in ARRAYS}
    return History(tuple(date for day in days for date in day.dates), score=days[0].score, **arrays)
