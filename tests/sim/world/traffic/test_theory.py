"""Simulated traffic against kinematic-wave and queueing theory, worked out by hand."""

import math

import numpy as np
import pytest

from scenarios import load
from scenarios.tables.traffic import Breakdown
from sim.world.seeds import Seeds
from sim.world.traffic.breakdown import Watch, look
from sim.world.traffic.cells import cut


def flow_veh_h(traffic, node, start_s, end_s):
    times = traffic.time_s[:, node]
    return ((times >= start_s) & (times < end_s)).sum() * 3600 / (end_s - start_s)


def speed_m_s(traffic, node, start_s, end_s):
    times = traffic.time_s[:, node]
    return traffic.speed_m_s[(times >= start_s) & (times < end_s), node].mean()


def ramp(at_km, veh_per_h):
    return {"at_km": at_km, "veh_per_h": [veh_per_h] + [0] * 23}


def event(kind, **keys):
    return {"kind": kind, "from_km": 8, "to_km": 8.1, "start": "00:20:00", "duration_min": 20} | keys


@pytest.mark.parametrize(("scale", "expected_s"), [(1, 731.7), (0.93, 588.5), (0.8, 533.3)])
def test_lane_drop_gives_the_point_queue_travel_time(drive, scale, expected_s):
    assert drive(demand__scale=scale).travel_time_s.mean() == pytest.approx(expected_s, rel=0.001)


def test_free_flow_follows_each_section_limit(drive):
    traffic = drive([1000], road__sections=[{"from_km": 4, "to_km": 7, "speed_limit_kmh": 54}])
    assert len(traffic.through) == 1000
    assert traffic.travel_time_s == pytest.approx(13_000 / 30 + 3000 / 15)


def test_a_bottleneck_passes_its_capacity(drive):
    assert flow_veh_h(drive([5400]), 39, 1200, 3600) == pytest.approx(4320, rel=0.002)


def test_a_queue_tail_moves_at_the_shock_speed(drive):
    traffic = drive([5400, 5400])
    queue_veh_m = 3 * 0.14 - 1.2 / 5
    shock_m_s = (1.2 - 1.5) / (queue_veh_m - 1.5 / 30)
    nodes = np.arange(5, 25)
    reached_s = [traffic.time_s[traffic.speed_m_s[:, node] < 15, node].min() for node in nodes]
    assert np.polyfit(reached_s, traffic.positions_m[nodes], 1)[0] == pytest.approx(shock_m_s, rel=0.005)
    assert speed_m_s(traffic, 25, 3000, 6000) == pytest.approx(1.2 / queue_veh_m, rel=0.005)


def test_spot_speeds_differ_across_a_queue_tail(drive):
    traffic = drive([5400])
    reached_s = traffic.time_s[traffic.speed_m_s[:, 20] < 7, 20].min()
    assert speed_m_s(traffic, 20, reached_s, reached_s + 60) < 7
    assert speed_m_s(traffic, 19, reached_s, reached_s + 60) == pytest.approx(30)


def test_capacity_drops_while_a_queue_stands_and_then_recovers(drive):
    traffic = drive([5000, 0, 0, 4300], breakdown__capacity_drop=0.1)
    assert flow_veh_h(traffic, 39, 1500, 3900) == pytest.approx(0.9 * 4320, rel=0.003)
    assert traffic.travel_time_s[-4300:] == pytest.approx(16_000 / 30)


def test_ramps_add_and_take_their_flows(drive):
    traffic = drive(
        [3000],
        road__on_ramps=[ramp(4, 1000)],
        road__off_ramps=[{"at_km": 8, "share": 0.25}],
        road__sections=[],
    )
    counts = np.isfinite(traffic.time_s).sum(axis=0)
    assert (counts[0], counts[15]) == (3000, 4000)
    assert abs(counts[39] - 3000) < 4 * math.sqrt(4000 * 0.25 * 0.75)
    assert abs(len(traffic.through) - 2250) < 4 * math.sqrt(3000 * 0.25 * 0.75)


@pytest.mark.parametrize(("ramp_veh_h", "main_veh_h"), [(1500, 6480 - 1500), (3000, 6480 * 2 / 3)])
def test_a_ramp_gets_its_demand_up_to_its_share_of_a_merge(drive, ramp_veh_h, main_veh_h):
    traffic = drive([6000], road__on_ramps=[ramp(12, ramp_veh_h)], road__sections=[])
    assert flow_veh_h(traffic, 28, 1200, 3400) == pytest.approx(main_veh_h, rel=0.005)
    assert flow_veh_h(traffic, 35, 1200, 3400) == pytest.approx(6480, rel=0.005)


def test_a_queue_spills_back_past_an_off_ramp_and_holds_up_those_who_leave(drive):
    traffic = drive([6400, 6400], road__off_ramps=[{"at_km": 10, "share": 0.2}])
    assert flow_veh_h(traffic, 22, 3000, 7000) == pytest.approx(4320 / 0.8, rel=0.02)


def test_a_crash_gives_the_delay_of_a_deterministic_queue(drive):
    traffic = drive([4320, 4320], road__sections=[], events=[event("crash")])
    backlog = (1.2 - 0.9) * 1200
    delay_s = backlog * (1200 + backlog / (1.8 - 1.2)) / 2
    assert (traffic.travel_time_s - 16_000 / 30).sum() == pytest.approx(delay_s, rel=0.02)


def test_a_closure_lets_nobody_by_until_it_ends(drive):
    traffic = drive([2000], events=[event("closure")])
    assert flow_veh_h(traffic, 20, 1220, 2400) == 0
    assert flow_veh_h(traffic, 20, 2420, 2700) == pytest.approx(6480, rel=0.01)
    assert len(traffic.through) == 2000


def test_ice_slows_traffic_only_while_it_lasts(drive):
    traffic = drive([1000], events=[event("ice", from_km=0, to_km=16)])
    assert speed_m_s(traffic, 10, 1300, 2300) == pytest.approx(0.65 * 30)
    assert speed_m_s(traffic, 10, 2600, 3400) == pytest.approx(30)


def test_hazard_is_weibull():
    cells = cut(load("lane-drop").road)
    watch = Watch.of(cells, [50], Breakdown(), Seeds(0))
    watch.endurance[:] = 100
    left = []
    for minute in range(1, 11):  # 90 vehicles a minute, where 100 can pass
        passed = np.full(len(cells), 90 * minute)
        assert not look(watch, 60.0 * minute, passed, passed, np.full(len(cells), 0.6))
        left.append(watch.endurance[0, 0])
    assert left[4] - left[9] == pytest.approx((0.9 / 1.05) ** 13)


def test_flow_below_capacity_breaks_down_as_often_as_weibull_says(drive):
    road = {"length_km": 2, "nodes": 8, "lanes": 3, "sections": [{"from_km": 1, "to_km": 1.5, "lanes": 2}]}
    keys = {"road": road, "breakdown": {"capacity_drop": 0.3}}
    broke = [drive([0.8 * 4400], seed, **keys).travel_time_s.max() > 80 for seed in range(120)]
    risk = 1 - math.exp(-11 * (0.8 / 1.05) ** 13)  # the flow is at its level through 11 spans of five minutes
    assert abs(np.mean(broke) - risk) < 3 * math.sqrt(risk * (1 - risk) / 120)
