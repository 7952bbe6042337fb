"""The compiled kernel against the SimPy reference, on random roads."""

import gc
import weakref

import numpy as np
import pytest

from scenarios import load
from sim.world.seeds import Seeds
from sim.world.traffic.disruptions import draw_disruptions


def random_road(seed):
    chance = np.random.default_rng(seed)
    hourly = [0.0] * 24
    hourly[0] = chance.uniform(500, 900)
    start_km, tiny_km = chance.uniform(0.5, 0.8), chance.choice([0.002, 0.02, 0.3])
    road = {
        "length_km": 1.3,
        "nodes": 9,
        "lanes": 2,
        "wave_kmh": 8,
        "jam_veh_km_lane": 70,
        "sections": [{"from_km": start_km, "to_km": start_km + tiny_km, "lanes": 1, "speed_limit_kmh": 80}],
        "on_ramps": [{"at_km": chance.uniform(0.2, 1.2), "veh_per_h": [chance.uniform(100, 400)] + [0] * 23}],
        "off_ramps": [{"at_km": chance.uniform(0.2, 1.2), "share": 0.2}],
    }
    kind = ["crash", "closure", "ice", "flood"][seed % 4]
    return {
        "road": road,
        "demand": {"veh_per_h": hourly, "timing_sd_min": 0, "speed_sd": 0.1},
        "breakdown": {"capacity_drop": 0.1},
        "events": [{"kind": kind, "from_km": 0.9, "to_km": 1.1, "start": "00:10:07", "duration_min": 6}],
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_equals_the_reference(drive, seed):
    fast, plain = (drive(seed=seed, reference=reference, **random_road(seed)) for reference in (False, True))
    assert np.nanmin(fast.speed_m_s) < 5  # or the rules of congestion would go untested
    np.testing.assert_allclose(fast.time_s, plain.time_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(fast.speed_m_s, plain.speed_m_s, rtol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_equals_the_reference_with_waves_and_a_limit_beyond_the_end(drive, seed):
    keys = random_road(seed)
    keys["demand"] |= {"veh_per_h": [800, 900], "step_min": 15, "duration_min": 30}
    keys["road"]["on_ramps"][0] |= {"veh_per_h": [300, 100], "lanes": 2}
    keys["road"] |= {"off_ramps": [{"at_km": 0.4, "shares": [0.1, 0.3]}], "beyond_veh_h": [2000, 400]}
    smooth = drive(seed=seed, **keys)
    keys["breakdown"]["stop_and_go"] = 0.5
    fast, plain = (drive(seed=seed, reference=reference, **keys) for reference in (False, True))
    assert np.nanmax(np.abs(fast.time_s - smooth.time_s)) > 10
    np.testing.assert_allclose(fast.time_s, plain.time_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(fast.speed_m_s, plain.speed_m_s, rtol=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_vehicles_are_conserved_and_keep_to_possible_speeds(drive, seed):
    keys = random_road(seed)
    keys["road"]["off_ramps"], keys["demand"]["speed_sd"] = [], 0
    traffic = drive(seed=seed, **keys)
    assert np.isfinite(traffic.time_s[:, -1]).all()
    on_road = np.isfinite(traffic.time_s)
    assert (np.diff(on_road.astype(int), axis=1) >= 0).all()
    assert (np.diff(traffic.time_s, axis=1)[on_road[:, :-1]] > 0).all()
    assert traffic.speed_m_s[on_road].min() > 0
    assert traffic.speed_m_s[on_road].max() <= 110 / 3.6 * (1 + 1e-6)


def test_an_empty_road_has_no_vehicles(drive):
    assert drive([0]).time_s.shape == (0, 40)


def test_incidents_come_at_their_rate_and_more_of_them_keep_the_same_ones():
    few, many = (load("default", {"incidents.per_day": rate}) for rate in (1, 3))
    days = [
        (draw_disruptions(few, 0, Seeds(seed)), draw_disruptions(many, 0, Seeds(seed))) for seed in range(400)
    ]
    assert all(some == more[: len(some)] for some, more in days)
    incidents = [incident for _, more in days for incident in more]
    assert abs(len(incidents) - 1200) < 3 * 1200**0.5
    assert np.mean([i.end_s - i.start_s for i in incidents]) == pytest.approx(35 * 60, rel=0.05)


def test_a_day_is_freed_as_soon_as_it_is_dropped(drive):
    drive(**random_road(0))  # compiling keeps its arguments
    gc.disable()
    try:
        day = weakref.ref(drive(**random_road(0)))
        assert day() is None
    finally:
        gc.enable()
