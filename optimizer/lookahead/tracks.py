"""Compiled routines on tracks: their cost, their repair, and the best track for one sensor given the rest."""

import numpy as np
from numba import njit

from optimizer.lookahead.horizon import Rules

_PRICE_STEPS = 8


@njit(cache=True)
def _blind_shares(rules: Rules, tracks: np.ndarray) -> np.ndarray:
    """[period, sensor]: the share of the period that it misses; above 1 for a move that outlasts the period."""
    at_m, blind = rules.positions_m, np.ones(tracks.shape)
    for k in range(tracks.shape[1]):
        node = rules.home[k]
        for t in range(rules.ready[k], len(tracks)):
            driving = abs(at_m[tracks[t, k]] - at_m[node]) / rules.period_m
            blind[t, k], node = driving + rules.setup * (tracks[t, k] != node), tracks[t, k]
    return blind


@njit(cache=True)
def _line_up(
    tracks: np.ndarray, blind: np.ndarray, t: int, skip: int, start: float, pad: int, line: np.ndarray
) -> float:
    """Fill `line` with the nodes that work from this point of period t, in order and with two pads at each end.

    Sensor `skip` is left out. Return the point at which the next sensor joins them, or else 1.
    """
    count, end = 2, 1.0
    line[0] = line[1] = 0
    for k in range(tracks.shape[1]):
        if k != skip and blind[t, k] <= start:
            place = count
            while line[place - 1] > tracks[t, k]:
                line[place] = line[place - 1]
                place -= 1
            line[place] = tracks[t, k]
            count += 1
        elif k != skip:
            end = min(end, blind[t, k])
    line[count] = line[count + 1] = pad
    return end


@njit(cache=True)
def total_cost(cost: np.ndarray, rules: Rules, tracks: np.ndarray) -> float:
    (periods, sensors), pad, miss = tracks.shape, cost.shape[1] - 1, rules.miss
    total, blind, line = 0.0, _blind_shares(rules, tracks), np.zeros(sensors + 4, np.int64)
    for t in range(periods):
        for k in range(sensors):
            if blind[t, k] > 0 and t >= rules.ready[k]:
                total += rules.toll[t] + max(blind[t, k] - 1, 0) * rules.overrun[t]
        start = 0.0
        while start < 1:
            end, place, path = _line_up(tracks, blind, t, sensors, start, pad, line), 1, 0.0
            while line[place] < pad:
                a, b, c = line[place - 1], line[place], line[place + 1]
                path += (1 - miss[t, b] - miss[t, c]) * cost[t, b, c] + miss[t, b] * cost[t, a, c]
                place += 1
            total += (end - start) * path
            start = end
    return total


@njit(cache=True)
def affordable(rules: Rules, track: np.ndarray, k: int) -> bool:
    node = rules.home[k]
    charge_wh = rules.charge_wh[k]
    for t in range(len(track)):
        if track[t] != node:
            charge_wh -= abs(rules.positions_m[track[t]] - rules.positions_m[node]) * rules.wh_per_m
            node = track[t]
            if charge_wh < rules.floor_wh[t]:
                return False
        charge_wh = min(max(charge_wh + rules.net_wh[t], 0.0), rules.capacity_wh[t])
    return True


@njit(cache=True)
def follow(rules: Rules, wanted: np.ndarray) -> np.ndarray:
    """Tracks that head for the wanted layouts as fast as the rules allow, and never pass each other."""
    sensors = wanted.shape[1]
    tracks, here, charge_wh = wanted.copy(), rules.home.copy(), rules.charge_wh.copy()
    for t in range(len(wanted)):
        for turn in range(2 * sensors):  # those going downstream from the front, then the rest from the back
            k, step = (sensors - 1 - turn, 1) if turn < sensors else (turn - sensors, -1)
            origin, node, spent_wh = here[k], here[k], 0.0
            while 0 < k < sensors - 1 and t >= rules.ready[k] and (wanted[t, k] - node) * step > 0:
                node += step
                need_wh = abs(rules.positions_m[node] - rules.positions_m[origin]) * rules.wh_per_m
                near = rules.first[origin] <= node <= rules.last[origin]
                if node == here[k + step] or not near or charge_wh[k] - need_wh < rules.floor_wh[t]:
                    break
                if rules.free[node]:
                    here[k], spent_wh = node, need_wh
            charge_wh[k] -= spent_wh
        for k in range(sensors):
            tracks[t, k] = here[k]
            charge_wh[k] = min(max(charge_wh[k] + rules.net_wh[t], 0.0), rules.capacity_wh[t])
    return tracks


