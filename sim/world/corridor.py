"""Where sensors can stand, and when decisions are made."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_SLOT_S = 300.0


@dataclass(frozen=True, eq=False)
class Corridor:
    """The nodes, and one day's periods. Times count from local midnight."""

    positions_m: np.ndarray
    """[node], rising from 0."""
    start_s: float
    end_s: float
    period_s: float

    @property
    def nodes(self) -> int:
        return len(self.positions_m)

    @property
    def periods(self) -> int:
        """Periods in a day. The last may be short."""
        return math.ceil((self.end_s - self.start_s) / self.period_s - 1e-9)

    @cached_property
    def boundaries_s(self) -> np.ndarray:
        return np.minimum(self.start_s + self.period_s * np.arange(self.periods + 1), self.end_s)

    @property
    def slots_per_period(self) -> int:
        """Readings are averaged over slots of five minutes or a little less, which divide a period evenly."""
        return math.ceil(self.period_s / _SLOT_S - 1e-9)

    @property
    def slot_s(self) -> float:
        return self.period_s / self.slots_per_period

    @property
    def slots(self) -> int:
        return self.periods * self.slots_per_period

    @cached_property
    def padded_m(self) -> np.ndarray:
        """The positions with each end repeated, as link error tables have them (see `sim.estimation.links`)."""
        return np.pad(self.positions_m, 1, mode="edge")

    def period_means(self, by_slot: np.ndarray) -> np.ndarray:
        """From [..., slot, node] to [..., period, node], passing over NaN."""
        grouped = by_slot.reshape(*by_slot.shape[:-2], -1, self.slots_per_period, self.nodes)
        count = np.isfinite(grouped).sum(axis=-2)
        return np.nansum(grouped, axis=-2) / np.where(count, count, np.nan)

    @cached_property
    def shares(self) -> np.ndarray:
        """[node]: its share of the road, which is half of each gap beside it."""
        return (self.padded_m[2:] - self.padded_m[:-2]) / (2 * self.positions_m[-1])
