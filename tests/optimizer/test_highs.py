"""One loaded model, solved again and again."""

import math
from itertools import chain

import pytest

from optimizer import solve_day
from optimizer.deadline import Deadline
from optimizer.milp.day import day_model
from optimizer.milp.highs import Outcome, Solver
from optimizer.milp.search import NO_CAP
from tests.optimizer.samples import long_day

PROBLEM = long_day(7, 4, 2)


def loaded():
    formulation = day_model(PROBLEM.tables, [1.0, 1.0, 1.0])
    solver = Solver(formulation.model)

    def least_error(benefit, time_limit_s=None):
        for k, cap in enumerate([NO_CAP, NO_CAP, -benefit / formulation.units[2], NO_CAP]):
            formulation.model.cap[k] = cap
        outcome = solver.minimize(formulation.model.cost[0], Deadline.after(time_limit_s), warm=False)
        return outcome, formulation.read() if outcome.found else None

    return formulation, least_error


def test_solves_on_one_solver_equal_fresh_ones():
    most = solve_day(PROBLEM).payoff[2][2]
    benefits = [0, most + 1, 0, most - 1e-6, 0]
    _, least_error = loaded()
    reused = [least_error(benefit) for benefit in benefits]
    assert [plan for _, plan in reused] == [loaded()[1](benefit)[1] for benefit in benefits]
    assert reused[1] == (Outcome("infeasible", False, math.inf), None)
    assert reused[3][1] != reused[0][1]


def test_a_time_limit_does_not_outlast_its_solve():
    _, least_error = loaded()
    assert [least_error(0, limit)[0].status for limit in (0, None)] == ["time_limit", "optimal"]


def test_nearly_whole_binaries_are_rounded():
    formulation, least_error = loaded()
    _, plan = least_error(0)
    for binary in chain(formulation.model.y.values(), formulation.model.z.values()):
        binary.set_value(0.9999991 if binary.value > 0.5 else 9e-7, skip_validation=True)
    assert formulation.read() == plan
    assert PROBLEM.objectives(plan)[0] == pytest.approx(solve_day(PROBLEM).payoff[0][0], rel=1e-12)
