import datetime as dt

import numpy as np
import pytest

from scenarios.tables.sensing import Sensing
from sim.forecast.calendar import COVERAGE
from sim.forecast.forecaster import Forecaster
from sim.forecast.queues import growing_queue, profile_errors
from sim.world.corridor import Corridor
from sim.world.history import History
from sim.world.triangles import packed, unpacked

AT_M = np.arange(12) * 500.0
CORRIDOR = Corridor(AT_M, 0.0, 8 * 1800.0, 1800.0)
MONDAY, SATURDAY = dt.date(2025, 3, 3), dt.date(2025, 3, 8)
FREE = np.full((48, 12), 100.0)
LINK = (3, 9)  # padded: from node 2 to node 8


def queue(nodes, slots=slice(12, 36)):
    speed = FREE.copy()
    speed[slots, nodes] = 25
    return speed


def errors_of(speed):
    return unpacked(profile_errors(speed, AT_M)).reshape(8, 6, 14, 14).mean(axis=1) / 8


def forecaster(speeds, dates=None):
    errors = packed(np.array([errors_of(speed) for speed in speeds]))
    speeds = np.array(speeds)
    history = History(
        tuple(dates or [MONDAY] * len(speeds)), errors, speeds, np.ones(speeds.shape), speeds < 0
    )
    return Forecaster(history, CORRIDOR, Sensing())


def seen(speed, slots, nodes=(0, 4, 8, 11)):
    return np.where(np.isin(np.arange(12), nodes), speed[:slots], np.nan)


def test_a_profile_has_the_error_of_its_harmonic_mean():
    errors = unpacked(profile_errors(np.array([30.0, 30, 90, 90]), np.array([0, 1000, 1000.001, 2000])))
    assert (errors[1, 4], errors[0, 4], errors[1, 5]) == pytest.approx((60 - 45, 90 - 45, 45 - 30), rel=1e-4)


def test_weekends_are_forecast_from_weekends():
    both = forecaster([queue([3, 4])] * 10 + [FREE] * 10, [MONDAY] * 10 + [SATURDAY] * 10)
    truth = errors_of(queue([3, 4]))[3, *LINK]
    assert both.usual(MONDAY).error_kmh[3, *LINK] == pytest.approx(truth, rel=0.1)
    assert both.usual(SATURDAY).error_kmh[3, *LINK] < 0.1 * truth


def test_readings_pick_out_the_days_like_today():
    mixed = forecaster([queue([3, 4]), queue([8, 9]), FREE, FREE] * 3)
    weights = mixed.forecast(MONDAY, 3, 4, seen(queue([3, 4]), 18)).weights
    assert weights[::4].sum() > 0.8


def test_a_queue_that_history_lacks_is_noticed_and_then_fades():
    calm = forecaster([FREE] * 5)
    error = calm.forecast(MONDAY, 3, 5, seen(queue([3, 4, 5]), 18)).error_kmh
    assert error[0, *LINK] > error[4, *LINK] > 0
    assert error[0, 9, 12] == pytest.approx(0, abs=1e-4)  # downstream of a sensor that reads free flow


def test_a_sketched_queue_grows_upstream_only():
    analogs = forecaster([FREE]).calendar.analogs
    errors = unpacked(growing_queue(analogs, queue([6])[20], (5, np.array([6]), 7), np.array([0, 1800.0])))
    assert errors[0, 1, 5] == pytest.approx(0, abs=1e-3)
    assert errors[1, 1, 5] > 1
    assert errors[:, 8, 12] == pytest.approx(0, abs=1e-3)


def test_short_history_is_drawn_toward_the_long_run():
    day = np.minimum(queue([3, 4], slice(0, 12)), queue([9, 10], slice(36, 48)))
    short, long = (forecaster([day] * days).usual(MONDAY).error_kmh[7, *LINK] for days in (1, 19))
    assert errors_of(day)[7, *LINK] == pytest.approx(0, abs=1e-4)
    assert short / long == pytest.approx((1 / 2) / (1 / 20), rel=0.01)


def test_deviations_hold_new_days_as_often_as_they_claim():
    chance = np.random.default_rng(0)
    days = [chance.uniform(20, 100, FREE.shape) for _ in range(60)]
    usual = forecaster(days[:20]).usual(MONDAY)
    inside = [abs(errors_of(day) - usual.error_kmh)[:, *LINK] <= usual.dev_kmh[:, *LINK] for day in days[20:]]
    assert np.mean(inside) == pytest.approx(COVERAGE, abs=0.06)
