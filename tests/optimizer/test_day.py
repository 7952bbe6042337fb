"""The whole-day solvers against known answers and a listing of every plan."""

import json
from dataclasses import replace

import numpy as np
import pytest

from optimizer import DayPlan, DayProblem, Method, ProblemError, compare_models, solve_day
from optimizer.milp.highs import Solver
from tests.optimizer.brute import day_objectives, day_plans, epsilon_method, obeys_rules
from tests.optimizer.samples import long_day, random_day


def objectives(front):
    return np.array([point.objectives for point in front.points])


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize("name", ["flat-batteries", "small", "paper-size"])
def test_known_answers(shared, name, solver):
    arrays = json.loads((shared / "cases" / f"{name}.json").read_text())
    answers = json.loads((shared / "cases" / f"{name}.expected.json").read_text())
    if (name, solver) == ("paper-size", "highs"):
        del answers[1:]  # its robust front takes half a minute; the benchmark checks it
    for answer in answers:
        front = solve_day(DayProblem(**arrays, gamma=answer["gamma"]), solver=solver)
        assert front.complete
        np.testing.assert_allclose(front.payoff, answer["payoff"], atol=1e-9)
        np.testing.assert_allclose(objectives(front), answer["front"], atol=1e-9)
        assert front.chosen.objectives == pytest.approx(answer["chosen"])
        assert front.chosen.lp_metric == pytest.approx(answer["lp_metric"], abs=1e-6)


@pytest.mark.parametrize("published_rules", [False, True])
@pytest.mark.parametrize(("solver", "seeds", "finest"), [("auto", 70, 9), ("highs", 7, 3)])
def test_fronts_match_brute_force(solver, seeds, finest, published_rules):
    for seed in range(seeds):
        problem, grid = random_day(seed, published_rules), 1 + seed % finest
        listed = day_plans(problem)
        payoff, points, chosen = epsilon_method(listed.values(), grid)
        front = solve_day(problem, Method(grid), solver)
        assert front.complete, seed
        np.testing.assert_allclose(front.payoff, np.array(payoff)[:, :3], atol=1e-8, err_msg=f"{seed}")
        np.testing.assert_allclose(objectives(front), np.array(points)[:, :3], atol=1e-8, err_msg=f"{seed}")
        found = [listed[point.plan.layouts, point.plan.moves] for point in front.points]
        np.testing.assert_allclose(found, points, atol=1e-8, err_msg=f"{seed}")
        assert front.chosen.objectives == pytest.approx(chosen[:3], abs=1e-8), seed


@pytest.mark.parametrize("published_rules", [False, True])
@pytest.mark.parametrize("effort", ["none", "local search", "HiGHS cut short"])
def test_gaps_never_promise_more_than_brute_force_finds(monkeypatch, effort, published_rules):
    if effort == "HiGHS cut short":
        monkeypatch.setattr(Solver, "minimize", _cut_short_after(5))
    else:
        monkeypatch.setattr("optimizer.day.solve.MAX_BINARIES", 0)
    gaps = []
    for seed in range(3 if effort == "HiGHS cut short" else 14):
        problem = random_day(seed, published_rules)
        listed = day_plans(problem)
        every = np.array(list(listed.values()))
        front = solve_day(problem, solver="highs", time_limit_s=0 if effort == "none" else None)
        for point in front.points:
            f1, f2, f3 = point.objectives
            assert listed[point.plan.layouts, point.plan.moves][:3] == pytest.approx(point.objectives)
            least = every[(every[:, 1] >= f2 - 1e-9) & (every[:, 2] >= f3 - 1e-9), 0].min()
            assert f1 - least <= point.gap * f1 + 1e-8, seed
            gaps.append(point.gap)
        for k in 1, 2:
            most, found = every[:, k].max(), front.payoff[k][k]
            assert most - found <= front.payoff_gaps[k] * max(abs(most), abs(found)) + 1e-8, seed
    assert max(gaps) > 0


def _cut_short_after(solves):
    minimize = Solver.minimize

    def limited(solver, objective, deadline, **how):
        solver.calls = getattr(solver, "calls", 0) + (not how.get("relaxed"))
        return minimize(solver, objective, deadline.after(0 if solver.calls > solves else None), **how)

    return limited


def test_a_time_out_in_highs_marks_the_front_incomplete(monkeypatch):
    monkeypatch.setattr(Solver, "minimize", _cut_short_after(1))
    problem = long_day(8, 4, 3)
    front = solve_day(problem, Method(2), "highs")
    assert not front.complete
    assert front.payoff[0][0] == pytest.approx(solve_day(problem).payoff[0][0])
    assert front.payoff_gaps[0] == 0


def test_a_large_day_gets_feasible_plans_that_beat_standing_still(monkeypatch):
    monkeypatch.setattr("optimizer.day.solve.MAX_BINARIES", 0)
    monkeypatch.setattr("optimizer.day.heuristic.MAX_ROUNDS", 1)
    problem = long_day(40, 8, 24)
    standing, front = solve_day(problem, time_limit_s=0), solve_day(problem)
    assert not (standing.complete or front.complete or standing.chosen.plan.moves)
    assert front.payoff[0][0] < 0.9 * standing.payoff[0][0]
    assert 0 < front.payoff_gaps[0] < standing.payoff_gaps[0] < 1
    for point in front.points:
        layouts, moves = point.plan.layouts, point.plan.moves
        assert day_objectives(problem, layouts, moves)[:3] == pytest.approx(point.objectives)
        for t in range(1, 24):
            assert obeys_rules(problem, t, layouts[t - 1], layouts[t], [m for m in moves if m[0] == t])


