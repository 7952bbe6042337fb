"""Both solvers against a listing of every assignment of sensors to nodes."""

import math
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from optimizer import Plan, ProblemError, Relocation, best_layout, relocate, relocate_pareto
from optimizer.deadline import Deadline
from optimizer.pareto import sums
from tests.optimizer.brute import epsilon_method, relocations
from tests.optimizer.samples import corridor, random_extras, random_relocation

SOLVERS = ["auto", "highs"]


@pytest.mark.parametrize(("solver", "seeds"), [("auto", 400), ("highs", 80)])
def test_least_error_and_fewest_moves_match_brute_force(solver, seeds):
    statuses = set()
    for seed in range(seeds):
        problem = random_relocation(seed)
        listed = relocations(problem)
        plan = relocate(problem, solver)
        statuses.add(plan.status)
        if not listed:
            assert plan == Plan((), math.inf, "infeasible", 0), seed
            continue
        least, moves = min((round(f[0], 9), f[3]) for f in listed.values())
        assert (plan.status, plan.moves) == ("optimal", moves), seed
        assert plan.objective == pytest.approx(least, abs=1e-8), seed
        assert listed[plan.nodes][0] == pytest.approx(least, abs=1e-8), seed
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize(("solver", "seeds"), [("auto", 300), ("highs", 20)])
def test_compromise_matches_brute_force(solver, seeds):
    for seed in range(seeds):
        problem = random_relocation(seed)
        extras, grid = random_extras(problem, seed), 1 + seed % 6
        listed = relocations(problem, *extras)
        plan = relocate_pareto(problem, *extras, grid=grid, solver=solver)
        if not listed:
            assert (plan.nodes, plan.status) == ((), "infeasible"), seed
            continue
        _, _, chosen = epsilon_method(listed.values(), grid)
        assert plan.status == "optimal", seed
        assert listed[plan.nodes] == pytest.approx(chosen, abs=1e-8), seed
        assert plan.objective == pytest.approx(chosen[0], abs=1e-8), seed


@pytest.mark.parametrize("overtaking", [False, True])
def test_solvers_agree_at_forty_nodes(overtaking):
    problem = replace(corridor(40, 8), overtaking=overtaking, max_move_m=3000)
    assert relocate(problem).objective == pytest.approx(relocate(problem, "highs").objective, rel=1e-8)


def test_too_many_orders_fall_back_to_highs():
    problem = replace(corridor(20, 18), overtaking=True, max_move_m=math.inf, spare_wh=None, move_cost=None)
    assert relocate(problem).objective == pytest.approx(
        relocate(replace(problem, overtaking=False)).objective
    )


