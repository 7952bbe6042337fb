"""The errors that really result from what a fleet did."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import ndimage

from sim.fleet.sensor import Spell
from sim.units import CONGESTED_SHARE, KMH
from sim.world.corridor import Corridor
from sim.world.readings import slot_means
from sim.world.traffic.passages import Traffic

_CRAWL_M_S = 1.0
"""A reported travel time takes no link to be slower than this."""


class Errors(NamedTuple):
    """Sums over the scored vehicles, by the period in which they enter the road."""

    vehicles: np.ndarray
    speed_kmh: np.ndarray
    local_kmh: np.ndarray
    congested_kmh: np.ndarray
    """The part of `local_kmh` on congested stretches."""
    congested: np.ndarray
    """The share of the road on which the vehicle was congested."""
    travel_time_s: np.ndarray


class _Watch(NamedTuple):
    """When each node had a working sensor. Node n's spells are those from `first[n]` to `first[n + 1]`."""

    first: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray


class Judge:
    """Knows one day's truth, and scores any fleet that watched it."""

    def __init__(
        self, traffic: Traffic, reading_m_s: np.ndarray, corridor: Corridor, free_speed_kmh: float
    ) -> None:
        self.traffic, self.reading_m_s, self.corridor = traffic, reading_m_s, corridor
        self.free_speed_kmh = free_speed_kmh
        self.speed_kmh = slot_means(traffic, traffic.speed_m_s, corridor).speed_kmh

    def errors(self, spells: Sequence[Spell]) -> Errors:
        corridor, traffic = self.corridor, self.traffic
        working = sorted((s.node, s.start_s, s.end_s) for s in spells if s.state == "working")
        node, start_s, end_s = np.array(working, dtype=float).reshape(-1, 3).T.copy()
        watch = _Watch(np.searchsorted(node, np.arange(corridor.nodes + 1)), start_s, end_s)
        sums = Errors(*np.zeros((len(Errors._fields), corridor.periods)))
        period = ((traffic.time_s[traffic.through, 0] - corridor.start_s) / corridor.period_s).astype(int)
        vehicles = np.column_stack([traffic.through, np.minimum(period, corridor.periods - 1)])
        free = self.free_speed_kmh * KMH
        _add_errors(traffic.time_s, self.reading_m_s, vehicles, watch, corridor.positions_m, free, sums)
        for speed in (sums.speed_kmh, sums.local_kmh, sums.congested_kmh):
            speed *= 1 / KMH
        return sums

    def benefit(self, seen_kmh: np.ndarray) -> float:
        """Equation (20) on the fleet's own readings, summed over its links and the day's periods."""
        total = 0.0
        for speed_kmh in self.corridor.period_means(seen_kmh):
            known = np.isfinite(speed_kmh)
            rise_per_m = np.diff(speed_kmh[known]) / np.diff(self.corridor.positions_m[known])
            total += 1000 * float(np.maximum(rise_per_m, 0).sum())
        return total

    def detection_delays_s(self, seen_kmh: np.ndarray) -> list[float | None]:
        """For each congestion event, how long the fleet took to read a congested slot in it; None if it never did."""
        labels, events = self._events
        alarm = seen_kmh < CONGESTED_SHARE * self.free_speed_kmh
        delays: list[float | None] = []
        for label, box in events:
            slots = np.flatnonzero(((labels[box] == label) & alarm[box]).any(axis=1))
            delays.append(float(slots[0] * self.corridor.slot_s) if len(slots) else None)
        return delays

    @cached_property
    def _events(self) -> tuple[np.ndarray, list[tuple[int, tuple[slice, slice]]]]:
        """An event is a connected patch of congested slots and nodes that lasts two slots or more."""
        labels, _ = ndimage.label(self.speed_kmh < CONGESTED_SHARE * self.free_speed_kmh, np.ones((3, 3)))
        boxes = enumerate(ndimage.find_objects(labels), 1)
        return labels, [(label, box) for label, box in boxes if box[0].stop - box[0].start >= 2]


@njit(cache=True, error_model="numpy")
def _add_errors(
    time_s: np.ndarray,
    reading: np.ndarray,
    vehicles: np.ndarray,
    watch: _Watch,
    at_m: np.ndarray,
    free: float,
    sums: Errors,
) -> None:
    """`vehicles` are pairs of a vehicle and its period. Speeds are in m/s here."""
    last, whole_m = len(at_m) - 1, at_m[-1]
    for vehicle, period in vehicles:
        t = time_s[vehicle]
        error = local = congested_error = congested = reported_s = 0.0
        i, before = 0, np.nan  # the link's start, and the reading there
        for j in range(last + 1):
            here = np.nan
            for spell in range(watch.first[j], watch.first[j + 1]):
                if watch.start_s[spell] <= t[j] < watch.end_s[spell]:
                    here = reading[vehicle, j]
            if np.isnan(here) and j < last:
                continue
            if j > i:
                if np.isnan(before):
                    reported = free if np.isnan(here) else here
                else:
                    reported = before if np.isnan(here) else (before + here) / 2
                length_m = at_m[j] - at_m[i]
                error += length_m * abs(reported - length_m / (t[j] - t[i]))
                reported_s += length_m / max(reported, _CRAWL_M_S)
                for node in range(i, j):
                    stretch_m = at_m[node + 1] - at_m[node]
                    true = stretch_m / (t[node + 1] - t[node])
                    off = stretch_m * abs(reported - true)
                    local += off
                    if true < CONGESTED_SHARE * free:
                        congested_error += off
                        congested += stretch_m
            i, before = j, here
        sums.vehicles[period] += 1
        sums.speed_kmh[period] += error / whole_m
        sums.local_kmh[period] += local / whole_m
        sums.congested_kmh[period] += congested_error / whole_m
        sums.congested[period] += congested / whole_m
        sums.travel_time_s[period] += abs(reported_s - (t[last] - t[0]))
