"""Other days, known at every node, as detectors or probe data would give them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from sim.world.corridor import Corridor
from sim.world.triangles import packed, unpacked

Score = Literal["speed", "field", "queue"]
"""What link errors add up to: `speed_mae_kmh`, `field_mae_kmh`, or the km wrongly called queued or free."""

ARRAYS = ("link_kmh", "speed_kmh", "flow_veh_h", "filled")
_FOLDS = 8


@dataclass(frozen=True, eq=False)
class History:
    """Arrays whose first axis runs over days."""

    dates: tuple[dt.date, ...]
    link_kmh: np.ndarray
    """[day, period, link]: each link's share of the day's score, packed as in `sim.world.triangles`."""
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

    @classmethod
    def of_speeds(cls, dates: Sequence[dt.date], speed_kmh: np.ndarray, flow_veh_h: np.ndarray) -> "History":
        """For an estimator to learn from. It has no link errors, and no speed that was filled in."""
        no_links = np.empty((len(dates), 0, 0), np.float32)
        return cls(tuple(dates), no_links, speed_kmh, flow_veh_h, np.zeros(speed_kmh.shape, bool))

    def __len__(self) -> int:
        return len(self.dates)

    @cached_property
    def error_kmh(self) -> np.ndarray:
        """[day, period, from, to]: the same, unpacked for a user's policy. Node n has index n + 1."""
        error_kmh = unpacked(self.link_kmh)
        error_kmh.flags.writeable = False
        return error_kmh

    @cached_property
    def mean_error_kmh(self) -> np.ndarray:
        """[from, to]: the mean over days of a link's share of the whole day."""
        return unpacked(self.link_kmh.sum(axis=(0, 1), dtype=np.float64) / len(self))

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

    def across_permanent(self, corridor: Corridor) -> "History":
        """With this corridor's permanent detectors counted in the links that span them."""
        if not corridor.permanent:
            return self
        days = [packed(corridor.across_permanent(unpacked(day))) for day in self.link_kmh]
        return replace(self, link_kmh=np.array(days))

    def without(self, *dates: dt.date) -> "History":
        return self.only([day for day, own in enumerate(self.dates) if own not in dates])


def join(days: Sequence[History]) -> History:
    arrays = {name: np.concatenate([getattr(day, name) for day in days]) for name in ARRAYS}
    return History(tuple(date for day in days for date in day.dates), score=days[0].score, **arrays)
