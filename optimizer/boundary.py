"""Decide one relocation, for the least robust error."""

import numpy as np

from optimizer import checks
from optimizer.deadline import Deadline
from optimizer.orders import orders
from optimizer.paths import shortest
from optimizer.relocation import Plan, Relocation


def relocate(problem: Relocation, solver: str = "auto", time_limit_s: float | None = None) -> Plan:
    """The plan with the least objective; among equals, one with the fewest moves.

    The time limit binds HiGHS only. When it strikes, the plan is the best one known, which may be to stay put.
    """
    deadline = Deadline.after(time_limit_s)
    tables = problem.tables
    fast = checks.solver(solver) == "auto"
    if (tables.cost.min(axis=1) == np.inf).any():
        return tables.plan((), "infeasible")
    if fast and (order := orders(tables.cost, tables.overtaking)):
        nodes = shortest(tables.error, tables.error_dev, tables.gamma, tables.reluctant_cost(), order)
        return tables.plan(nodes, "optimal" if nodes else "infeasible")

    from optimizer.milp.boundary import relocate_by_highs

    return relocate_by_highs(tables, deadline)
