"""Other days, known at every node, as a survey or probe data would give them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np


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

    def __post_init__(self) -> None:
        for array in (self.error_kmh, self.speed_kmh, self.flow_veh_h):
            array.flags.writeable = False  # all policies share it

    def __len__(self) -> int:
        return len(self.dates)

    @cached_property
    def mean_error_kmh(self) -> np.ndarray:
        """[from, to]: the mean over days of a link's share of the whole day."""
        return self.error_kmh.sum(axis=(0, 1), dtype=np.float64) / len(self)

    def without(self, date: dt.date) -> "History":
        kept = [day for day, own in enumerate(self.dates) if own != date]
        dates = tuple(self.dates[day] for day in kept)
        return History(dates, self.error_kmh[kept], self.speed_kmh[kept], self.flow_veh_h[kept])


def join(days: Sequence[History]) -> History:
    return History(
        tuple(date for day in days for date in day.dates),
        np.concatenate([day.error_kmh for day in days]),
        np.concatenate([day.speed_kmh for day in days]),
        np.concatenate([day.flow_veh_h for day in days]),
    )
