"""Good plans for a day problem of any size, with bounds that say how good."""

from itertools import product

import numpy as np

from optimizer.checks import Floats
from optimizer.day.problem import DayPlan, DayTables
from optimizer.day.relaxation import free_layouts, weighted_bound
from optimizer.day.tracks import Tracks, as_plan, descend, shake, standing
from optimizer.deadline import Deadline
from optimizer.pareto.method import Progress
from optimizer.pareto.pool import ROWS, UNCAPPED, Pool

_DEALS = (share for share in product(range(7), repeat=3) if sum(share) == 6)
_MORE_CORNERS = (6, 0, 0), (6, 0, 0), (0, 6, 0), (6, 0, 0), (0, 0, 6)
SHARES = [*sorted(_DEALS, key=lambda share: (max(share) < 6, max(share), -share[0])), *_MORE_CORNERS]
"""Every way to deal six shares of weight among the objectives: the corners, then from the middle out.
The corners make the payoff table, so they get more turns."""
MINOR = 1e-4
"""The weight of an objective that got no share, so that it still settles ties."""
MAX_ROUNDS = 100
PATIENCE = 2
"""Rounds without any improvement, after which the search ends."""


class LocalSearch:
    """In each round, improves the best plan for each of a spread of weighted sums. It can be resumed."""

    def __init__(self, day: DayTables, pool: Pool[DayPlan], progress: Progress) -> None:
        self._day, self._pool, self._progress = day, pool, progress
        self._tracks: dict[int, Tracks] = {}
        """By index in the pool."""
        self._rng = np.random.default_rng(0)
        self._step = self._last_gain = 0
        self._steps = len(SHARES) * min(1 + day.terms[1] // 2, MAX_ROUNDS)
        pool.bounds += [weighted_bound(day, weights) for weights in np.eye(3)]

    def run(self, deadline: Deadline) -> None:
        while self._step < min(self._steps, self._last_gain + PATIENCE * len(SHARES)) and not deadline.passed:
            self._progress("Local search", self._step, self._steps)
            self._improve(self._weights(), deadline)
            self._step += 1

    def _weights(self) -> Floats:
        pool, share = self._pool, np.maximum(SHARES[self._step % len(SHARES)], MINOR)
        if self._step < 3:
            return share / pool.sizes[:3]
        payoff = pool.costs[[pool.best(order, UNCAPPED) for order in ROWS], :3]
        return share / np.maximum(np.ptp(payoff, axis=0), 1e-3 * pool.sizes[:3])

    def _improve(self, weights: Floats, deadline: Deadline) -> None:
        day, pool, known = self._day, self._pool, list(self._tracks)
        values = pool.costs[known, :3] @ weights
        starts = [self._tracks[known[values.argmin()]]] if known else []
        if self._step < len(SHARES):
            link = weights[0] * day.cost[0] + weights[2] * day.cost[2]
            starts.append(standing(day, link))
            pool.bounds.append(weighted_bound(day, weights))
            if not day.conserving:
                pool.add(DayPlan(tuple(free_layouts(link, day.sensors)[0]), ()))
        else:
            starts = [shake(day, weights, starts[0], self._rng)]
        for start in starts:
            tracks = descend(day, weights, start, deadline)
            index = pool.add(as_plan(day, tracks))
            self._tracks[index] = tracks
            if (pool.costs[index, :3] + pool.tolerance[:3]) @ weights < values.min(initial=np.inf):
                self._last_gain = self._step