def test_highs_takes_over_from_a_walk_that_gives_up(monkeypatch):
    problem = corridor(12, 4)
    extras = random_extras(problem, 1)
    whole = relocate_pareto(problem, *extras, grid=2)
    monkeypatch.setattr("optimizer.pareto.walk.SLICE", 3)
    assert relocate_pareto(problem, *extras, grid=2) == whole  # the walk resumes where it paused
    monkeypatch.setattr("optimizer.pareto.walk.MAX_SLICES", 1)
    assert relocate_pareto(problem, *extras, grid=2) == whole


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_do_not_change_the_plan(solver, scale):
    problem = replace(corridor(12, 4), move_cost=None)
    scaled = replace(problem, error=problem.error * scale, error_dev=problem.error_dev * scale)
    assert relocate(scaled, solver).nodes == relocate(problem).nodes


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_sensor_takes_the_node_that_another_leaves(solver):
    error = np.ones((6, 6))
    error[0, 2] = error[2, 3] = error[3, 5] = 0
    problem = Relocation(np.arange(6) * 0.1, [0, 1, 2, 5], error, max_move_m=0.1)
    assert relocate(problem, solver) == Plan((0, 2, 3, 5), 0, "optimal", 2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_charged_sensor_passes_a_flat_one_only_if_it_may_overtake(solver):
    error = np.ones((5, 5))
    error[0, 2] = error[2, 3] = error[3, 4] = 0
    problem = Relocation(np.arange(5), [0, 1, 2, 4], error, spare_wh=[0, 2, -1, 0], drive_wh_per_m=1)
    assert relocate(problem, solver).nodes == (0, 1, 2, 4)
    assert relocate(replace(problem, overtaking=True), solver).nodes == (0, 3, 2, 4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_problem_between_two_feasible_ones_leaves_no_trace(solver):
    feasible = corridor(8, 4)
    both_at_node_3 = np.zeros((4, 8))
    both_at_node_3[1:3] = np.where(np.arange(8) == 3, 0, np.inf)
    infeasible = replace(feasible, move_cost=both_at_node_3, max_move_m=math.inf, spare_wh=None)
    first, middle, last = (relocate(problem, solver) for problem in (feasible, infeasible, feasible))
    assert middle == Plan((), math.inf, "infeasible", 0)
    assert first == last
    assert first.status == "optimal"


def test_a_time_out_keeps_a_plan_and_is_not_infeasible():
    problem = corridor(40, 8)
    stay = relocate(replace(problem, max_move_m=0)).objective
    extras = *random_extras(problem, 0)[:4], (problem.gamma, 1, 1)
    for plan in relocate(problem, "highs", 0), relocate_pareto(problem, *extras, 6, "highs", 0):
        assert (plan.status, len(plan.nodes)) == ("time_limit", 8)
        assert plan.objective <= stay


def test_workers_repeat_what_the_parent_solved():
    problems = [corridor(10, 4), corridor(12, 5)]
    here = [relocate(problem, "highs") for problem in problems]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as workers:
        assert list(workers.map(relocate, problems, ["highs"] * 2)) == here


def test_the_fast_path_does_not_load_pyomo():
    code = "import sys, optimizer as o; o.best_layout([[0, 1], [0, 0]], 2); sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("sensors", range(2, 9))
def test_best_layout_matches_brute_force(sensors):
    error = np.random.default_rng(sensors).normal(size=(8, 8))
    layouts = [(0, *inner, 7) for inner in combinations(range(1, 7), sensors - 2)]
    assert best_layout(error, sensors) == min(layouts, key=lambda y: sum(error[link] for link in pairwise(y)))


def test_best_layout_refuses_more_sensors_than_nodes():
    with pytest.raises(ProblemError, match="sensors must be a whole number, from 2 to 3, not 4"):
        best_layout(np.ones((3, 3)), 4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"positions_m": [0, 2, 1]}, r"positions_m\[2\] is 1, but must lie beyond"),
        ({"nodes": [0, 1]}, "nodes must be whole numbers that rise from 0 to 2"),
        ({"nodes": [0, 0.5, 2]}, "nodes must be whole numbers"),
        ({"error": np.ones((2, 2))}, r"error must have shape \[3\]\[3\], not \[2\]\[2\]"),
        ({"error": np.full((3, 3), np.nan)}, r"error\[0\]\[1\] is nan"),
        ({"error_dev": -np.ones((3, 3))}, r"error_dev\[0\]\[1\] is -1, but must not be negative"),
        ({"gamma": -1}, "gamma must be a number, zero or more, not -1"),
        ({"spare_wh": [1, np.nan]}, r"spare_wh\[1\] is nan"),
        ({"move_cost": np.full((2, 3), -np.inf)}, r"move_cost\[0\]\[0\] is -inf"),
    ],
)
def test_a_malformed_relocation_is_refused_by_name(change, message):
    with pytest.raises(ProblemError, match=message):
        Relocation(**{"positions_m": [0, 1, 2], "nodes": [0, 2], "error": np.ones((3, 3))} | change)


def test_weights_steer_the_compromise():
    problem = corridor(9, 4)
    extras = random_extras(problem, 3)
    listed = relocations(problem, *extras)
    for k, best in enumerate((min, max, max)):
        plan = relocate_pareto(problem, *extras, weights=np.eye(3)[k])
        assert listed[plan.nodes][k] == pytest.approx(best(f[k] for f in listed.values()))


@pytest.mark.parametrize("gamma", [(2, 1, 2), (0.5, 0, 1.5), (9, 2.5, 0)])
def test_a_robust_sum_is_solved_and_bounded_to_its_slack(monkeypatch, gamma):
    def check(graph, pool, *_):
        for weights in np.random.default_rng(0).dirichlet([1, 1, 1], 4):
            sums._solve_sum(graph, pool, weights, 0.02, Deadline())
            least = (costs @ weights).min()
            assert least - 0.02 <= pool.bounds[-1].value <= least + 1e-9
            assert (pool.costs[:-1, :3] @ weights).min() == pytest.approx(least, abs=0.02)
        return True

    monkeypatch.setattr("optimizer.pareto.walk.BRIEF_SLICES", 0)
    monkeypatch.setattr("optimizer.boundary.bound_compromise", check)
    problem = replace(corridor(15, 6), gamma=gamma[0])
    extras = (*random_extras(problem, 1)[:4], gamma)
    costs = np.array(list(relocations(problem, *extras).values()))[:, :3] * [1, -1, -1]
    assert relocate_pareto(problem, *extras, gap=0.05).status == "within_gap"


@pytest.mark.parametrize("most_sums", [0, 12], ids=["by HiGHS", "by sums"])
@pytest.mark.parametrize("seed", range(4))
def test_a_front_too_large_to_walk_has_its_compromise_proven_to_the_gap(monkeypatch, seed, most_sums):
    monkeypatch.setattr("optimizer.pareto.sums._MOST_SUMS", most_sums)
    monkeypatch.setattr("optimizer.pareto.walk.BRIEF_SLICES", 0)
    problem = corridor(14 + seed, 6)
    extras = random_extras(problem, seed)
    listed, plan = relocations(problem, *extras), relocate_pareto(problem, *extras, gap=0.05)
    f1, f2, f3, _ = listed[plan.nodes]
    least = min(f[0] for f in listed.values() if f[1] >= f2 - 1e-9 and f[2] >= f3 - 1e-9)
    assert plan.status == "within_gap"
    assert (f1 - least) / f1 - 1e-9 <= plan.gap <= 0.05
