"""What each possible link would add to the error of the speeds reported at every node.

Tables are padded as in `sim.estimation.links`. A node between two sensors belongs to their link, and a node
with a sensor to the two links beside it, by half of each gap. So the links of any layout add up to its score.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from sim.world.corridor import Corridor

_TIE_BREAK = 1e-3
"""Where layouts see the queues equally well, each km/h of error counts this much."""


@dataclass(frozen=True, eq=False)
class Loss:
    """How a wrong report counts: by its error in km/h or, given `queue_kmh`, by the km that it gets wrong."""

    corridor: Corridor
    queue_kmh: float = 0.0
    """Traffic below this speed is queued."""

    def of(self, reported_kmh: np.ndarray, true_kmh: np.ndarray) -> np.ndarray:
        """For each value; 0 where there is no truth."""
        loss = np.abs(reported_kmh - true_kmh)
        if self.queue_kmh:
            loss = ((reported_kmh < self.queue_kmh) != (true_kmh < self.queue_kmh)) + _TIE_BREAK * loss
        return np.where(np.isnan(loss), 0, loss)

    def empty(self) -> np.ndarray:
        return np.zeros((self.corridor.periods, self.corridor.nodes + 2, self.corridor.nodes + 2), np.float32)

    def table(self, between: np.ndarray, at_sensors_kmh: np.ndarray, true_kmh: np.ndarray) -> np.ndarray:
        """A day's table, from the sums by [period, from, to] of share times loss on the nodes inside each link.

        `at_sensors_kmh` is what is reported where a sensor stands, by [slot, node].
        """
        corridor = self.corridor
        own = np.pad(self.by_period(self.of(at_sensors_kmh, true_kmh)), ((0, 0), (1, 1)))
        half = np.diff(corridor.padded_m) / (2 * corridor.positions_m[-1])
        ends = (own * np.append(half, 0))[:, :, None] + (own * np.append(0, half))[:, None, :]
        cells = max(float((np.isfinite(true_kmh) @ corridor.shares).sum()), 1e-9)
        return (np.triu(between + ends, 1) * (self.unit / cells)).astype(np.float32)

    def by_period(self, by_slot: np.ndarray) -> np.ndarray:
        return by_slot.reshape(self.corridor.periods, -1, *by_slot.shape[1:]).sum(axis=1)

    @property
    def unit(self) -> float:
        """From shares of the road to the score's unit."""
        return float(self.corridor.positions_m[-1]) / 1000 if self.queue_kmh else 1.0

    def of_lines(
        self, readings_kmh: np.ndarray, true_kmh: np.ndarray, sloped: bool, free_kmh: float
    ) -> np.ndarray:
        """Sums of share times loss inside each link, by [group, from, to], from speeds by [group, slot, node].

        The report is the straight line between the two readings or, unless `sloped`, their mean.
        """
        corridor = self.corridor
        sums = np.zeros((len(true_kmh), corridor.nodes + 2, corridor.nodes + 2), np.float32)
        readings, true = (
            np.ascontiguousarray(kmh.transpose(0, 2, 1), np.float32) for kmh in (readings_kmh, true_kmh)
        )
        at_m, shares = corridor.positions_m.astype(np.float32), corridor.shares.astype(np.float32)
        _add_lines(readings, true, at_m, shares, sloped, float(free_kmh), float(self.queue_kmh), sums)
        return sums


def bridged(speed_kmh: np.ndarray, at_m: np.ndarray, free_kmh: float) -> np.ndarray:
    """By [slot, node], with each gap filled along the road, as it is when the neighbours pair up around it."""
    whole = speed_kmh.copy()
    for row in (whole[slot] for slot in np.flatnonzero(np.isnan(speed_kmh).any(axis=1))):
        known = np.isfinite(row)
        row[:] = np.interp(at_m, at_m[known], row[known]) if known.any() else free_kmh
    return whole


@njit(cache=True, error_model="numpy")
def _add_lines(
    readings: np.ndarray,
    true: np.ndarray,
    at_m: np.ndarray,
    shares: np.ndarray,
    sloped: bool,
    free: float,
    queue: float,
    sums: np.ndarray,
) -> None:
    """Speeds are by [group, node, slot]. Node −1 and the one past the last stand for the open ends."""
    groups, nodes, slots = true.shape
    for group in range(groups):
        for i in range(-1, nodes):
            for j in range(i + 2, nodes + 1):
                first, last, total = i if i >= 0 else j, j if j < nodes else i, 0.0
                for node in range(i + 1, j):
                    along = 0.5
                    if sloped and i >= 0 and j < nodes:
                        along = (at_m[node] - at_m[i]) / (at_m[j] - at_m[i])
                    for slot in range(slots):
                        reported, truth = free, true[group, node, slot]
                        if first < nodes:
                            reported = (1 - along) * readings[group, first, slot] + along * readings[
                                group, last, slot
                            ]
                        loss = abs(reported - truth)
                        if queue > 0:
                            loss = ((reported < queue) != (truth < queue)) + _TIE_BREAK * loss
                        if loss > 0:  # not NaN
                            total += shares[node] * loss
                sums[group, i + 1, j + 1] = total
