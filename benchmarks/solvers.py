"""Time the optimizer's fast paths against its own HiGHS paths, and check that they give the same answers.

    python benchmarks/solvers.py paper-size.json [--problems 10] [--large]

All on one thread, after compilation and imports. A fast path's time is the median of its repeats, and
includes checking the input. A HiGHS time includes building the model. The exit status is 1 if answers differ.
"""

import argparse
import math
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1]))  # for the tests' sample road

import numpy as np
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.solvers.highs import Highs

from optimizer import DayProblem, Method, Relocation, pyomo_model, relocate, relocate_pareto, solve_day
from scenarios.instance import read_instance
from tests.optimizer.samples import long_day


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def report(what: str, slow_s: float, fast_s: float) -> None:
    print(f"{what}: {fast_s * 1e3:.2f} ms against {slow_s:.3f} s, {slow_s / fast_s:,.0f}×")


def plain_loop(problem: DayProblem, epsilons: np.ndarray) -> set[float]:
    """The least errors of the grid's cells, each from a new model and a new solver."""
    errors = set()
    for epsilon2, epsilon3 in product(epsilons[:, 1], epsilons[:, 2]):
        results = Highs().solve(
            pyomo_model(problem, epsilon2 - 1e-9, epsilon3 - 1e-9),
            threads=1,
            rel_gap=0,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        if results.solution_status == SolutionStatus.optimal:
            errors.add(round(results.incumbent_objective, 3))
    return errors


def robust_front(path: Path) -> bool:
    fresh = partial(DayProblem, **read_instance(path), gamma=(3, 1, 3))
    solve_day(fresh())
    fast_s, front = timed(lambda: solve_day(fresh()), 9)
    loop_s, errors = timed(lambda: plain_loop(fresh(), Method().epsilons(front.payoff)))
    report(f"Robust front of {path.name}, against 49 fresh HiGHS solves", loop_s, fast_s)
    highs_s, by_highs = timed(lambda: solve_day(fresh(), solver="highs"))
    print(f"  The same front by solver='highs', with its payoff table and tie-breaks: {highs_s:.1f} s")
    ours, theirs = ([point.objectives for point in found.points] for found in (front, by_highs))
    same = by_highs.complete and len(ours) == len(theirs) and np.allclose(ours, theirs)
    return same and errors == {round(f1, 3) for f1, _, _ in ours}


def decisions(count: int) -> bool:
    """Boundaries spread over a day on a road of 40 nodes, with 8 sensors that can each reach 7 of them."""
    day, home = long_day(40, 8, count), np.linspace(0, 39, 8).round().astype(int)
    times, same = [], True
    for t in range(count):
        fresh = partial(Relocation, day.positions_km * 1000, home, day.error[t], day.error_dev[t], 2, 1500)
        extras = (
            day.reduction[t, home],
            day.reduction_dev[t, home],
            day.benefit[t],
            day.benefit_dev[t],
            (2, 1, 2),
        )

        def decide(solver: str, fresh: Callable = fresh) -> Any:
            return relocate(fresh(), solver)

        def compromise(fresh: Callable = fresh, extras: tuple = extras) -> Any:
            return relocate_pareto(fresh(), *extras)

        if t == 0:
            decide("highs"), decide("auto"), compromise()
        highs_s, by_highs = timed(partial(decide, "highs"))
        fast_s, plan = timed(partial(decide, "auto"), 25)
        pareto_s, picked = timed(compromise, 5)
        times.append((highs_s, fast_s, pareto_s))
        same &= math.isclose(plan.objective, by_highs.objective, rel_tol=1e-7) and picked.status == "optimal"
    highs_s, fast_s, pareto_s = np.mean(times, axis=0)
    print(f"40 nodes and 8 sensors, mean of {count} boundaries, against one robust HiGHS solve:")
    report("  Robust decision", highs_s, fast_s)
    report("  Pareto decision", highs_s, pareto_s)
    return same


def large_day() -> None:
    taken_s, front = timed(lambda: solve_day(long_day(40, 8, 24), time_limit_s=60))
    print(
        f"40 nodes, 8 sensors, 24 periods, 60 s allowed: {len(front.points)} plans in {taken_s:.1f} s; "
        f"gap {front.payoff_gaps[0]:.1%} at the least error, {front.chosen.gap:.1%} at the compromise"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance", type=Path, help="an instance of 10 nodes, 5 sensors and 3 periods")
    parser.add_argument("--problems", type=int, default=10, help="boundaries to average over")
    parser.add_argument("--large", action="store_true", help="also solve a large day within a minute")
    arguments = parser.parse_args()
    same = decisions(arguments.problems) & robust_front(arguments.instance)
    if arguments.large:
        large_day()
    print("Both solvers gave the same optima." if same else "THE SOLVERS DISAGREE.")
    sys.exit(not same)


if __name__ == "__main__":
    main()
