"""Compiled routines on tracks: their cost, their repair, and the best track for one sensor given the rest."""

import numpy as np
from numba import njit

from optimizer.lookahead.horizon import Rules

_PRICE_STEPS = 8


@njit(cache=True)
def _blind_share(rules: Rules, tracks: np.ndarray, t: int, k: int) -> float:
    """The share of period t that sensor k misses. It is above 1 for a move that outlasts the period."""
    if t < rules.ready[k]:
        return 1.0
    origin = tracks[t - 1, k] if t else rules.home[k]
    return abs(rules.positions_m[tracks[t, k]] - rules.positions_m[origin]) / rules.period_m


@njit(cache=True)
def _phase_end(blind: np.ndarray, start: float, skip: int, end: float) -> float:
    """When the next sensor other than `skip` starts to work, or else `end`."""
    for k in range(len(blind)):
        if k != skip and start < blind[k] < end:
            end = blind[k]
    return end


@njit(cache=True)
def total_cost(cost: np.ndarray, rules: Rules, tracks: np.ndarray) -> float:
    total, blind, pad = 0.0, np.zeros(tracks.shape[1]), cost.shape[1] - 1
    for t in range(len(tracks)):
        overrun = False
        for k in range(len(blind)):
            blind[k] = _blind_share(rules, tracks, t, k)
            overrun |= blind[k] > 1
            if blind[k] > 0 and t >= rules.ready[k]:
                total += rules.toll[t]
        start, path = 0.0, 0.0
        while start < 1:
            end, node, path = _phase_end(blind, start, len(blind), 1.0), 0, 0.0
            while node < pad:
                after = pad
                for k in range(len(blind)):
                    if blind[k] <= start and node < tracks[t, k] < after:
                        after = tracks[t, k]
                path += cost[t, node, after]
                node = after
            total += (end - start) * path
            start = end
        if overrun:  # time past the period's end is priced at what that sensor would add next period
            later = min(t + 1, len(tracks) - 1)
            for k in range(len(blind)):
                if blind[k] > 1:
                    total += (blind[k] - 1) * max(
                        _saving(cost[later], tracks[t], blind, k, tracks[t, k], np.inf), 0
                    )
    return total


@njit(cache=True)
def _saving(cost: np.ndarray, layout: np.ndarray, blind: np.ndarray, k: int, node: int, at: float) -> float:
    """The fall in cost from sensor k at `node`, beside the others that work at this point of the period."""
    before, after = 0, len(cost) - 1
    for other in range(len(layout)):
        if other != k and blind[other] <= at:
            if before < layout[other] < node:
                before = layout[other]
            elif node < layout[other] < after:
                after = layout[other]
    return cost[before, after] - cost[before, node] - cost[node, after]


@njit(cache=True)
def affordable(rules: Rules, track: np.ndarray, k: int) -> bool:
    batteries, node = rules.batteries, rules.home[k]
    charge_wh = batteries.charge_wh[k]
    for t in range(len(track)):
        if track[t] != node:
            charge_wh -= abs(rules.positions_m[track[t]] - rules.positions_m[node]) * batteries.wh_per_m
            node = track[t]
            if charge_wh < batteries.floor_wh[t]:
                return False
        charge_wh = min(max(charge_wh + batteries.net_wh[t], 0.0), batteries.capacity_wh)
    return True


@njit(cache=True)
def follow(rules: Rules, wanted: np.ndarray) -> np.ndarray:
    """Tracks that head for the wanted layouts as fast as the rules allow, and never pass each other."""
    batteries, sensors = rules.batteries, wanted.shape[1]
    tracks, here, charge_wh = wanted.copy(), rules.home.copy(), batteries.charge_wh.copy()
    for t in range(len(wanted)):
        for turn in range(2 * sensors):  # those going downstream from the front, then the rest from the back
            k, step = (sensors - 1 - turn, 1) if turn < sensors else (turn - sensors, -1)
            origin, spent_wh = here[k], 0.0
            while 0 < k < sensors - 1 and t >= rules.ready[k] and (wanted[t, k] - here[k]) * step > 0:
                node = here[k] + step
                need_wh = abs(rules.positions_m[node] - rules.positions_m[origin]) * batteries.wh_per_m
                near = rules.first[origin] <= node <= rules.last[origin]
                if node == here[k + step] or not near or charge_wh[k] - need_wh < batteries.floor_wh[t]:
                    break
                here[k], spent_wh = node, need_wh
            charge_wh[k] -= spent_wh
        for k in range(sensors):
            tracks[t, k] = here[k]
            charge_wh[k] = min(max(charge_wh[k] + batteries.net_wh[t], 0.0), batteries.capacity_wh)
    return tracks


@njit(cache=True)
def _best_track(
    cost: np.ndarray, rules: Rules, tracks: np.ndarray, k: int, per_m: float, track: np.ndarray
) -> None:
    """Dynamic programming over periods and nodes for sensor k, with the others' tracks held."""
    (periods, sensors), nodes, at_m = tracks.shape, cost.shape[1], rules.positions_m
    value, came_from = np.full((periods + 1, nodes), np.inf), np.zeros((periods, nodes), np.int64)
    value[0, rules.home[k]] = 0.0
    blind, starts, saved = np.zeros(sensors), np.zeros(sensors + 1), np.zeros(sensors)
    for t in range(periods):
        if t < rules.ready[k]:
            value[t + 1, rules.home[k]], came_from[t, rules.home[k]] = 0.0, rules.home[k]
            continue
        for other in range(sensors):
            blind[other] = _blind_share(rules, tracks, t, other)
        phases = 0
        while starts[phases] < 1:
            starts[phases + 1] = _phase_end(blind, starts[phases], k, 1.0)
            phases += 1
        lowest, highest = (1, nodes - 2) if rules.overtaking else (tracks[t, k - 1], tracks[t, k + 1])
        for node in range(lowest + 1, highest):
            taken = False
            for other in range(sensors if rules.overtaking else 0):
                taken |= other != k and tracks[t, other] == node
            if taken:
                continue
            for phase in range(phases):
                saved[phase] = _saving(cost[t], tracks[t], blind, k, node, starts[phase])
            for origin in range(rules.first[node], rules.last[node] + 1):
                total, distance_m = value[t, origin], abs(at_m[node] - at_m[origin])
                if total == np.inf:
                    continue
                share = distance_m / rules.period_m
                if origin != node:
                    total += rules.toll[t] + per_m * distance_m
                if share > 1:
                    later = cost[min(t + 1, periods - 1)]
                    total += (share - 1) * max(_saving(later, tracks[t], blind, k, node, np.inf), 0)
                for phase in range(phases):
                    total -= saved[phase] * max(starts[phase + 1] - max(starts[phase], share), 0.0)
                if total < value[t + 1, node]:
                    value[t + 1, node], came_from[t, node] = total, origin
    node = tracks[-1, k]
    for other in range(nodes):
        if value[periods, other] < value[periods, node]:
            node = other
    for t in range(periods - 1, -1, -1):
        track[t], node = node, came_from[t, node]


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
            _best_track(cost, rules, tracks, k, per_m, track)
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
