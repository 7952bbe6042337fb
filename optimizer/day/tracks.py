"""Improve a day plan for one weighted sum of the three costs.

One sensor's best whole day among the others is a shortest path through time. So a plan is improved by lifting
out a sensor or two and putting them back that way.
"""

import math
from itertools import pairwise, product

import numpy as np

from optimizer.checks import Floats, Ints
from optimizer.day.problem import DayPlan, DayTables
from optimizer.day.relaxation import free_layouts
from optimizer.deadline import Deadline

Tracks = list[Ints]
"""For each sensor between the ends, its node in every period."""


def standing(day: DayTables, link: Floats) -> Tracks:
    """The cheapest tracks without moves, for link costs [period, from, to]."""
    (layout,), _ = free_layouts(link.sum(axis=0, keepdims=True), day.sensors)
    return [np.full(day.periods, node) for node in layout[1:-1]]


def as_plan(day: DayTables, tracks: Tracks) -> DayPlan:
    moves = [(t, i, j) for track in tracks for t, (i, j) in enumerate(pairwise(track.tolist()), 1) if i != j]
    return DayPlan(tuple(map(tuple, _layouts(day, tracks).tolist())), tuple(sorted(moves)))


def descend(day: DayTables, weights: Floats, tracks: Tracks, deadline: Deadline) -> Tracks:
    """Improve the tracks until no sensor, and no two neighbours, can do better."""
    improved = True
    while improved:
        improved = False
        link, move = _linearized(day, weights, as_plan(day, tracks))
        value = _value(day, link, move, tracks)
        for lifted, first in product((1, 2), range(day.sensors - 2)):
            if deadline.passed:
                return tracks
            trial = sorted(tracks, key=np.sum)
            del trial[first : first + lifted]
            while len(trial) < day.sensors - 2 and (track := _best_track(day, link, move, trial)) is not None:
                trial.append(track)
            if (trial_value := _value(day, link, move, trial)) < value - 1e-9 * abs(value):
                tracks, value, improved = trial, trial_value, True
    return tracks


def shake(day: DayTables, weights: Floats, tracks: Tracks, rng: np.random.Generator) -> Tracks:
    """Lift out three sensors at random and put them back under noisy costs, to escape a local optimum."""
    link, move = _linearized(day, weights, as_plan(day, tracks))
    noise = abs(_value(day, link, move, tracks)) / day.terms[0] / 2
    shaken = [tracks[index] for index in rng.permutation(len(tracks))[3:]]
    for _ in range(day.sensors - 2 - len(shaken)):
        track = _best_track(day, link + rng.normal(0, noise, (day.periods, 1, day.nodes)), move, shaken)
        if track is not None:
            shaken.append(track)
    return shaken


def _layouts(day: DayTables, tracks: Tracks) -> Ints:
    return np.sort(np.column_stack([np.tile([0, day.nodes - 1], (day.periods, 1)), *tracks]), axis=1)


def _linearized(day: DayTables, weights: Floats, plan: DayPlan) -> tuple[Floats, Floats]:
    """Linear costs that, but for a constant, match the robust cost at `plan` and exceed it elsewhere."""
    costs = []
    for weight, cost, dev, gamma, at in zip(
        weights, day.cost, day.deviation, day.gamma, day.used(plan), strict=True
    ):
        ranked = [np.inf, *sorted(dev[at], reverse=True), 0.0]
        threshold = ranked[min(math.ceil(gamma), len(ranked) - 1)]
        costs.append(weight * (cost + np.maximum(dev - threshold, 0)))
    link = costs[0] + costs[2]
    move = np.where(day.can_move, costs[1] + 1e-9 * np.abs(link).mean(), np.inf)  # no move for nothing
    move[:, np.arange(day.nodes), np.arange(day.nodes)] = 0
    return link, move


def _value(day: DayTables, link: Floats, move: Floats, tracks: Tracks) -> float:
    period, layouts = np.arange(day.periods), _layouts(day, tracks)
    moving = sum(move[period[1:], track[:-1], track[1:]].sum() for track in tracks)
    return link[period[:, None], layouts[:, :-1], layouts[:, 1:]].sum() + moving


def _best_track(day: DayTables, link: Floats, move: Floats, others: Tracks) -> Ints | None:
    """The cheapest track for one more sensor, or None if it would do harm or has no room."""
    period, node = np.arange(day.periods)[:, None], np.arange(day.nodes)
    taken = np.zeros((day.periods, day.nodes), dtype=bool)
    taken[period, _layouts(day, others)] = True
    left = np.maximum.accumulate(np.where(taken, node, 0), axis=1)
    right = np.minimum.accumulate(np.where(taken, node, node[-1])[:, ::-1], axis=1)[:, ::-1]
    stand = link[period, left, node] + link[period, node, right] - link[period, left, right]
    # A node stays empty for a period after it is left, whichever of two sensors has it first.
    stand[taken] = stand[1:][taken[:-1]] = stand[:-1][taken[1:]] = np.inf

    length, back = stand[0], []
    for t in range(1, day.periods):
        through = length[:, None] + move[t]
        back.append(through.argmin(axis=0))
        length = through[back[-1], node] + stand[t]
    if length.min() >= 0:
        return None
    track = [length.argmin()]
    for previous in reversed(back):
        track.append(previous[track[-1]])
    return np.array(track[::-1])
