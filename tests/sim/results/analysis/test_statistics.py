"""Intervals against SciPy, and their coverage on skewed data like daily errors."""

import math

import numpy as np
import pytest
from scipy import stats

from sim.results.analysis import statistics

SIGMA = 0.25
DAILY = stats.lognorm(SIGMA)
TRIALS = 2000


def days(chance, count, gain=0.1):
    baseline = DAILY.rvs(count, random_state=chance)
    return baseline, baseline * (1 - gain + 0.06 * chance.standard_normal(count))


def coverage(estimates, truth):
    return np.mean([e.low <= truth <= e.high for e in estimates])


def test_the_mean_has_students_interval():
    values = np.random.default_rng(0).normal(size=7)
    assert statistics.mean(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_one_replication_has_null_bounds():
    assert statistics.gain_pct([4], [3]).document() == {"mean": 25, "low": None, "high": None}


def test_no_error_at_all_is_no_gain():
    assert statistics.gain_pct([0, 0], [0, 0]) == (0, 0, 0)


@pytest.mark.parametrize("count", [5, 13, 30])
def test_paired_gains_cover_the_truth_95_times_in_100(count):
    chance = np.random.default_rng(count)
    assert 0.93 <= coverage([statistics.gain_pct(*days(chance, count)) for _ in range(TRIALS)], 10) <= 0.965


def test_adjusted_intervals_hold_together_where_plain_ones_do_not():
    chance, held = np.random.default_rng(1), {1: 0, 6: 0}
    for _ in range(1000):
        pairs = [days(chance, 20, gain=0) for _ in range(6)]
        for family in held:
            held[family] += coverage([statistics.gain_pct(*pair, family) for pair in pairs], 0) == 1
    assert held[1] < 800
    assert held[6] >= 930


def test_cvar_is_the_mean_of_the_worst_fifth():
    assert statistics.cvar(np.arange(1, 21)).mean == pytest.approx(18.5)
    assert statistics.cvar([1, 2, 9]).document() == {"mean": pytest.approx(9), "low": None, "high": None}


@pytest.mark.parametrize(("count", "least"), [(20, 0.8), (100, 0.9)])
def test_cvar_intervals_cover_as_often_as_the_manual_says(count, least):
    chance, truth = np.random.default_rng(2), DAILY.expect(lb=DAILY.ppf(0.8), conditional=True)
    assert coverage([statistics.cvar(days(chance, count)[0]) for _ in range(TRIALS)], truth) >= least


def test_paired_cvar_gains_cover_the_truth():
    chance = np.random.default_rng(3)
    truth = statistics.gain_pct(*map(statistics.tail_scores, days(chance, 400_000))).mean
    gains = [statistics.gain_pct(*map(statistics.tail_scores, days(chance, 20))) for _ in range(TRIALS)]
    assert coverage(gains, truth) >= 0.9


def test_a_quantile_is_bounded_only_as_far_as_the_sample_allows():
    chance = np.random.default_rng(4)
    assert math.isnan(statistics.quantile(np.arange(71), 0.95).high)
    assert statistics.quantile(np.arange(72), 0.95).high == 71
    assert (
        coverage([statistics.quantile(days(chance, 100)[0], 0.95) for _ in range(TRIALS)], DAILY.ppf(0.95))
        >= 0.95
    )
