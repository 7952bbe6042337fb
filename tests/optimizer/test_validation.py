"""Monte Carlo validation and the probability bound, against theory."""

import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.stats import norm

from optimizer import ProblemError, exceedance_bound, gamma_for, solve_day, validate
from tests.optimizer.samples import long_day

DRAWS = 100_000


@pytest.fixture(scope="module")
def solved():
    problem = replace(long_day(8, 4, 3), gamma=(1.5, 0.5, 1))
    return problem, solve_day(problem).chosen.plan


def test_moments_tail_and_exceedance_follow_theory(solved):
    problem, plan = solved
    links = [(t, *link) for t, layout in enumerate(plan.layouts) for link in pairwise(layout)]
    rows = validate(problem, plan, DRAWS)
    assert len({(row.distribution, row.objective) for row in rows}) == 6
    for row in rows:
        used, worse = (
            plan.moves if row.objective == "reduction" else links,
            1 if row.objective == "error" else -1,
        )
        mean = sum(getattr(problem, row.objective)[at] for at in used)
        std = math.sqrt(sum(getattr(problem, f"{row.objective}_dev")[at] ** 2 for at in used) / 3)
        assert (row.nominal, row.std_theory) == pytest.approx((mean, std))
        assert row.mean == pytest.approx(mean, abs=4 * std / math.sqrt(DRAWS))
        assert row.std == pytest.approx(std, rel=0.01)
        if row.distribution == "uniform":
            assert 0 < row.exceeded <= row.bound
        else:
            assert row.tail == pytest.approx(mean + worse * norm.ppf(0.95) * std, abs=0.03 * std)
            assert row.exceeded == pytest.approx(norm.sf(worse * (row.robust - mean) / std), abs=0.005)


def test_uniform_draws_never_exceed_a_full_budget(solved):
    problem, plan = solved
    rows = validate(replace(problem, gamma=problem.terms), plan)
    assert [(row.exceeded, row.bound) for row in rows if row.distribution == "uniform"] == [(0, 0)] * 3


def test_certain_coefficients_do_not_vary(solved):
    problem, plan = solved
    row = validate(replace(problem, error_dev=None), plan)[0]
    assert (row.std, row.exceeded, row.mean, row.tail) == (0, 0, row.robust, row.robust)


def test_the_seed_decides_the_draws(solved):
    assert validate(*solved, seed=1) == validate(*solved, seed=1) != validate(*solved, seed=2)


@pytest.mark.parametrize(("gamma", "terms"), [(0, 4), (2, 6), (3, 7), (5, 9)])
def test_the_bound_is_met_by_tossing_coins(gamma, terms):
    sums = np.array([sum(signs) for signs in product([-1, 1], repeat=terms)])
    assert exceedance_bound(gamma, terms) == pytest.approx(np.mean(sums >= gamma))
    between = (np.mean(sums >= gamma) * 3 + np.mean(sums >= gamma + 2)) / 4
    assert exceedance_bound(gamma + 0.5, terms) == pytest.approx(between)


@pytest.mark.parametrize(("probability", "terms"), [(0.05, 12), (0.01, 336), (0.3, 3)])
def test_gamma_for_inverts_the_bound(probability, terms):
    assert exceedance_bound(gamma_for(probability, terms), terms) == pytest.approx(probability, rel=1e-6)


def test_gamma_for_at_the_extremes():
    assert (gamma_for(0, 2000), gamma_for(0.01, 5), gamma_for(1, 5), gamma_for(0.1, 0)) == (2000, 5, 0, 0)
    with pytest.raises(ProblemError, match="probability must be from 0 to 1, not 5"):
        gamma_for(5, 10)
