"""Block coordinate descent on tracks: dynamic programming for one sensor given the rest, and that for each in turn.

A battery's limit is met by Lagrangian relaxation, as a price on distance. The day plans of `optimizer.day` have a
search of their own, since they price moves from a table. Here a move costs what its sensor's absence adds to the
links of those that work meanwhile, with missed readings counted, and so depends on all the other tracks.
"""

import numpy as np
from numba import njit, uint64

from optimizer.lookahead.horizon import Rules
from optimizer.lookahead.tracks import affordable, blind_shares, inner, line_up, span_cost

_PRICE_STEPS = 8
_MARGIN = 3
"""Periods on each side of a change that are planned again with it."""


@inner
def _best_track(
    cost: np.ndarray,
    rules: Rules,
    tracks: np.ndarray,
    k: int,
    per_m: float,
    begin: int,
    end: int,
    track: np.ndarray,
) -> bool:
    """Dynamic programming over nodes and the periods from `begin` to `end`, after which it rejoins its old track."""
    (periods, sensors), nodes, at_m = tracks.shape, cost.shape[1], rules.positions_m
    value, came_from = np.empty((periods + 1, nodes)), np.empty((periods, nodes), np.int64)
    blind, line, miss = blind_shares(rules, tracks, begin, end), np.empty(sensors + 4, np.int64), rules.miss
    ends, saved = np.empty(sensors + 1), np.empty((nodes, sensors))
    first, last, free, setup, per_period = (
        rules.first,
        rules.last,
        rules.free,
        rules.setup,
        1 / rules.period_m,
    )
    for t in range(periods):
        track[t] = tracks[t, k]
    begin = max(begin, rules.ready[k])
    if begin >= end:
        return True
    low = track[begin - 1] if begin else rules.home[k]
    high = low + 1  # in each period, only the nodes from `low` to before `high` have a value
    value[begin, low] = ends[0] = cheapest = 0.0
    for t in range(begin, end):
        lowest = 1 + rules.held if rules.overtaking or k == 0 else tracks[t, k - 1] + 1
        highest = nodes - 1 - rules.held if rules.overtaking or k == sensors - 1 else tracks[t, k + 1]
        toll, overrun, phases, now = rules.toll[t], rules.overrun[t], 0, uint64(t)
        while ends[phases] < 1:  # between two arrivals, the same sensors work
            ends[phases + 1], place = line_up(tracks, blind, t, k, ends[phases], nodes - 1, line), 1
            while line[place] < highest:
                z, a = uint64(line[place - 1]), uint64(line[place])
                b, c = uint64(line[place + 1]), uint64(line[place + 2])
                at_a, at_b, link = miss[now, a], miss[now, b], cost[now, a, b]
                skipping = at_a * cost[now, z, b] + at_b * cost[now, a, c]
                for n in range(uint64(max(line[place], lowest)), uint64(min(line[place + 1], highest))):
                    kept = 1 - miss[now, n]
                    saved[n, uint64(phases)] = (
                        ((kept - at_a - at_b) * link + skipping)
                        - ((kept - at_a) * cost[now, a, n] + at_a * cost[now, z, n])
                        - ((kept - at_b) * cost[now, n, b] + at_b * cost[now, n, c])
                    )
                place += 1
            phases += 1
        any_move, cheapest = cheapest + toll, np.inf
        for n in range(uint64(lowest), uint64(highest)):
            best, best_origin, most_saved = value[now, n] if low <= n < high else np.inf, n, 0.0
            for phase in range(uint64(phases)):
                whole = saved[n, phase] * (ends[phase + uint64(1)] - ends[phase])
                best, most_saved = best - whole, most_saved + max(whole, 0.0)
            if free[n] and any_move - most_saved < best:
                for origin in range(uint64(max(first[n], low)), uint64(min(last[n] + 1, high))):
                    distance_m = abs(at_m[n] - at_m[origin])
                    total = value[now, origin] + toll + per_m * distance_m
                    if total - most_saved < best and origin != n:
                        share = distance_m * per_period + setup
                        total += max(share - 1, 0.0) * overrun
                        for phase in range(uint64(phases)):
                            total -= saved[n, phase] * max(
                                ends[phase + uint64(1)] - max(ends[phase], share), 0.0
                            )
                        if total < best:
                            best, best_origin = total, origin
            value[now + uint64(1), n], came_from[now, n], cheapest = best, best_origin, min(cheapest, best)
        if rules.overtaking:
            for other in range(sensors):
                if other != k:
                    value[t + 1, tracks[t, other]] = np.inf
        low, high = lowest, highest
    node = track[end - 1]
    for other in range(low, high if end == periods else low):
        if value[end, other] < value[end, node]:
            node = other
    if value[end, node] == np.inf:
        return False
    while end > begin:
        end -= 1
        track[end], node = node, came_from[end, node]
    return True


