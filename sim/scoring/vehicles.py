"""The paper's score: each vehicle's true speed on a link against the mean of its readings at the link's two ends.

Vehicles are scored in blocks, side by side. The loops over a block have no branches, so that they use SIMD.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit, uint64

from scenarios.speeds import CONGESTED_SHARE
from sim.fleet.sensor import Spell
from sim.units import KMH
from sim.world.corridor import Corridor
from sim.world.traffic.passages import Traffic

_CRAWL_M_S = np.float32(1)
"""A reported travel time takes no link to be slower than this."""
_BLOCK = 512
"""The working arrays of this many vehicles fit in the processor's cache."""
_ZERO, _NONE = np.float32(0), np.float32(-1)

_summing = njit(error_model="numpy", fastmath={"reassoc"}, no_cpython_wrapper=True, no_cfunc_wrapper=True)  # type: ignore[call-overload]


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


class Trips:
    """The vehicles that are scored, in blocks that enter the road in one period."""

    def __init__(self, traffic: Traffic, vehicles: np.ndarray, corridor: Corridor) -> None:
        self._corridor, self._vehicles = corridor, vehicles.astype(np.uint32)
        self._entry_s = entry_s = traffic.time_s[vehicles, 0]
        self._since_s = np.empty((corridor.nodes, len(vehicles)), np.float32)
        """[node, trip]: the time since it entered."""
        for since_s, time_s in zip(self._since_s, traffic.time_s.T, strict=True):
            np.subtract(time_s.take(vehicles), entry_s, out=since_s)
        period = np.minimum((entry_s - corridor.start_s) / corridor.period_s, corridor.periods - 1).astype(
            int
        )
        firsts = np.union1d(np.flatnonzero(np.diff(period)) + 1, np.arange(0, len(vehicles), _BLOCK))
        self._edges, self._period = np.append(firsts, len(vehicles)), period[firsts]
        self._earliest_s = np.minimum.reduceat(entry_s, firsts)[:, None]
        self._latest_s = np.maximum.reduceat(entry_s + self._since_s[-1], firsts)[:, None]

    def errors(self, spells: Sequence[Spell], reading_m_s: np.ndarray, free_speed_kmh: float) -> Errors:
        """Those of a fleet with these spells. Readings are by [vehicle, node], and NaN for a vehicle that is missed."""
        corridor, edges = self._corridor, self._edges
        working = sorted((s.node, s.start_s, s.end_s) for s in spells if s.state == "working")
        # One more spell reads nobody, and closes the open link at the end of the road.
        node, start_s, end_s = np.array([*working, (corridor.nodes - 1, np.nan, np.nan)]).T.copy()
        overlaps = ~((start_s > self._latest_s) | (end_s <= self._earliest_s))
        by_block, reported_s = np.zeros((4, len(overlaps))), np.zeros(len(self._vehicles), np.float32)
        _add_errors(
            (self._vehicles, self._entry_s, self._since_s, edges),
            (node.astype(int), start_s, end_s, overlaps),
            np.ascontiguousarray(reading_m_s.T),
            corridor.positions_m,
            np.float32(free_speed_kmh * KMH),
            np.empty((len(node) + 4, _BLOCK), np.float32),
            by_block,
            reported_s,
        )
        by_block /= corridor.positions_m[-1] * np.array([KMH, KMH, KMH, 1])[:, None]
        off_s = np.add.reduceat(abs(reported_s - self._since_s[-1]), edges[:-1], dtype=float)
        sums = np.diff(edges), *by_block, off_s
        return Errors(*(np.bincount(self._period, own, corridor.periods).astype(float) for own in sums))


