"""One relocation as a Pyomo model: a single period of the paper's, in which each sensor is told apart."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimizer.checks import Floats, Unsolvable
from optimizer.deadline import Deadline
from optimizer.milp.highs import Solver, choose, chosen
from optimizer.milp.objectives import Formulation, add_costs, by_origin, in_units, robust_cost, solver_units
from optimizer.relocation import Plan, Tables
from optimizer.tradeoff import Nodes, Tradeoff


def least_error(tables: Tables, deadline: Deadline) -> Plan:
    model = _rules(tables)
    unit = tables.size / 1e5  # lifts the charge that settles ties above the tolerances of HiGHS
    model.error = pyo.Objective(expr=_error(model, tables, tables.reluctant_cost(), unit))
    home = tuple(tables.home.tolist())
    plans = [home] if tables.objective(home) < np.inf else []
    _write(model, home)
    outcome = Solver(model).minimize(model.error, deadline, warm=bool(plans))
    if outcome.found:
        plans.append(_read(model))
    plan = tables.plan(min(plans, key=tables.objective, default=()), outcome.status)
    if plan.status == "optimal" and plan.objective > outcome.bound * unit + 1e-3 * tables.size:
        raise Unsolvable(
            "the best plan has a coefficient that dwarfs the others, which is beyond the precision of HiGHS: "
            "make it smaller, or use the solver 'auto'"
        )
    return plan


def tradeoff_model(tradeoff: Tradeoff, sizes: Floats) -> Formulation[Nodes]:
    tables, gamma, units = tradeoff.tables, tradeoff.gamma, solver_units(sizes)
    model = _rules(tables)
    moves = by_origin(model.ends_at, -tradeoff.reduction, tradeoff.reduction_dev)
    links = by_origin(model.link, -tradeoff.benefit, tradeoff.benefit_dev)
    costs = [
        _error(model, tables, tables.cost, units[0]),
        robust_cost(model, "reduction_protection", moves, gamma[1], units[1]),  # (25)
        robust_cost(model, "benefit_protection", links, gamma[2], units[2]),  # (26)
        pyo.quicksum(binary for (k, j), binary in model.ends_at.items() if j != tables.home[k]),
    ]
    add_costs(model, costs)
    return Formulation(model, units, lambda: _read(model), lambda nodes: _write(model, nodes))


def _rules(tables: Tables) -> pyo.ConcreteModel:
    allowed = tables.cost < np.inf  # (16)
    sensors = len(allowed)
    used = allowed.any(axis=0)
    neighbours = np.outer(used, used) if tables.overtaking else allowed[:-1].T @ allowed[1:]
    neighbours[0, -1] = True  # never taken by more than two sensors, but it keeps the model from being empty
    linked = np.triu(neighbours, 1)  # (14)

    model = pyo.ConcreteModel("relocation")
    model.link = pyo.Var(list(map(tuple, np.argwhere(linked).tolist())), domain=pyo.Binary)
    model.ends_at = pyo.Var(list(map(tuple, np.argwhere(allowed).tolist())), domain=pyo.Binary)

    def occupied(node: int) -> Any:
        return pyo.quicksum(model.ends_at[k, node] for k in np.flatnonzero(allowed[:, node]).tolist())

    def place(sensor: int) -> Any:
        return pyo.quicksum(j * model.ends_at[sensor, j] for j in np.flatnonzero(allowed[sensor]).tolist())

    @model.Constraint(range(sensors))
    def ends_somewhere(m: pyo.Block, k: int) -> Any:  # (12)
        return pyo.quicksum(m.ends_at[k, j] for j in np.flatnonzero(allowed[k]).tolist()) == 1

    @model.Constraint(np.flatnonzero(used)[:-1].tolist())
    def link_leaves_sensor(m: pyo.Block, i: int) -> Any:  # (4), (7)
        return pyo.quicksum(m.link[i, j] for j in np.flatnonzero(linked[i]).tolist()) == occupied(i)

    @model.Constraint(np.flatnonzero(used)[1:].tolist())
    def link_enters_sensor(m: pyo.Block, j: int) -> Any:  # (5), (6), (11)
        return pyo.quicksum(m.link[i, j] for i in np.flatnonzero(linked[:, j]).tolist()) == occupied(j)

    @model.Constraint([] if tables.overtaking else range(1, sensors - 2))
    def keeps_order(m: pyo.Block, k: int) -> Any:
        return place(k) + 1 <= place(k + 1)

    return model


def _error(model: pyo.ConcreteModel, tables: Tables, cost: Floats, unit: float) -> Any:
    """(24), plus what the sensors pay to end where they do."""
    links = by_origin(model.link, tables.error, tables.error_dev)
    paid = pyo.quicksum(in_units(cost.item(index), unit) * binary for index, binary in model.ends_at.items())
    return robust_cost(model, "error_protection", links, tables.gamma, unit) + paid


def _read(model: pyo.ConcreteModel) -> Nodes:
    return tuple(node for _, node in chosen(model.ends_at))


def _write(model: pyo.ConcreteModel, nodes: Nodes) -> None:
    choose(model.ends_at, set(enumerate(nodes)))
    choose(model.link, set(pairwise(sorted(nodes))))