@njit(cache=True)
def best_track(cost: np.ndarray, rules: Rules, tracks: np.ndarray, k: int, track: np.ndarray) -> bool:
    """Fill `track` with the best for sensor k while the others keep theirs, and return whether there is one.

    An infinite toll forbids a period's moves.
    """
    return _best_track(cost, rules, tracks, k, 0.0, np.int64(0), len(tracks), track)


@njit(cache=True)
def polish(
    cost: np.ndarray, rules: Rules, tracks: np.ndarray, settled: np.ndarray, price: np.ndarray
) -> float:
    """Improve feasible tracks in place, one sensor after another until none gains, and return their cost.

    `settled` are tracks already polished on this cost. Only the periods around those that differ from them are
    planned again, and a sensor only when its own track or a neighbour's has changed. `price` is each sensor's
    last price of distance, at which the search for its next one starts. It is kept up to date.
    """
    (periods, sensors), held = tracks.shape, rules.held
    # `stale` has a spare entry, which stands for the missing neighbour of the first sensor and of the last.
    track, stale = np.empty(periods, np.int64), np.empty(sensors + 1, np.int64)
    begin, end = periods, 0 * periods  # with a plain 0, numba would compile the callees twice
    for k in range(sensors):
        stale[k] = 0
    for k in range(held, sensors - held):
        for t in range(periods):
            if tracks[t, k] != settled[t, k]:
                stale[k - 1] = stale[k] = stale[k + 1] = 1
                begin, end = min(begin, max(t - _MARGIN, 0)), max(end, min(t + 1 + _MARGIN, periods))
    total, best = (
        span_cost(cost, rules, tracks, np.int64(0), periods),
        span_cost(cost, rules, tracks, begin, end),
    )
    turn, idle, least_price = 0, 0, 1e-3 * total / rules.positions_m[-1]
    while idle < sensors - 2 * held:
        k, turn, idle = held + turn % (sensors - 2 * held), turn + 1, idle + 1
        steps, stale[k] = _PRICE_STEPS if stale[k] or (rules.overtaking and begin < end) else 0, 0
        # Raise the price of distance, from a step below its last, until the battery can pay for the track.
        per_m = price[k] / 3 if price[k] > 2 * least_price else 0.0
        for _ in range(steps):
            _best_track(cost, rules, tracks, k, per_m, begin, end, track)
            if affordable(rules, track, k):
                price[k], changed = per_m, False
                for t in range(begin, end):
                    changed |= track[t] != tracks[t, k]
                    track[t], tracks[t, k] = tracks[t, k], track[t]
                found = span_cost(cost, rules, tracks, begin, end) if changed else best
                if found < best - 1e-9 * abs(total):
                    total, best, idle, stale[k - 1], stale[k + 1] = total + found - best, found, 1, 1, 1
                else:
                    for t in range(begin, end):
                        tracks[t, k] = track[t]
                break
            per_m = max(3 * per_m, least_price)
    return total


def total_cost(cost: np.ndarray, rules: Rules, tracks: np.ndarray) -> float:
    """The cost of feasible tracks. Settled tracks are left as they are, so this needs no more compiled code."""
    return polish(cost, rules, tracks, tracks, np.empty(0))
