"""Local search for good tracks. It is exact for one moving sensor with energy to spare, and a heuristic beyond."""

import math
from collections.abc import Sequence

import numpy as np
from numba import njit

from optimizer.lookahead.crew import plan_for_crew
from optimizer.lookahead.horizon import Horizon, Rules
from optimizer.lookahead.tracks import follow, polish, total_cost


def plan_ahead(horizon: Horizon, starts: Sequence[np.ndarray] = (), tries: int = 4) -> np.ndarray:
    """Return tracks by [period, sensor] that keep every rule, and cost no more than staying put.

    `starts` are layouts by [period, sensor] to head for, feasible or not. One sensor at a time cannot find a
    plan in which several must shift together, so the search also tries the ideal layouts of `tries` spans of time.
    A crew has a search of its own, which keeps the first start as it is until the crew is free to move.
    """
    if horizon.crew:
        return plan_for_crew(horizon, starts)
    rules = horizon.rules
    stay = np.tile(horizon.home, (len(horizon.error), 1))
    candidates = [follow(rules, np.sort(start, axis=1)) for start in starts]
    cost = horizon.robust_cost(candidates[0] if candidates else stay)
    values = [polish(cost, rules, tracks) for tracks in candidates]
    if total_cost(cost, rules, stay) <= min(values, default=np.inf) * (1 + 1e-9):
        candidates, values = [stay], [polish(cost, rules, stay)]
    best, tracks = min(values), candidates[int(np.argmin(values))]
    if not tries:
        return tracks

    spans = _spans(len(tracks))
    layouts, ideal = _ideal_layouts(cost, rules.free, spans, len(horizon.home))
    untried = np.ones(len(spans), bool)
    for _ in range(tries):
        held = np.sort(tracks, axis=1)
        now = np.concatenate(
            [[0], cost[np.arange(len(held))[:, None], held[:, :-1], held[:, 1:]].sum(axis=1).cumsum()]
        )
        promise = untried * (now[spans[:, 1]] - now[spans[:, 0]] - ideal) / np.sqrt(spans[:, 1] - spans[:, 0])
        span = int(promise.argmax())
        if promise[span] <= horizon.toll.min() / 2 + 1e-6 * best:
            break
        untried &= (layouts != layouts[span]).any(axis=1)
        trial = _visit(rules, held, layouts[span], *spans[span])
        if (value := polish(cost, rules, trial)) < best:
            best, tracks = value, trial
    return tracks


def cost_of(horizon: Horizon, tracks: np.ndarray) -> float:
    """The cost of feasible tracks, with no deviation."""
    return total_cost(horizon.error, horizon.rules, tracks)


def _spans(periods: int) -> np.ndarray:
    """[span, (start, end)]: lengths that double, each overlapping the next by half."""
    lengths = [1 << power for power in range(1, periods.bit_length() + 1)]
    return np.array(
        [
            (start, min(start + n, periods))
            for n in lengths
            for start in range(0, max(periods - n // 2, 1), n // 2)
        ]
    )


def _visit(rules: Rules, held: np.ndarray, layout: np.ndarray, start: int, end: int) -> np.ndarray:
    """Tracks like `held`, but which set out early enough to stand at `layout` from `start` to `end`."""
    wanted = held.copy()
    reach = (rules.last - rules.first)[layout[1:-1]]
    hop = max(int(reach.min(initial=len(rules.first))) // 2, 1)  # the fewest nodes that one move covers
    hops = math.ceil(np.abs(layout - held[max(start - 1, 0)]).max() / hop)
    wanted[max(start - hops, 0) : end] = layout
    return follow(rules, wanted)


@njit(cache=True)
def _ideal_layouts(
    cost: np.ndarray, free: np.ndarray, spans: np.ndarray, sensors: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each span, the best layout to hold through it if getting there were free, and its cost."""
    periods, nodes, _ = cost.shape
    running = np.zeros((periods + 1, nodes, nodes), np.float32)
    for t in range(periods):
        for i in range(nodes):
            for j in range(nodes):
                running[t + 1, i, j] = running[t, i, j] + cost[t, i, j]
    layouts, ideal = np.ones((len(spans), sensors), np.int64), np.zeros(len(spans))
    for span in range(len(spans)):
        before, after = running[spans[span, 0]], running[spans[span, 1]]
        value = np.full((sensors, nodes), np.inf, np.float32)  # from a node to the end, with k links to go
        value[0, nodes - 2] = 0
        for k in range(1, sensors):
            for j in range(2, nodes - 1):
                for i in range(1, j if value[k - 1, j] < np.inf else 1):
                    value[k, i] = min(value[k, i], after[i, j] - before[i, j] + value[k - 1, j])
            for i in range(2, nodes - 2):
                if not free[i]:
                    value[k, i] = np.inf
        ideal[span] = value[sensors - 1, 1]
        for k in range(1, sensors):
            node, least = layouts[span, k - 1], np.inf
            for j in range(node + 1, nodes - 1):
                onward = after[node, j] - before[node, j] + value[sensors - 1 - k, j]
                if onward < least:
                    least, layouts[span, k] = onward, j
    return layouts, ideal
