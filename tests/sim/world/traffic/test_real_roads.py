"""What a twin of a real road needs, on the lane-drop road, whose answers can be worked out by hand."""

import numpy as np
import pytest

from scenarios import load
from sim.world.days import open_worlds
from sim.world.traffic.overload import overload_notes


def counts(traffic, node, edges_h):
    return np.histogram(traffic.time_s[:, node], 3600 * np.array(edges_h))[0]


def test_a_section_carries_its_own_capacity(drive):
    traffic = drive([4000, 4000], road__sections=[{"from_km": 12, "to_km": 13, "capacity_veh_h": 3456}])
    assert counts(traffic, -1, [1, 2]) == pytest.approx([3456], abs=3)


def test_the_road_beyond_the_end_holds_traffic_back_while_its_limit_lasts(drive):
    traffic = drive([3000] * 3, road__beyond_veh_h=[9000, 2500] + [9000] * 22)
    assert counts(traffic, -1, [1.2, 2]) == pytest.approx([2000], abs=3)
    hour = traffic.time_s[:, -1] // 3600
    # On the congested branch, density is jam − flow / wave speed.
    assert np.median(traffic.speed_m_s[hour == 1, -1]) * 3.6 == pytest.approx(
        2500 / (420 - 2500 / 18), rel=0.05
    )
    assert traffic.speed_m_s[hour == 0, -1].min() == pytest.approx(30)


@pytest.mark.parametrize(
    ("date", "entering", "staying"),
    [("2025-04-15", [500, 750], [0.9, 0.5]), ("2025-04-19", [250, 400], [0.7, 1])],
)
def test_part_of_a_day_in_short_steps_with_its_own_weekend(drive, date, entering, staying):
    demand = {"start": "06:00:00", "duration_min": 30, "step_min": 15, "arrivals": "even"}
    demand |= {"veh_per_h": [2000, 3000], "weekend_veh_per_h": [1000, 1600]}
    demand |= dict.fromkeys(["day_sd", "hour_sd", "timing_sd_min", "speed_sd"], 0)
    ramp = {"at_km": 0.1, "shares": [0.1, 0.5], "weekend_shares": [0.3, 0]}
    traffic = drive(demand=demand, road__off_ramps=[ramp], start_date=date)
    assert counts(traffic, 0, [6, 6.25, 6.5]) == pytest.approx(entering, abs=1)
    scored = np.histogram(traffic.time_s[traffic.through, 0] / 3600, [0, 6, 6.25, 6.5])[0]
    assert scored / [1, *entering] == pytest.approx([0, *staying], abs=0.06)
    assert counts(traffic, -1, [6, 6.05])[0] > 25  # the road is full when the day starts


def test_waves_roughen_a_queue_and_leave_free_traffic_alone(drive):
    def roughness(spread):
        traffic = drive([4900, 4900], breakdown__stop_and_go=spread)
        slot = traffic.time_s[:, 25] // 300
        return np.std([3.6 * traffic.speed_m_s[slot == k, 25].mean() for k in range(12, 24)])

    assert roughness(0) < 0.5 < 3 < roughness(0.3)
    assert np.array_equal(drive([4000], breakdown__stop_and_go=0.3).time_s, drive([4000]).time_s)


@pytest.mark.parametrize(
    ("hourly", "starts"),
    [([4900], []), ([6000] * 2, ["A queue reaches"]), ([6000] * 4, ["Demand is beyond", "A queue reaches"])],
)
def test_a_road_that_cannot_take_its_traffic_says_so(drive, hourly, starts):
    traffic = drive(hourly)
    notes = overload_notes(traffic.entrance_wait_s, traffic.ramp_wait_s)
    assert [" ".join(note.split()[:3]) for note in notes] == starts


def test_the_wait_on_a_ramp_is_that_of_a_point_queue(drive):
    ramp = {"at_km": 12.5, "veh_per_h": [8640] + [0] * 23}  # twice what two lanes take
    traffic = drive([0], road__on_ramps=[ramp])
    assert (traffic.entrance_wait_s, traffic.ramp_wait_s) == pytest.approx((0, 3600), abs=2)


def test_a_poor_twin_is_called_poor_in_its_worlds_notes():
    twin = {"of": "A1", "fit": "poor", "notes": ["Demand is inferred."]}
    notes = open_worlds(load("paper", {"twin": twin}))[0].notes
    assert "fits A1 poorly" in notes[0] and notes[1] == "Demand is inferred."