def test_cells_with_a_known_answer_are_not_solved(monkeypatch):
    calls, minimize = [], Solver.minimize
    monkeypatch.setattr(Solver, "minimize", lambda *args, **kw: calls.append(1) or minimize(*args, **kw))
    front = solve_day(random_day(5), Method(40), "highs")
    assert front.complete
    assert len(calls) <= 4 * (3 + len(front.points)) + 44  # a cell without an answer takes one solve


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_no_budget_is_nominal_and_a_full_one_is_soyster(solver):
    problem, method = random_day(1), Method(2)
    nominal = replace(problem, error_dev=None, reduction_dev=None, benefit_dev=None)
    soyster = replace(
        nominal,
        error=problem.error + problem.error_dev,
        reduction=problem.reduction - problem.reduction_dev,
        benefit=problem.benefit - problem.benefit_dev,
    )
    for gamma, same in ((0, 0, 0), nominal), (problem.terms, soyster):
        front = solve_day(replace(problem, gamma=gamma), method, solver)
        np.testing.assert_allclose(objectives(front), objectives(solve_day(same, method)), atol=1e-9)


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_units_do_not_change_the_front(solver):
    problem = replace(random_day(1), gamma=(0, 0, 0))
    scaled = replace(problem, error=problem.error * 1e-9, benefit=problem.benefit * 1e9)
    expected = objectives(solve_day(problem, Method(2))) * [1e-9, 1, 1e9]
    np.testing.assert_allclose(objectives(solve_day(scaled, Method(2), solver)), expected, rtol=1e-9)


@pytest.mark.parametrize("seed", [129, 143, 161, 171])
def test_highs_is_not_misled_by_near_ties_or_huge_errors(seed):
    problem = random_day(seed, published_rules=True)
    if seed % 4 == 1:  # in single precision, equal sums come out a few parts in 10⁸ apart
        names = "error", "reduction", "benefit", "error_dev", "reduction_dev", "benefit_dev"
        problem = replace(problem, **{name: np.float32(getattr(problem, name) * 0.1) for name in names})
    else:
        huge = np.random.default_rng(seed).random(problem.error.shape) < 0.15
        problem = replace(problem, error=np.where(huge, 1e6, problem.error))
    front = solve_day(problem, Method(3), "highs")
    assert front.complete
    np.testing.assert_allclose(objectives(front), objectives(solve_day(problem, Method(3))), atol=1e-6)


def test_weights_steer_the_pick():
    problem = long_day(8, 4, 3)
    for k, weights in enumerate(np.eye(3)):
        front = solve_day(problem, Method(weights=tuple(weights)))
        assert front.chosen.objectives[k] == front.payoff[k][k]


@pytest.mark.parametrize("published_rules", [False, True])
def test_comparison_solves_each_model(published_rules):
    problem = replace(random_day(1, published_rules), gamma=(1.5, 1, 2))
    variants = compare_models(problem)
    assert len({(v.robust, v.moving, v.multi_objective) for v in variants}) == len(variants) == 8
    for variant in variants:
        model = replace(problem, gamma=problem.gamma if variant.robust else (0, 0, 0))
        plans = [
            f for (layouts, _), f in day_plans(model).items() if variant.moving or len(set(layouts)) == 1
        ]
        payoff, _, chosen = epsilon_method(plans, 6)
        assert variant.point.objectives == pytest.approx(
            (chosen if variant.multi_objective else payoff[0])[:3]
        )


@pytest.mark.parametrize(
    ("layouts", "moves", "message"),
    [
        ([(0, 5)], [], "must span 2 periods"),
        ([(0, 5), (1, 5)], [], "a sensor at each end"),
        ([(0, 5), (0, 1, 2, 3, 5)], [], "from 2 to 4 nodes"),
        ([(0, 1, 5), (0, 2, 5)], [], "appears or vanishes"),
        ([(0, 1, 2, 5), (0, 2, 3, 5)], [(1, 1, 2), (1, 2, 3)], "cannot be made"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_not_scored(layouts, moves, message):
    with pytest.raises(ProblemError, match=message):
        random_day(1).objectives(DayPlan(tuple(layouts), tuple(moves)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"positions_km": [0, 1, 2, 2, 3, 4]}, r"positions_km\[3\] is 2, but must lie beyond"),
        ({"sensors": 1}, "sensors must be a whole number, at least 2, not 1"),
        ({"sensors": 2.5}, "sensors must be a whole number"),
        ({"max_move_km": np.nan}, "max_move_km must be a number"),
        ({"error": np.ones((2, 5, 5))}, r"error must have shape \[any\]\[6\]\[6\], not \[2\]\[5\]\[5\]"),
        ({"benefit": np.ones((3, 6, 6))}, r"benefit must have shape \[2\]\[6\]\[6\]"),
        ({"reduction": np.full((2, 6, 6), np.nan)}, r"reduction\[0\]\[0\]\[0\] is nan"),
        ({"benefit_dev": -np.ones((2, 6, 6))}, r"benefit_dev\[0\]\[0\]\[0\] is -1, but must not be negative"),
        ({"energy_stored": [[1], [2, 3]]}, "energy_stored must hold only numbers"),
        ({"gamma": (1, -1, 0)}, r"gamma\[1\] is -1"),
    ],
)
def test_a_malformed_day_is_refused_by_name(change, message):
    with pytest.raises(ProblemError, match=message):
        replace(random_day(1), **change)


def test_an_oversize_day_is_refused(monkeypatch):
    monkeypatch.setattr("optimizer.day.problem.MAX_ENTRIES", 71)
    with pytest.raises(ProblemError, match="2 periods of 6 nodes"):
        random_day(1)
