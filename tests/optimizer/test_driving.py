"""Drivable day plans, against a listing of the paper's plans in which each sensor is followed by hand."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from optimizer import DayPlan, Driving, Method, ProblemError, solve_day, validate
from tests.optimizer.brute import day_plans, epsilon_method
from tests.optimizer.samples import driven_day, random_day


def can_be_driven(problem, layouts, moves):
    rules, tracks = problem.driving, [[node] for node in layouts[0]]
    for t in range(1, len(layouts)):
        goes = {i: j for when, i, j in moves if when == t}
        for track in tracks:
            track.append(goes.get(track[-1], track[-1]))
        apart = all(max(a[-2:]) < min(b[-2:]) for a, b in combinations(tracks, 2))
        if not (apart or rules.overtaking) or len(goes) > (rules.most_at_once or 99):
            return False
    for track in tracks:
        spent = 0
        for t in range(1, len(layouts)):
            i, j = track[t - 1 : t + 1]
            spent = max(spent - rules.energy_regained[t - 1], 0) + problem.energy_needed[t, i, j]
            if i != j and (spent > problem.energy_stored[t, i] or not rules.allowed[t, i, j]):
                return False
    closed = layouts[0] == layouts[-1] or not rules.returns
    return closed and len(moves) <= (rules.most_moves or 99) and not set(rules.barred) & set(np.ravel(tracks))


@cache
def listed(seed):
    """Of the paper's plans, those that can be driven with their objectives, and those that cannot."""
    problem, drivable, others = driven_day(seed), {}, []
    for (layouts, moves), (f1, *rest) in day_plans(problem).items():
        if can_be_driven(problem, layouts, moves):
            drivable[layouts, moves] = (f1 + sum(problem.driving.move_error[move] for move in moves), *rest)
        else:
            others.append(DayPlan(layouts, moves))
    return drivable, others


@pytest.mark.parametrize(("solver", "seeds"), [("auto", range(6)), ("highs", range(6, 12))])
def test_fronts_match_brute_force(monkeypatch, solver, seeds):
    monkeypatch.setattr("optimizer.day.heuristic.MAX_ROUNDS", 0)
    for seed in seeds:
        problem, (drivable, others) = driven_day(seed), listed(seed)
        _, points, _ = epsilon_method(drivable.values(), 2)
        front = solve_day(problem, Method(2), solver)
        assert front.complete, seed
        found = [drivable[point.plan.layouts, point.plan.moves] for point in front.points]
        np.testing.assert_allclose(found, points, atol=1e-8, err_msg=f"{seed}")
        np.testing.assert_allclose([point.objectives for point in front.points], np.array(found)[:, :3])
        assert others
        assert all(problem.tables.fault(plan) for plan in others), seed


def test_the_local_search_finds_the_least_error_and_its_bounds_hold(monkeypatch):
    monkeypatch.setattr("optimizer.day.solve.RELAXATIONS_PER_FRONT", np.inf)
    monkeypatch.setattr("optimizer.day.heuristic.MAX_ROUNDS", 1)
    for seed in range(8):
        front, every = solve_day(driven_day(seed), solver="highs"), np.array(list(listed(seed)[0].values()))
        assert not front.complete
        assert front.payoff[0][0] == pytest.approx(every[:, 0].min(), rel=0.02), seed
        for point in front.points:
            f1, f2, f3 = point.objectives
            least = every[(every[:, 1] >= f2 - 1e-9) & (every[:, 2] >= f3 - 1e-9), 0].min()
            assert f1 - least <= point.gap * f1 + 1e-6, seed


def test_validation_counts_what_moves_add_to_the_error():
    problem = replace(driven_day(0), gamma=(0, 0, 0))
    plan = next(DayPlan(layouts, moves) for layouts, moves in listed(0)[0] if moves)
    assert validate(problem, plan, 2)[0].nominal == pytest.approx(problem.objectives(plan)[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"driving": Driving(barred=[0])}, "barred must be a whole number, from 1 to 4"),
        ({"driving": Driving(energy_regained=[1, -1])}, r"energy_regained\[1\] is -1"),
        ({"driving": Driving(move_error=np.ones(3))}, "move_error must have shape"),
        ({"driving": Driving(), "published_rules": True}, "cannot go with published_rules"),
    ],
)
def test_malformed_driving_is_refused_by_name(change, message):
    with pytest.raises(ProblemError, match=message):
        replace(random_day(1), **change)
