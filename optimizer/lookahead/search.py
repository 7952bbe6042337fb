"""Local search for good tracks. It is exact for one moving sensor with energy to spare, and a heuristic beyond."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numba import njit

from optimizer.lookahead.crew import plan_for_crew
from optimizer.lookahead.descent import polish, total_cost
from optimizer.lookahead.horizon import Horizon, Rules
from optimizer.lookahead.tracks import follow

_LANES = 32
"""Spans are padded to a multiple of this, which the compiled loops take in whole SIMD steps."""


def plan_ahead(
    horizon: Horizon, starts: Sequence[np.ndarray] = (), tries: int = 4, changed: int | None = None
) -> np.ndarray:
    """Return tracks by [period, sensor] that keep every rule, and cost no more than staying put.

    `starts` are layouts by [period, sensor] to head for, feasible or not. One sensor at a time cannot find a
    plan in which several must shift together, so the search also tries the ideal layouts of `tries` spans of time.

    If the first start is an earlier plan, `changed` may say how many of the first periods' costs are new since.
    The rest of that plan is then only mended where it breaks a rule, and not weighed against staying.

    A crew has a search of its own. With no tries, it keeps the first start while the crew is not free to move.
    """
    if horizon.crew:
        return plan_for_crew(horizon, starts, keep=not tries and (changed == 0 or horizon.crew.shift[0] < 0))
    rules, periods = horizon.rules, len(horizon.error)
    wanted = [np.sort(start, axis=1) for start in starts] or [_staying(horizon)]
    tracks, settled = follow(rules, wanted[0]), wanted[0]
    if changed is None or horizon.overtaking:  # sorting loses the moves in which sensors pass
        changed = periods
    settled[:changed] = 0
    if not tries and len(wanted) == 1 and (tracks == settled).all():
        return tracks

    cost, price = horizon.robust_cost(tracks), np.zeros(len(rules.home))
    best = polish(cost, rules, tracks, settled, price)
    for start in wanted[1:]:
        trial = follow(rules, start)
        if (value := polish(cost, rules, trial, tracks, price)) < best:
            best, tracks = value, trial
    if (
        changed >= periods
        and starts
        and total_cost(cost, rules, stay := _staying(horizon)) <= best * (1 + 1e-9)
    ):
        best, tracks = polish(cost, rules, stay, settled, price), stay
    return _with_ideal_layouts(horizon, cost, tracks, best, price, tries) if tries else tracks


def _staying(horizon: Horizon) -> np.ndarray:
    return horizon.home[None].repeat(len(horizon.error), axis=0)


def _with_ideal_layouts(
    horizon: Horizon, cost: np.ndarray, tracks: np.ndarray, best: float, price: np.ndarray, tries: int
) -> np.ndarray:
    """Try the layouts that would save most on these tracks, whose cost is `best`."""
    rules, spans, before = horizon.rules, _spans(len(tracks)), tracks
    layouts, ideal = _ideal_layouts(cost, rules, spans)
    (begins, ends), least = spans.T, horizon.toll.min() / 2 + 1e-6 * best
    weights, promise = 1 / np.sqrt(ends - begins), None
    for _ in range(tries):
        if promise is None:
            held, now = np.sort(tracks, axis=1), np.zeros(len(tracks) + 1)
            now[1:] = cost[np.arange(len(held))[:, None], *horizon.links(held)].sum(axis=1).cumsum()
            promise = now[ends] - now[begins] - ideal
        span = (promise * weights).argmax()
        if promise[span] * weights[span] <= least:
            break
        weights[(layouts == layouts[span]).all(axis=1)] = 0
        trial = _visit(rules, held, layouts[span], *spans[span])
        if (value := polish(cost, rules, trial, tracks, price)) < best - 1e-9 * abs(best):
            best, tracks, promise = value, trial, None
    if tracks is not before:  # each trial was polished only near its span, but its energy is missed all day
        polish(cost, rules, tracks, np.zeros_like(tracks), price)
    return tracks


def cost_of(horizon: Horizon, tracks: np.ndarray) -> float:
    """The cost of feasible tracks, with no deviation."""
    return total_cost(horizon.error, horizon.rules, tracks)


@lru_cache(maxsize=256)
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
    reach = (rules.last - rules.first)[layout[rules.held : len(layout) - rules.held]]
    hop = max(int(reach.min(initial=len(rules.first))) // 2, 1)  # the fewest nodes that one move covers
    hops = math.ceil(np.abs(layout - held[max(start - 1, 0)]).max() / hop)
    wanted[max(start - hops, 0) : end] = layout
    return follow(rules, wanted)


def _ideal_layouts(cost: np.ndarray, rules: Rules, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each span, the best layout to hold through it if getting there were free, and its cost."""
    nodes, first, pads = len(rules.free), rules.held, 1 - rules.held
    stops = len(rules.home) + 2 * pads  # at an open end the path runs on to the pad
    width = math.ceil(len(spans) / _LANES) * _LANES
    begins, ends = np.zeros((2, width), np.uint32)
    begins[: len(spans)], ends[: len(spans)] = spans.T
    value, sums = (
        np.full((stops, nodes, width), np.inf, np.float32),
        np.zeros((2, len(cost) + width), np.float32),
    )
    value[0, nodes - 1 - first] = 0
    onward, layouts = np.zeros(value.shape, np.int32), np.full((len(spans), stops), first)
    _shortest_paths(cost, rules.free, begins, ends, sums, value, onward, layouts)
    return layouts[:, pads : stops - pads], value[-1, first, : len(spans)]


@njit(cache=True)
def _shortest_paths(
    cost: np.ndarray,
    free: np.ndarray,
    begins: np.ndarray,
    ends: np.ndarray,
    sums: np.ndarray,
    value: np.ndarray,
    onward: np.ndarray,
    layouts: np.ndarray,
) -> None:
    """Dynamic programming for all the spans at once. `sums` is room to work in.

    `value` is the least cost from a node to the end by [links, node, span], and `onward` the next node on that path.
    A path starts at the node that `layouts` comes filled with, and ends as far from the other end.
    """
    (stops, nodes, spans), first, running, link = value.shape, layouts[0, 0], sums[0], sums[1]
    last = nodes - 1 - first
    for i in range(last - 1, first - 1, -1):
        for j in range(i + 1, last + 1 if free[i] or i == first else 0):
            for t in range(len(cost)):
                running[t + 1] = running[t] + cost[t, i, j]
            for span in range(spans):
                link[span] = running[ends[span]] - running[begins[span]]
            for k in range(max(stops - 1 - i + first, 1), min(stops - (i > first), last - j + 2)):
                for span in range(spans):
                    total, least, node = (
                        link[span] + value[k - 1, j, span],
                        value[k, i, span],
                        onward[k, i, span],
                    )
                    value[k, i, span] = total if total < least else least
                    onward[k, i, span] = np.int32(j) if total < least else node
    for span in range(len(layouts)):
        for k in range(1, stops):
            layouts[span, k] = onward[stops - k, layouts[span, k - 1], span]
