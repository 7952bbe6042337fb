"""What every link would add to a day's score, in full or from a sample."""

from typing import NamedTuple

import numpy as np

from sim.estimation.field import Loss
from sim.estimation.learned.library import Library, Links
from sim.estimation.learned.moments import Moments, chances, drawn
from sim.world.corridor import Corridor

_FULL_WORK = 1_000_000
"""A day of history with more slots × entries than this is sampled."""
_SAMPLED_SHARE = 0.3
"""Of a sampled day's slots."""
_SAMPLED_NODES = 5
"""About this many of a long link's nodes stand for all at one moment, and others at the next."""
_EXACT_NODES = 48
"""A link with more nodes inside it is always sampled."""
_HELD = 2_000_000
"""Estimates in memory at once."""


class Sample(NamedTuple):
    """The slots of a day to estimate, and for how many each stands."""

    slots: np.ndarray
    weight: np.ndarray
    exact_nodes: int = _EXACT_NODES

    @classmethod
    def whole(cls, corridor: Corridor) -> "Sample":
        return cls(np.arange(corridor.slots), np.ones(corridor.slots))

    @classmethod
    def of(cls, oddness_kmh: np.ndarray, corridor: Corridor, seed: int) -> "Sample":
        """At least one slot of each period, and more of those with a queue. Every period's total is unbiased."""
        if corridor.slots * corridor.nodes**3 / 6 <= _FULL_WORK:
            return cls.whole(corridor)
        each = corridor.slots_per_period
        wanted = chances(oddness_kmh, _SAMPLED_SHARE * corridor.slots).reshape(-1, each).sum(axis=1)
        chance = np.repeat(np.maximum(wanted.round(), 1) / each, each)
        starts = np.random.default_rng(seed).random(corridor.periods)
        slots = np.concatenate(
            [each * n + drawn(own, starts[n]) for n, own in enumerate(chance.reshape(-1, each))]
        )
        return cls(slots, 1 / chance[slots], _SAMPLED_NODES)

    def within(self, wanted: np.ndarray) -> "Sample":
        """Only its slots that are wanted, by [slot]."""
        return self._replace(slots=self.slots[wanted[self.slots]], weight=self.weight[wanted[self.slots]])


def inside_links(library: Library, day: Moments, sample: Sample, loss: Loss) -> np.ndarray:
    """Sums of share times loss on the nodes inside each link, by [period, from, to]."""
    corridor, between = loss.corridor, loss.empty()
    moments, ends = day.only(sample.slots), np.column_stack(np.triu_indices(corridor.nodes + 2, 2))
    in_period = sample.slots // corridor.slots_per_period == np.arange(corridor.periods)[:, None]
    in_period = (in_period * sample.weight).astype(np.float32)
    batches = len(sample.slots) * int(np.diff(ends).sum()) // _HELD + 1
    for batch in range(min(batches, len(ends))):
        links = Links.of(np.ascontiguousarray(ends[batch::batches]), corridor)
        inside = np.bincount(links.owner)
        steps = np.where(inside > sample.exact_nodes, np.rint(inside / _SAMPLED_NODES).astype(int), 1)
        speed_kmh, _ = library.estimate(moments, links, steps)
        true_kmh = np.where(np.isnan(speed_kmh), np.nan, moments.true_kmh[:, links.node])
        lost = in_period @ loss.of(speed_kmh, true_kmh).astype(np.float32, copy=False)
        lost *= corridor.shares[links.node] * steps[links.owner]
        between[:, *links.ends.T] = np.add.reduceat(lost, links.first, axis=1)
    return between
