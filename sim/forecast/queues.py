"""Link errors from simple hypothetical queues, for congestion that history does not show. All are packed."""

from collections.abc import Iterator

import numpy as np

from scenarios.speeds import CONGESTED_SHARE
from sim.estimation.field import Loss
from sim.forecast.analogs import Analogs
from sim.units import HOUR_S
from sim.world.triangles import link_ends, packed

_GUESSES = (np.arange(1, 17)[:, None] * 1.2207440846 ** -np.arange(1, 4) + 0.5) % 1
"""Evenly spread points in the unit cube: where a queue's head and tail are, and how fast it grows."""
_FASTEST_GROWTH_M_S = 2.0
_USUAL_LENGTH_M = 2000.0
_CRAWL_KMH = 3.0
_SURPRISE = 0.5
_SURPRISE_FADES_S = HOUR_S
"""An unexpected queue is given this chance of lasting, which fades over this time."""


def surprises(
    analogs: Analogs, speed_kmh: np.ndarray, alike: np.ndarray, flow: np.ndarray
) -> list[np.ndarray]:
    """Errors to add, by [period ahead, link], for each queue that the days like today do not have."""
    if not (speed_kmh[-1] < CONGESTED_SHARE * analogs.free_kmh).any():
        return []
    corridor, now = analogs.corridor, len(speed_kmh)
    leads_s = (np.arange(len(flow)) + 0.5) * corridor.period_s
    leads_s, found = leads_s[leads_s < 2.5 * _SURPRISE_FADES_S], []
    for run in slow_runs(speed_kmh[-1], analogs.free_kmh):
        slowest = analogs.speed_kmh[max(now - 3, 0) : now + 2, run[1]].min(axis=0).T
        surprise = (1 - alike @ (slowest < 0.7 * analogs.free_kmh[run[1]])).max() ** 2
        if surprise > 0.05 and len(leads_s):
            chance = _SURPRISE * surprise * np.exp(-leads_s / _SURPRISE_FADES_S) * flow[: len(leads_s)]
            errors = growing_queue(analogs, speed_kmh[-1], run, leads_s)
            found.append(chance.astype(np.float32)[:, None] * errors)
    return found


def slow_runs(speed_kmh: np.ndarray, free_kmh: np.ndarray) -> Iterator[tuple[int, np.ndarray, int]]:
    """Each run of sensors that read congestion, between the nodes before and after it that bound the queue."""
    nodes = np.flatnonzero(np.isfinite(speed_kmh))
    slow = speed_kmh[nodes] < CONGESTED_SHARE * free_kmh[nodes]
    bounds = np.concatenate([[0], nodes, [len(free_kmh) - 1]])
    for first, end in np.flatnonzero(np.diff(slow, prepend=False, append=False)).reshape(-1, 2):
        yield bounds[first], nodes[first:end], bounds[end + 1]


def growing_queue(
    analogs: Analogs,
    speed_kmh: np.ndarray,
    run: tuple[int, np.ndarray, int],
    leads_s: np.ndarray,
) -> np.ndarray:
    """Mean errors by [lead, link], if a queue's head stays where it is and its tail moves upstream."""
    at_m, free_kmh = analogs.corridor.positions_m, analogs.free_kmh
    (before, slow, after), (head, tail, growth) = run, _GUESSES.T
    head_m = at_m[slow[-1]] + head * (at_m[after] - at_m[slow[-1]])
    tail_m = (
        at_m[slow[0]]
        - tail * (at_m[slow[0]] - at_m[before])
        - leads_s[:, None] * growth * _FASTEST_GROWTH_M_S
    )
    queue_kmh = np.interp(at_m, at_m[slow], speed_kmh[slow].clip(min=_CRAWL_KMH))
    inside = (at_m >= tail_m[..., None]) & (at_m <= head_m[:, None])
    return np.einsum("tgl->tl", _queue_errors(np.where(inside, queue_kmh, free_kmh), analogs)) / len(_GUESSES)


def queue_anywhere(analogs: Analogs) -> np.ndarray:
    """Root mean square errors by [link], from one queue at a quarter of free speed at an unknown place."""
    at_m, free_kmh = analogs.corridor.positions_m, analogs.free_kmh
    head_m = np.linspace(0, at_m[-1], 42)[1:-1, None]
    tail_m = head_m - 2 * _USUAL_LENGTH_M * np.resize(_GUESSES[:, 1], head_m.shape)
    errors = _queue_errors(np.where((at_m >= tail_m) & (at_m <= head_m), free_kmh / 4, free_kmh), analogs)
    return np.sqrt((errors**2).mean(axis=0))


def _queue_errors(speed_kmh: np.ndarray, analogs: Analogs) -> np.ndarray:
    """In the history's score. Where history shows nothing, any estimator does about as the straight line does."""
    if analogs.score == "speed":
        return profile_errors(speed_kmh, analogs.corridor.positions_m)
    free_kmh = float(np.median(analogs.free_kmh))
    loss = Loss(analogs.corridor, (analogs.score == "queue") * CONGESTED_SHARE * free_kmh)
    each = speed_kmh.reshape(-1, 1, analogs.corridor.nodes)
    errors = packed(loss.of_lines(each, each, True, free_kmh)) * np.float32(loss.unit)
    return errors.reshape(*speed_kmh.shape[:-1], -1)


def profile_errors(speed_kmh: np.ndarray, at_m: np.ndarray) -> np.ndarray:
    """From speeds by [..., node] to link errors by [..., link], for a vehicle that meets those speeds."""
    nodes, (start, end) = len(at_m), link_ends(len(at_m) + 2)
    at = (at_m / at_m[-1]).astype(np.float32)[:, None]
    speed = np.ascontiguousarray(speed_kmh.reshape(-1, nodes).T, np.float32)
    time = np.zeros_like(speed)
    np.cumsum((at[1:] - at[:-1]) * (1 / speed[1:] + 1 / speed[:-1]) / 2, axis=0, out=time[1:])
    i, j = np.maximum(start - 1, 0), np.minimum(np.maximum(end - 1, 0), nodes - 1)
    length, half = at[j] - at[i], speed / 2
    errors = half.take(np.where(start == 0, j, i), axis=0)  # one reading stands for an open end
    errors += half.take(np.where(end > nodes, i, j), axis=0)
    took = time.take(j, axis=0)
    took -= time.take(i, axis=0)
    errors -= np.divide(length, np.maximum(took, 1e-12, out=took), out=took)
    errors *= length
    return np.abs(errors, out=errors).T.reshape(*speed_kmh.shape[:-1], -1)
