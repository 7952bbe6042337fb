"""The moments of history that are kept, and what they say about the nodes inside any links."""

from typing import Any

import numpy as np

from sim.estimation.estimator import Background
from sim.estimation.learned.analogs import ANALOGS, MOST_MOMENTS, consult, workspace
from sim.estimation.learned.entries import Links
from sim.estimation.learned.moments import Moments, chances, drawn, slots_a_record
from sim.estimation.learned.regression import Regression

_LIGHT_TRAFFIC = 0.85
"""A node's speed in light traffic is this quantile of its speeds."""
_AGE_KMH2 = 30.0
"""Detectors drift and roads change: a measured day e times as far off as the nearest adds this to a distance²."""
_LINE_VOTE, _LINE_VOTE_DAYS = 0.03, 0.08
"""The straight line votes too. Its share of the analogs' weight is the first, plus the second / days of history."""


class Library:
    """A long history is thinned, so that an estimate costs the same however long it is.

    Odd moments, such as queues, are kept first. One ordinary moment may stand for many.
    """

    def __init__(
        self, moments: Moments, among: np.ndarray, background: Background, size: int = MOST_MOMENTS
    ) -> None:
        """`among` says which moments it may hold, and `size` how many."""
        corridor, among = (
            background.corridor,
            np.flatnonzero(among & np.isfinite(moments.true_kmh).any(axis=1)),
        )
        among = among if len(among) else np.arange(1)  # one that knows nothing has no vote
        some_kmh = moments.readings_kmh[among[:: len(among) // MOST_MOMENTS + 1]]
        self.usual_kmh, self._light_kmh = np.quantile(some_kmh, [0.5, _LIGHT_TRAFFIC], axis=0).astype(
            np.float32
        )
        oddness_kmh = moments.oddness_kmh(self.usual_kmh)[among]
        chance = chances(oddness_kmh, size - 1)
        kept = drawn(chance)
        kept = kept[_dealt(among[kept] // slots_a_record(background))]
        moments, weight = moments.only(among[kept]), 1 / chance[kept]
        traits = moments.traits(self._light_kmh)

        self.regression = Regression(traits, weight, oddness_kmh[kept], corridor)
        self._day = moments.day if background.interval_s else None
        self._line_vote = np.float32(_LINE_VOTE + _LINE_VOTE_DAYS * corridor.slots / len(among))
        true_kmh = np.nan_to_num(moments.true_kmh.T, nan=-1)
        parts = traits.transpose(1, 2, 0), traits.transpose(1, 0, 2), moments.clock.T, true_kmh, weight
        self._past = tuple(np.ascontiguousarray(part, np.float32) for part in parts)

    def estimate(self, day: Moments, links: Links, slopes: np.ndarray) -> np.ndarray:
        """Speeds and their spreads by [2, moment, entry], at some moments of one day."""
        shape = len(day.clock), len(links.node)
        moment, entry = np.indices(shape).reshape(2, -1)
        return self.answer(day, links, slopes, moment, entry).reshape(2, *shape)

    def answer(
        self, day: Moments, links: Links, slopes: np.ndarray, moment: np.ndarray, entry: np.ndarray
    ) -> np.ndarray:
        """The same by [2, question]. A question is a moment and an entry, and they come in that order."""
        by_age = np.zeros_like(self._past[-1])
        if self._day is not None and len(day.day):
            age = np.maximum(np.abs(self._day - day.day[0]), 1)
            by_age[:] = _AGE_KMH2 * np.log(age / age.min())
        answers = np.empty((2, len(moment)), np.float32)
        arguments: list[Any] = [*self._past, by_age, self._light_kmh, self._line_vote]
        arguments += [day.traits(self._light_kmh), day.clock, np.unique(links.ends)]
        arguments += [links.ends, links.owner, links.node, links.along, slopes, moment, entry]
        arguments += [*workspace(*self._past[1].shape[:2]), answers]
        consult(*arguments)
        return answers


def _dealt(record: np.ndarray) -> np.ndarray:
    """The order of moments, hand after hand, given the rising number of each one's record.

    Records are dealt in turn, so that a run of like ones reaches many hands, and the repeats of one stay in one.
    """
    turn = np.unique(record, return_inverse=True)[1] % ANALOGS
    size = len(record) + -len(record) % ANALOGS
    return np.argsort(turn, kind="stable")[np.arange(size) * len(record) // size]
