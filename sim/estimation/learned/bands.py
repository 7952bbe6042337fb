"""How far the truth lies from an estimate, as found on moments left out of the library."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sim.estimation.learned.entries import Links
from sim.estimation.learned.library import Library
from sim.estimation.learned.moments import Moments, chances, drawn
from sim.world.corridor import Corridor

_TAILS = (0.05, 0.95)
_MOMENTS = 300
"""Tried from each group that is left out."""
_LINKS = 24
_CLASSES = 8
"""Estimates are classed by their spread, and each class has its own multiples of it."""
_CLASS_SIZE = 200
_UNTRIED = (-4.0, 4.0)
"""An assumption, for a history with too little to leave out."""


class Widths(NamedTuple):
    """The band's edges in spreads from the estimate, at some rising spreads."""

    spread_kmh: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def tried(cls, trials: Iterable[tuple[Library, Moments]], corridor: Corridor) -> "Widths":
        """From libraries, each with moments that it has not seen."""
        links, found = _some_links(corridor), []
        for library, unseen in trials:
            chance = chances(np.sqrt(unseen.oddness_kmh(library.usual_kmh)), _MOMENTS)
            unseen, weight = unseen.only(kept := drawn(chance)), 1 / chance[kept, None]
            slopes = library.regression.slopes(links)
            days = np.split(np.arange(len(kept)), np.flatnonzero(np.diff(unseen.day)) + 1)
            speed_kmh, spread_kmh = np.hstack(
                [library.estimate(unseen.only(day), links, slopes) for day in days]
            )
            off = (unseen.true_kmh[:, links.node] - speed_kmh) / spread_kmh
            weight = weight / np.bincount(links.owner)[links.owner]  # links count equally
            found.append(np.stack([spread_kmh, off, weight])[:, np.isfinite(off)])
        cells = np.concatenate(found, axis=1)
        if not (classes := min(cells.shape[1] // _CLASS_SIZE, _CLASSES)):
            return cls(np.zeros(1), *np.array(_UNTRIED)[:, None])
        rows = [
            (np.median(spread_kmh), *np.quantile(off, _TAILS, weights=weight, method="inverted_cdf"))
            for spread_kmh, off, weight in np.array_split(cells[:, cells[0].argsort()], classes, axis=1)
        ]
        return cls(*np.array(rows).T)

    def around(self, speed_kmh: np.ndarray, spread_kmh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = (np.interp(spread_kmh, self.spread_kmh, edge) * spread_kmh for edge in self[1:])
        return np.clip(speed_kmh + low, 0, speed_kmh), speed_kmh + np.maximum(high, 0)


def _some_links(corridor: Corridor) -> Links:
    """All along the road, and as long as those of fleets from 4 to 12 sensors."""
    gaps = corridor.nodes - 1
    length = np.maximum(np.rint(gaps / np.resize([3, 5, 7, 11], _LINKS)), 2).astype(int)
    start = 1 + np.rint(np.linspace(0, 1, _LINKS) * np.maximum(gaps - length, 0)).astype(int)
    return Links.of(np.unique(np.column_stack([start, start + length]), axis=0), corridor)
