"""Trace the front of a day problem."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer import checks
from optimizer.checks import ProblemError, Triple
from optimizer.day.graph import day_graph
from optimizer.day.heuristic import LocalSearch
from optimizer.day.problem import DayPlan, DayProblem, DayTables
from optimizer.day.tracks import as_plan, standing
from optimizer.deadline import Deadline
from optimizer.pareto.method import Progress, conclude, silent, trace
from optimizer.pareto.metric import SENSE, Method
from optimizer.pareto.pool import UNCAPPED, Pool
from optimizer.pareto.walk import Walk

MAX_BINARIES = 500_000
"""Pyomo needs over a gigabyte for more."""
SECONDS_PER_BINARY = 5e-4
"""With less time left, building and loading the model, which cannot be interrupted, would not pay."""


@dataclass(frozen=True)
class FrontPoint:
    plan: DayPlan
    objectives: Triple
    """The robust f1, f2 and f3."""
    lp_metric: float
    gap: float
    """No plan with as much f2 and f3 has an f1 lower by more than this share. Zero once proven."""


@dataclass(frozen=True)
class Front:
    payoff: tuple[Triple, ...]
    """Row k is the best in objective k, then in the others in order."""
    payoff_gaps: Triple
    """How far each objective's best may be from the true optimum, as a share."""
    points: tuple[FrontPoint, ...]
    """The distinct answers of the ε grid, least error first."""
    chosen: FrontPoint
    complete: bool
    """Whether every answer is proven. If not, all of this describes the plans found in time."""


def solve_day(
    problem: DayProblem,
    method: Method | None = None,
    solver: str = "auto",
    time_limit_s: float | None = None,
    progress: Progress = silent,
) -> Front:
    """The paper's method: payoff table, ε grid and LP metric. However short the time, there is a plan."""
    deadline, day, method = Deadline.after(time_limit_s), problem.tables, method or Method()
    start = as_plan(day, standing(day, day.cost[0]))
    pool = Pool(day.costs, day.sizes(start))
    pool.add(start)
    complete = False
    if checks.solver(solver) == "auto" and (graph := day_graph(day)):
        progress("Listing plans", 0, 1)
        complete = trace(Walk(graph, pool, deadline.share(1 / 4)), pool, method)
    if not complete:
        local = LocalSearch(day, pool, progress)
        local.run(deadline.share(1 / 2))
        complete = _by_highs(day, pool, method, deadline, progress)
        if not complete:
            local.run(deadline)
    return _front(pool, method, complete)


def pyomo_model(problem: DayProblem, epsilon2: float = -math.inf, epsilon3: float = -math.inf) -> Any:
    """The paper's (33) or (35) as a Pyomo model: the least f1 with f2 ≥ `epsilon2` and f3 ≥ `epsilon3`."""
    if (binaries := _binaries(problem.tables)) > MAX_BINARIES:
        raise ProblemError(
            f"the model would have {binaries:,} binaries, more than {MAX_BINARIES:,}: "
            "use longer periods or fewer nodes"
        )

    from optimizer.milp.day import epsilon_model

    return epsilon_model(problem.tables, epsilon2, epsilon3)


def _binaries(day: DayTables) -> int:
    return day.periods * math.comb(day.nodes + 1, 2) + int(day.can_move.sum())


def _by_highs(day: DayTables, pool: Pool, method: Method, deadline: Deadline, progress: Progress) -> bool:
    if _binaries(day) > min(MAX_BINARIES, deadline.left_s / SECONDS_PER_BINARY):
        return False
    progress("Building the model", 0, 1)

    from optimizer.milp.day import day_model
    from optimizer.milp.search import HighsSearch

    return trace(HighsSearch(day_model(day, pool.sizes), pool, deadline, progress), pool, method)


def _front(pool: Pool[DayPlan], method: Method, complete: bool) -> Front:
    result, costs = conclude(pool, method), pool.costs

    def objectives(index: int) -> Triple:
        f1, f2, f3 = (costs[index, :3] * SENSE + 0.0).tolist()
        return f1, f2, f3

    def gap(index: int, k: int, caps: np.ndarray) -> float:
        reached, floor = costs[index, k].item(), -np.inf if complete else pool.floor(k, caps)
        if complete or reached - floor <= 1e-5 * pool.sizes[k]:
            return 0.0
        return (reached - floor) / max(abs(reached), abs(floor))

    points = tuple(
        FrontPoint(
            pool.plans[i], objectives(i), metric, gap(i, 0, np.array([np.inf, *costs[i, 1:3], np.inf]))
        )
        for i, metric in zip(result.front, result.lp_metric.tolist(), strict=True)
    )
    gaps = checks.triple("gaps", [gap(index, k, UNCAPPED) for k, index in enumerate(result.payoff)])
    return Front(tuple(map(objectives, result.payoff)), gaps, points, points[result.chosen], complete)
