"""The moments of history that are kept, and what they say about the nodes inside any links."""

from typing import NamedTuple

import numpy as np

from sim.estimation.learned.analogs import ANALOGS, consult
from sim.estimation.learned.moments import TRAITS, Moments, chances, drawn
from sim.world.corridor import Corridor

_SIZE = 2048
"""A longer history is thinned to this many moments, so that an estimate costs the same however long it is."""
_RIDGE = 1500.0
"""In (km/h)²: what draws the regression's slopes toward the straight line's."""
_FITTED = 0.5
"""An analog is corrected by this share of the regression's slopes, and for the rest by the line's."""


class Links(NamedTuple):
    """Some links. Each node inside each of them is an entry."""

    ends: np.ndarray
    """[link, 2]: padded nodes."""
    first: np.ndarray
    """[link]: its first entry."""
    owner: np.ndarray
    """[entry]: its link."""
    node: np.ndarray
    """[entry]"""
    along: np.ndarray
    """[entry]: the straight line's weight on the reading downstream."""

    @classmethod
    def of(cls, ends: np.ndarray, corridor: Corridor) -> "Links":
        inside = ends[:, 1] - ends[:, 0] - 1
        first, owner = inside.cumsum() - inside, np.repeat(np.arange(len(ends)), inside)
        (i, j), at_m = ends[owner].T, corridor.padded_m
        node = i + np.arange(len(owner)) - first[owner]
        along = (at_m[node + 1] - at_m[i]) / np.maximum(at_m[j] - at_m[i], 1e-9)
        along = np.where(i == 0, 1, np.where(j > corridor.nodes, 0, along))
        return cls(ends, first, owner, node, along.astype(np.float32))


class Library:
    """Odd moments, such as queues, are all kept. One ordinary moment may stand for many."""

    def __init__(self, moments: Moments, among: np.ndarray) -> None:
        """`among` says which moments it may hold."""
        among = np.flatnonzero(among & np.isfinite(moments.true_kmh).any(axis=1))
        moments = moments.only(among if len(among) else np.arange(1))  # one that knows nothing has no vote
        self.usual_kmh = np.median(moments.readings_kmh[:: len(among) // _SIZE + 1], axis=0)
        oddness_kmh = moments.oddness_kmh(self.usual_kmh)
        chance = chances(oddness_kmh, _SIZE)
        kept = drawn(chance)
        moments, weight = moments.only(kept), 1 / chance[kept]
        self._fit(moments, weight / oddness_kmh[kept] ** 1.5)

        # Dealt in turn, so that a run of like moments reaches many hands. The first ones fill the last round.
        dealt = (np.arange(len(kept) + -len(kept) % ANALOGS) % len(kept)).reshape(-1, ANALOGS).T.ravel()
        moments = moments.only(dealt)
        self._clock = moments.clock.T.copy()
        self._past = tuple(
            np.ascontiguousarray(part, np.float32)
            for part in (
                moments.traits.transpose(1, 2, 0),
                moments.traits.transpose(1, 0, 2),
                np.nan_to_num(moments.true_kmh.T, nan=-1),
                weight[dealt],
            )
        )

    def _fit(self, moments: Moments, weight: np.ndarray) -> None:
        """The sums that every link's regression draws on. Odd moments weigh little, or they would rule it."""
        traits, weight = moments.traits.reshape(len(weight), -1).astype(float), weight / weight.mean()
        centred = (traits - weight @ traits / len(weight)) * np.sqrt(weight)[:, None]
        self._products = centred.T @ centred

    def _slopes(self, links: Links) -> np.ndarray:
        """[entry, end × trait]: how its speed changes with the traits of the link's ends."""
        own = (links.ends[:, :, None] * TRAITS + np.arange(TRAITS)).reshape(len(links.ends), -1)
        inverse = np.linalg.inv(self._products[own[:, :, None], own[:, None]] + _RIDGE * np.eye(2 * TRAITS))
        line = np.zeros((len(links.node), 2 * TRAITS))
        line[:, 0], line[:, TRAITS] = 1 - links.along, links.along
        target = self._products[own[links.owner], (links.node[:, None] + 1) * TRAITS] + _RIDGE * line
        fitted = np.einsum("eab,eb->ea", inverse[links.owner], target)
        return (line + _FITTED * (fitted - line)).astype(np.float32)

    def estimate(
        self, moments: Moments, links: Links, steps: np.ndarray | int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """Speeds and their spreads by [moment, entry].

        Given `steps` by link, only every so many of its nodes is estimated, in turn; the others are NaN.
        """
        speed_kmh, spread_kmh = np.full((2, len(moments.clock), len(links.node)), np.nan, np.float32)
        rows = np.column_stack([links.ends, links.first, np.broadcast_to(steps, len(links.ends))])
        places, slopes = np.unique(links.ends), self._slopes(links)
        room = (
            np.empty_like(self._past[0][:, 0], np.int32, order="C"),
            np.empty((4 + 2 * TRAITS, ANALOGS), np.float32),
            np.empty(ANALOGS, np.uint32),
        )
        for n, (traits, clock) in enumerate(zip(moments.traits, moments.clock, strict=True)):
            by_clock = ((self._clock[0] - clock[0]) ** 2 + (self._clock[1] - clock[1]) ** 2) / 2
            asked = by_clock, traits, places, rows, n, links.along, slopes
            consult(*self._past, *asked, *room, speed_kmh[n], spread_kmh[n])
        return speed_kmh, spread_kmh
