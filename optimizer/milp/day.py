"""The paper's model (1)–(35) in Pyomo, under its names: x for links, y for sensors and z for moves."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimizer.checks import Floats
from optimizer.day.problem import DayPlan, DayTables
from optimizer.milp.driving import add_driving
from optimizer.milp.highs import choose, chosen
from optimizer.milp.objectives import Formulation, add_costs, by_origin, in_units, robust_cost, solver_units


def day_model(day: DayTables, sizes: Floats) -> Formulation[DayPlan]:
    """The model that the search solves again and again, with other caps and objectives."""
    model, units = _rules(day), solver_units(sizes)
    add_costs(model, [*_costs(model, day, units), pyo.quicksum(model.z.values())])

    def read() -> DayPlan:
        layouts: list[list[int]] = [[] for _ in range(day.periods)]
        for t, node in chosen(model.y):
            layouts[t].append(node)
        return DayPlan(tuple(map(tuple, layouts)), tuple(chosen(model.z)))

    def write(plan: DayPlan) -> None:
        choose(model.x, {(t, i, j) for t, layout in enumerate(plan.layouts) for i, j in pairwise(layout)})
        choose(model.y, {(t, node) for t, layout in enumerate(plan.layouts) for node in layout})
        choose(model.z, set(plan.moves))

    return Formulation(model, units, read, write)


def epsilon_model(day: DayTables, epsilon2: float, epsilon3: float) -> pyo.ConcreteModel:
    """(33), or (35) if any Γ is positive, in the problem's own units."""
    model = _rules(day)
    error, reduction, benefit = _costs(model, day, (1.0, 1.0, 1.0))
    model.f1 = pyo.Expression(expr=error)
    model.f2 = pyo.Expression(expr=-reduction)
    model.f3 = pyo.Expression(expr=-benefit)
    model.least_error = pyo.Objective(expr=model.f1)
    if epsilon2 > -np.inf:
        model.enough_reduction = pyo.Constraint(expr=model.f2 >= epsilon2)
    if epsilon3 > -np.inf:
        model.enough_benefit = pyo.Constraint(expr=model.f3 >= epsilon3)
    return model


def _rules(day: DayTables) -> pyo.ConcreteModel:
    periods, nodes, last = range(day.periods), range(day.nodes), day.nodes - 1
    model = pyo.ConcreteModel("day")
    # (14) and (15)–(16) hold because no other x or z exists.
    model.x = pyo.Var(
        [(t, i, j) for t in periods for i in nodes for j in nodes[i + 1 :]], domain=pyo.Binary
    )  # (18)
    model.y = pyo.Var(list(product(periods, nodes)), domain=pyo.Binary)  # (19)
    model.z = pyo.Var(list(map(tuple, np.argwhere(day.can_move).tolist())), domain=pyo.Binary)  # (17)

    def links_out(t: int, i: int) -> Any:
        return pyo.quicksum(model.x[t, i, j] for j in nodes[i + 1 :])

    def links_in(t: int, j: int) -> Any:
        return pyo.quicksum(model.x[t, i, j] for i in nodes[:j])

    def departures(t: int, i: int) -> Any:
        return pyo.quicksum(model.z[t, i, j] for j in np.flatnonzero(day.can_move[t, i]).tolist())

    def arrivals(t: int, j: int) -> Any:
        return pyo.quicksum(model.z[t, i, j] for i in np.flatnonzero(day.can_move[t, :, j]).tolist())

    sources = list(map(tuple, np.argwhere(day.can_move.any(axis=2)).tolist()))
    targets = list(map(tuple, np.argwhere(day.can_move.any(axis=1)).tolist()))

    @model.Constraint(periods, nodes[:-1])
    def link_leaves_sensor(m: pyo.Block, t: int, i: int) -> Any:  # (4)
        return links_out(t, i) == m.y[t, i]

    @model.Constraint(periods, nodes[1:])
    def link_enters_sensor(m: pyo.Block, t: int, j: int) -> Any:  # (5) given (4); it counts the last sensor
        return links_in(t, j) == m.y[t, j]

    @model.Constraint(periods, [0, last])
    def ends_have_sensors(m: pyo.Block, t: int, node: int) -> Any:  # (6), (7)
        return m.y[t, node] == 1

    @model.Constraint(sources)
    def leaves_occupied_node(m: pyo.Block, t: int, i: int) -> Any:  # (8), hence (12)
        return departures(t, i) <= m.y[t - 1, i]

    @model.Constraint(targets)
    def arrival_occupies_node(m: pyo.Block, t: int, j: int) -> Any:  # (9), hence (11)
        return arrivals(t, j) <= m.y[t, j]

    @model.Constraint(sources)
    def left_node_stays_empty(m: pyo.Block, t: int, i: int) -> Any:  # (10), made linear
        return departures(t, i) + m.y[t, i] <= 1

    @model.Constraint(periods)
    def fleet_size(m: pyo.Block, t: int) -> Any:  # (13)
        return pyo.quicksum(m.y[t, node] for node in nodes) <= day.sensors

    @model.Constraint(list(product(periods[1:], nodes[1:-1])) if day.conserving else [])
    def sensors_are_conserved(m: pyo.Block, t: int, node: int) -> Any:  # not in the paper
        return m.y[t, node] == m.y[t - 1, node] + arrivals(t, node) - departures(t, node)

    add_driving(model, day)
    return model


def _costs(model: pyo.ConcreteModel, day: DayTables, units: Sequence[float]) -> list[Any]:
    """(24), −(25) and −(26), which are (1), −(2) and −(3) where Γ is 0."""
    objectives = ("error", model.x), ("reduction", model.z), ("benefit", model.x)
    costs = [
        robust_cost(
            model,
            f"{name}_protection",
            by_origin(binaries, day.cost[k], day.deviation[k]),
            day.gamma[k],
            units[k],
        )
        for k, (name, binaries) in enumerate(objectives)
    ]
    if day.move_error.any():
        costs[0] += pyo.quicksum(
            in_units(day.move_error.item(move), units[0]) * z for move, z in model.z.items()
        )
    return costs