@njit(cache=True, error_model="numpy", nogil=True)
def _add_errors(
    trips: tuple,
    spells: tuple,
    reading: np.ndarray,
    at_m: np.ndarray,
    free: np.float32,
    rows: np.ndarray,
    sums: np.ndarray,
    reported_s: np.ndarray,
) -> None:
    """Fill `sums` by [score, block], in m × m/s, and each trip's reported travel time. `rows` is room to work in.

    A pass downstream ends each vehicle's links at the sensors that read it, and keeps their speeds in a row for each
    spell. A pass upstream then hands each link's speed to the stretches within it.
    """
    (vehicle, entry_s, since_s, edges), (nodes, start_s, end_s, overlaps) = trips, spells
    last_read, slow = (rows[-1], rows[-2], rows[-3]), np.float32(CONGESTED_SHARE * free)
    reported, road_end = rows[-4], len(nodes) - 1
    for block in range(len(overlaps)):
        first, end = edges[block], edges[block + 1]
        for v in range(_BLOCK):
            last_read[0][v], last_read[1][v], last_read[2][v] = _NONE, _ZERO, _ZERO
        for spell in range(len(nodes)):
            if overlaps[block, spell]:
                node, begins_s, ends_s, row = uint64(nodes[spell]), start_s[spell], end_s[spell], rows[spell]
                for v in range(uint64(end - first)):
                    trip = uint64(first) + v
                    value, now_s = reading[node, vehicle[trip]], entry_s[trip] + since_s[node, trip]
                    row[v] = value if (value >= 0) & (begins_s <= now_s) & (now_s < ends_s) else _NONE
                here = np.float32(at_m[node]), since_s[node, first:end], spell == road_end
                sums[0, block] += _end_links(row, *here, free, last_read, reported_s[first:end])
        spell = road_end
        for stretch in range(len(at_m) - 2, -1, -1):
            while spell >= 0 and nodes[spell] > stretch:
                for v in range(uint64(end - first if overlaps[block, spell] else 0)):
                    reported[v] = rows[spell, v] if rows[spell, v] >= 0 else reported[v]
                spell -= 1
            length_m = np.float32(at_m[stretch + 1] - at_m[stretch])
            found = _on_stretch(
                reported, since_s[stretch, first:end], since_s[stretch + 1, first:end], length_m, slow
            )
            for score in range(3):
                sums[1 + score, block] += found[score]


@_summing
def _end_links(
    row: np.ndarray,
    here_m: np.float32,
    here_s: np.ndarray,
    road_ends: bool,
    free: np.float32,
    last_read: tuple,
    reported_s: np.ndarray,
) -> np.float32:
    """Replace each reading in `row` with the speed of the link that it ends, and return those links' errors.

    `last_read` has each vehicle's last reading, with its place and time. One reading stands for an open link.
    """
    (last_m_s, last_m, last_s), total = last_read, _ZERO
    for v in range(len(here_s)):
        before, now, from_m, from_s, now_s = last_m_s[v], row[v], last_m[v], last_s[v], here_s[v]
        read, length_m = now >= _ZERO, here_m - from_m
        speed = np.float32(0.5) * ((before if before >= _ZERO else now) + (now if read else before))
        speed, ends = speed if speed >= _ZERO else free, (read | road_ends) & (length_m > _ZERO)
        error = length_m * abs(speed - length_m / (now_s - from_s))
        took_s = length_m / (speed if speed > _CRAWL_M_S else _CRAWL_M_S)
        total += error if ends else _ZERO
        reported_s[v] += took_s if ends else _ZERO
        row[v] = speed if ends else _NONE
        last_m_s[v] = now if read else before
        last_m[v] = here_m if read else from_m
        last_s[v] = now_s if read else from_s
    return total


@_summing
def _on_stretch(
    reported: np.ndarray, in_s: np.ndarray, out_s: np.ndarray, length_m: np.float32, slow: np.float32
) -> tuple:
    """Between two neighbouring nodes: the error, the part of it in congestion, and the congested distance."""
    error = congested_error = congested = _ZERO
    for v in range(len(in_s)):
        true = length_m / (out_s[v] - in_s[v])
        off = length_m * abs(reported[v] - true)
        error += off
        congested_error += off if true < slow else _ZERO
        congested += length_m if true < slow else _ZERO
    return error, congested_error, congested
