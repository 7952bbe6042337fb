"""The bound that a plan gives, and its calibration."""

import itertools
import json

import numpy as np
import pytest

import sim
from sim.policies.promise import Promise
from sim.policies.promise.calibration import next_day_bound
from tests.sim.roads import measured

PROMISE = Promise(expected_kmh=2.0, dev_kmh=np.array([0.6, 0.3, 0.1]), periods=4)
CALIBRATED = {"policy.robust.confidence": 0.8, "history.days": 24, "period_min": 30}


def test_a_bound_adds_the_largest_deviations_and_then_stretches_them():
    assert [PROMISE.bound_kmh(gamma) for gamma in (0, 1, 1.5, 3, 6)] == pytest.approx([2, 2.6, 2.75, 3, 4])
    for gamma in (0, 0.4, 2.2, 3, 7):
        assert PROMISE.gamma_for(PROMISE.bound_kmh(gamma)) == pytest.approx(gamma)
    assert PROMISE.gamma_for(1.5) == 0


def test_the_chance_for_independent_deviations_is_no_more_than_that_of_coin_tosses():
    sums = np.array(list(itertools.product([-1, 1], repeat=12))).sum(axis=1)
    for gamma in (0.5, 1, 2):
        tossed = 100 * np.mean(sums < gamma * PROMISE.periods)
        assert PROMISE.independent_pct(gamma) == pytest.approx(tossed)


@pytest.mark.parametrize(("days", "confidence"), [(40, 0.9), (9, 0.9), (40, 0.5), (12, 0.8), (20, 0.98)])
@pytest.mark.parametrize("shape", ["normal", "exponential", "lognormal"])
def test_the_next_day_stays_under_the_bound_as_often_as_asked(days, confidence, shape):
    samples = getattr(np.random.default_rng(days), shape)(size=(1500, days + 1))
    held = np.mean([sample[-1] <= next_day_bound(sample[:-1], confidence) for sample in samples])
    assert held == pytest.approx(confidence, abs=0.035)


@pytest.mark.parametrize("failures_per_day", [0, 1])
def test_a_calibrated_promise_holds_on_new_days_though_sensors_fail(two_peaks, failures_per_day):
    changes = CALIBRATED | {"fleet.failures_per_day": failures_per_day}
    results = sim.compare(two_peaks, ["robust"], replications=30, changes=changes)
    days, found = results.table("days"), json.loads(results.to_json())["policies"]["robust"]
    kept_pct = 100 * (days.speed_mae_kmh <= days.promised_kmh).mean()
    assert found["promise_kept_pct"]["mean"] == pytest.approx(kept_pct)
    assert 60 <= kept_pct < 100
    looseness = days.promised_kmh.mean() / days.speed_mae_kmh.mean() - 1
    assert found["promise_slack_pct"]["mean"] == pytest.approx(100 * looseness)


def test_nominal_promises_its_forecast_and_those_that_do_not_plan_promise_nothing(two_peaks):
    days = sim.compare(two_peaks, "static,nominal,robust,hindsight", replications=1).table("days")
    days = days.set_index("policy")
    assert days.promised_kmh.isna().tolist() == [True, False, False, True]
    assert days.promised_kmh["nominal"] == days.expected_kmh["nominal"]
    assert days.promised_kmh["robust"] > days.expected_kmh["robust"]
    assert days.gamma["robust"] == 1


def test_with_an_estimator_the_promise_is_on_field_error(tmp_path):
    road, changes = measured(tmp_path, days=5), {"policy.robust.confidence": 0.75}
    days = sim.compare(road, ["robust+linear"], changes=changes).table("days")
    assert days.planned_kmh.tolist() == days.field_mae_kmh.tolist()
    assert days.promised_kmh.mean() == pytest.approx(days.field_mae_kmh.mean(), rel=0.5)
    assert days.promised_kmh.nunique() == 5, "each day is planned for without itself"


def test_too_little_history_for_the_confidence_is_pointed_out(two_peaks):
    results = sim.compare(two_peaks, ["robust"], replications=1, changes={"policy.robust.confidence": 0.95})
    assert any("0.95 takes 19 days of history; with 6" in line for line in results.verdict)