@njit(cache=True)
def best_track(
    cost: np.ndarray, rules: Rules, tracks: np.ndarray, k: int, per_m: float, track: np.ndarray
) -> bool:
    """Dynamic programming over periods and nodes for sensor k, with the others' tracks held.

    An infinite toll forbids a period's moves. Return whether there is a track.
    """
    (periods, sensors), nodes, at_m = tracks.shape, cost.shape[1], rules.positions_m
    value, came_from = np.full((periods + 1, nodes), np.inf), np.zeros((periods, nodes), np.int64)
    value[0, rules.home[k]] = 0.0
    blind, line, miss = _blind_shares(rules, tracks), np.zeros(sensors + 4, np.int64), rules.miss
    ends, saved = np.zeros(sensors + 1), np.zeros((sensors, nodes))
    first, last, toll, overrun, per_period = (
        rules.first,
        rules.last,
        rules.toll,
        rules.overrun,
        1 / rules.period_m,
    )
    for t in range(periods):
        if t < rules.ready[k]:
            value[t + 1, rules.home[k]], came_from[t, rules.home[k]] = 0.0, rules.home[k]
            continue
        lowest, highest = (2, nodes - 2) if rules.overtaking else (tracks[t, k - 1] + 1, tracks[t, k + 1])
        phases = 0  # between two arrivals, the same sensors work
        while ends[phases] < 1:
            ends[phases + 1], place = _line_up(tracks, blind, t, k, ends[phases], nodes - 1, line), 1
            for n in range(lowest, highest):
                while line[place + 1] <= n:
                    place += 1
                z, a, b, c = line[place - 1], line[place], line[place + 1], line[place + 2]
                at_a, at_n, at_b = miss[t, a], miss[t, n], miss[t, b]
                saved[phases, n] = (
                    (1 - at_a - at_n - at_b) * cost[t, a, b]
                    - (1 - at_a - at_n) * cost[t, a, n]
                    - (1 - at_n - at_b) * cost[t, n, b]
                    + at_a * (cost[t, z, b] - cost[t, z, n])
                    + at_b * (cost[t, a, c] - cost[t, n, c])
                )
            phases += 1
        for n in range(lowest, highest):
            near = (first[n], last[n] + 1) if toll[t] < np.inf and rules.free[n] else (n, n + 1)
            for origin in range(near[0], near[1]):
                total, distance_m = value[t, origin], abs(at_m[n] - at_m[origin])
                if total < np.inf:
                    share = distance_m * per_period
                    if origin != n:
                        share += rules.setup
                        total += toll[t] + per_m * distance_m + max(share - 1, 0) * overrun[t]
                    for phase in range(phases):
                        total -= saved[phase, n] * max(ends[phase + 1] - max(ends[phase], share), 0.0)
                    if total < value[t + 1, n]:
                        value[t + 1, n], came_from[t, n] = total, origin
        for other in range(sensors):
            if other != k:
                value[t + 1, tracks[t, other]] = np.inf
    node = tracks[-1, k]
    for other in range(nodes):
        if value[periods, other] < value[periods, node]:
            node = other
    found = value[periods, node] < np.inf
    for t in range(periods - 1, -1, -1):
        track[t], node = node, came_from[t, node]
    return found


@njit(cache=True)
def polish(cost: np.ndarray, rules: Rules, tracks: np.ndarray) -> float:
    """Improve feasible tracks in place, one sensor after another until none gains, and return their cost."""
    periods, sensors = tracks.shape
    best, track = total_cost(cost, rules, tracks), np.zeros(periods, np.int64)
    k, idle = 0, 0
    while idle < sensors - 2:
        k, idle = k % (sensors - 2) + 1, idle + 1
        per_m = 0.0
        for _ in range(_PRICE_STEPS):  # raise the price of distance until the battery can pay for the track
            best_track(cost, rules, tracks, k, per_m, track)
            if affordable(rules, track, k):
                changed = False
                for t in range(periods):
                    changed |= track[t] != tracks[t, k]
                    track[t], tracks[t, k] = tracks[t, k], track[t]
                found = total_cost(cost, rules, tracks) if changed else best
                if found < best * (1 - 1e-9):
                    best, idle = found, 1
                else:
                    for t in range(periods):
                        tracks[t, k] = track[t]
                break
            per_m = max(3 * per_m, 1e-3 * best / rules.positions_m[-1])
    return best
