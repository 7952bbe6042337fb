"""What either source of traffic gives: when and how fast each vehicle passed each node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Traffic:
    """One day on the road. Times count from local midnight."""

    positions_m: np.ndarray
    """[node]"""
    time_s: np.ndarray
    """[vehicle, node]; NaN where the vehicle was not on the road."""
    speed_m_s: np.ndarray
    """[vehicle, node], the spot speed."""
    zone_m: np.ndarray
    """[node], how far past the node its spot speed is taken. Until then nobody can know it."""

    @cached_property
    def through(self) -> np.ndarray:
        """The vehicles that travel the whole corridor, on which every layout is scored."""
        return np.flatnonzero(np.isfinite(self.time_s[:, 0]) & np.isfinite(self.time_s[:, -1]))

    @property
    def travel_time_s(self) -> np.ndarray:
        """[through vehicle]"""
        return self.time_s[self.through, -1] - self.time_s[self.through, 0]
