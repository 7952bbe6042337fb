"""The constraints of `Driving`. None is the paper's, and without `Driving` none is added."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimizer.day.driving import Move
from optimizer.day.problem import DayTables


def add_driving(model: pyo.ConcreteModel, day: DayTables) -> None:
    limits, periods, inner = day.limits, range(day.periods), range(1, day.nodes - 1)
    if not limits.usable.all():
        barred = np.flatnonzero(~limits.usable).tolist()
        model.barred_stays_empty = pyo.Constraint(periods, barred, rule=lambda m, t, i: m.y[t, i] == 0)
    if not day.can_move.any():
        return
    if limits.returns:
        last = day.periods - 1
        model.ends_as_it_began = pyo.Constraint(inner, rule=lambda m, i: m.y[last, i] == m.y[0, i])
    if limits.most_moves < day.terms[1]:
        model.moves_in_the_day = pyo.Constraint(expr=pyo.quicksum(model.z.values()) <= limits.most_moves)
    if limits.most_at_once < day.sensors - 2:
        by_period = defaultdict(list)
        for (t, _, _), z in model.z.items():
            by_period[t].append(z)
        model.moves_at_once = pyo.Constraint(
            list(by_period), rule=lambda _, t: pyo.quicksum(by_period[t]) <= limits.most_at_once
        )
    if not limits.overtaking:
        _keep_order(model)
    if limits.carries_energy:
        _carry_energy(model, day)


def _keep_order(model: pyo.ConcreteModel) -> None:
    passing = defaultdict(list)
    for (t, i, j), z in model.z.items():
        for node in range(min(i, j) + 1, max(i, j)):
            passing[t, node].append(z)

    @model.Constraint(list(passing), [0, 1])
    def passes_only_empty_nodes(m: pyo.Block, t: int, node: int, earlier: int) -> Any:
        return pyo.quicksum(passing[t, node]) + m.y[t - earlier, node] <= 1


def _carry_energy(model: pyo.ConcreteModel, day: DayTables) -> None:
    """What a sensor has spent flows with it: along its move, or on at its node."""
    limits, places = day.limits, [(t, i) for t in range(1, day.periods) for i in range(1, day.nodes - 1)]
    unit = limits.needed[day.can_move].max() or 1.0
    needed, stored, regained = limits.needed / unit, limits.stored / unit, limits.regained / unit
    most = min(stored.max().item(), day.periods)
    leaving: dict[tuple[int, int], list[Move]] = defaultdict(list)
    arriving: dict[tuple[int, int], list[Move]] = defaultdict(list)
    for t, i, j in model.z:
        leaving[t, i].append((t, i, j))
        arriving[t, j].append((t, i, j))
    model.spent_before = pyo.Var(list(model.z), domain=pyo.NonNegativeReals)
    model.spent_staying = pyo.Var(places, domain=pyo.NonNegativeReals)

    @model.Constraint(list(model.z))
    def energy_lasts(m: pyo.Block, t: int, i: int, j: int) -> Any:  # (22), after what was spent before
        return m.spent_before[t, i, j] <= min(stored.item(t, i) - needed.item(t, i, j), most) * m.z[t, i, j]

    @model.Constraint(places)
    def only_a_sensor_stays(m: pyo.Block, t: int, i: int) -> Any:
        return m.spent_staying[t, i] <= most * (m.y[t - 1, i] - sum(m.z[move] for move in leaving[t, i]))

    @model.Constraint([(t, i) for t, i in places if t > 1])
    def spent_is_carried(m: pyo.Block, t: int, i: int) -> Any:
        brought = sum(m.spent_before[move] + needed.item(move) * m.z[move] for move in arriving[t - 1, i])
        left = m.spent_staying[t - 1, i] + brought - min(regained.item(t - 1), most) * m.y[t - 1, i]
        return m.spent_staying[t, i] + sum(m.spent_before[move] for move in leaving[t, i]) >= left
