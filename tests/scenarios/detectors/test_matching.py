"""New readings from some stations go to the road's own nodes, with nothing filled."""

import numpy as np
import pandas as pd
import pytest

from scenarios.detectors import read_at_nodes
from scenarios.detectors.matching import KnownRoad, read_fleet
from scenarios.errors import InputError
from tests.scenarios.detectors.roads import MPH, POSTS, run, save, table, write

LIST = pd.DataFrame({"station": list("abcdef"), "milepost": POSTS})
LATER = table("2020-01-20 21:00", slots=6)


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """Traffic runs toward lower posts, so node 3 is at 11.25."""
    folder = tmp_path_factory.mktemp("road")
    paths = [save(table().merge(LIST).drop(columns="milepost"), folder), save(LIST, folder, "list.csv")]
    return run(paths, direction="decreasing", timezone="America/Denver").field


@pytest.mark.parametrize("form", ["posts", "identifiers", "wide", "utc"])
def test_one_station_with_a_gap(tmp_path, road, form):
    rows = LATER[LATER.milepost == 11.25].reset_index(drop=True)
    given = {
        "posts": rows,
        "identifiers": rows.assign(station="C").drop(columns="milepost"),
        "wide": rows[["timestamp", "speed_mph"]].rename(columns={"speed_mph": "11.25"}),
        "utc": rows.assign(timestamp=rows.timestamp.dt.tz_localize("America/Denver").dt.tz_convert("UTC")),
    }[form]
    readings = read_at_nodes(save(given.drop(index=2), tmp_path), road)
    expected = np.full((12, 6), np.nan)
    expected[:, 3] = rows.speed_mph.mask(rows.index == 2) * MPH
    np.testing.assert_allclose(readings.speed_m_s, expected)
    np.testing.assert_array_equal(readings.timestamps, rows.timestamp)
    assert readings.interval_s == 300


def test_days_keep_their_own_hours_and_a_single_time_will_do(tmp_path, road):
    rows = pd.concat([LATER, table("2020-03-02 05:00", slots=3, days=1)])
    np.testing.assert_array_equal(
        read_at_nodes(save(rows, tmp_path), road).timestamps, rows.timestamp.unique()
    )
    readings = read_at_nodes(write("time,km,speed_kmh\n2020-01-20 21:05,16.1,90\n", tmp_path), road)
    np.testing.assert_allclose(readings.speed_m_s, [[np.nan] * 5 + [25]])


def at_nodes(speeds_by_km, folder, nodes=(0, 1, 2, 3)):
    rows = "".join(f"2020-01-20 21:05,{km},{kmh}\n" for km, kmh in speeds_by_km.items())
    return read_at_nodes(write("time,km,speed_kmh\n" + rows, folder), np.array(nodes, float))


@pytest.mark.parametrize(
    ("speeds_by_km", "expected"),
    [
        ({1.3: 25}, [np.nan, 25, np.nan, np.nan]),
        ({1.0: 90, 1.4: 25}, [np.nan, 90, 25, np.nan]),  # the second takes the node on its other side
        ({1.0: 90, 1.4: 25, 2.1: 80}, [np.nan, 25, 80, np.nan]),  # which is taken, so the slower shows
        ({0.95: 25, 1.02: 90}, [np.nan, 25, np.nan, np.nan]),
        ({-0.5: 70, 3.2: 60, 9: 10}, [70, np.nan, np.nan, 60]),
    ],
)
def test_a_sensor_is_used_wherever_it_stands(tmp_path, speeds_by_km, expected):
    np.testing.assert_allclose(at_nodes(speeds_by_km, tmp_path).speed_m_s[0] * 3.6, expected)


def test_notes_name_the_sensors_that_are_far_from_a_node_or_off_the_road(tmp_path):
    left_out, shifted = at_nodes({0.05: 90, 1.3: 25, 9: 10}, tmp_path).notes
    assert left_out.endswith("from 0 to 3 km: 9.") and shifted.endswith(": 1.3 at 1")
    with pytest.raises(InputError, match="none of its stations"):
        at_nodes({9: 10}, tmp_path)


def towed():
    """Sensor 2 is towed from km 1 to km 3, past sensor 3, which loses the report before it arrives."""
    times = pd.date_range("2020-01-20 09:00", periods=8, freq="5min")
    rows = [(time, 1, 0, 100.0) for time in times] + [(time, 3, 2, 80.0) for time in times.delete(4)]
    rows += [(time, 2, 1, 90.0) for time in times[:2]] + [(time, 2, 3, 70.0) for time in times[5:]]
    return pd.DataFrame(rows, columns=["timestamp", "sensor", "km", "speed_kmh"])


@pytest.mark.parametrize("names", ["given", "absent", "all alike"])
def test_a_towed_sensor_is_followed_with_or_without_its_name(names):
    rows = {"given": towed(), "absent": towed().drop(columns="sensor"), "all alike": towed().assign(sensor=7)}
    fleet = read_fleet(rows[names], KnownRoad(np.arange(4.0), "km", "km/h"))
    assert sorted(zip(fleet.post[0], fleet.post[-1], strict=True)) == [(0, 0), (1, 3), (2, 2)]
    assert fleet.at_nodes().status[[3, 4, 5]].tolist() == [[1, 0, 1, -1], [1, 0, 0, -1], [1, -1, 1, 1]]


def test_a_fleet_that_moves_keeps_its_names_and_charge(tmp_path):
    text = """timestamp,sensor,km,speed_kmh,flow,charge_wh,ghi_w_m2
2024-05-14 06:00,A,1.0,100,30,500.5,80
2024-05-14 06:00,B,2.0,90,31,400,81
2024-05-14 06:05,A,,,,490,82
2024-05-14 06:05,B,2.0,,0,399,83
2024-05-14 06:10,B,1.0,80,32,398,84
2024-05-14 06:10,A,2.0,,,480,85
"""
    fleet = read_fleet(write(text, tmp_path), KnownRoad(np.arange(4.0), "km", "km/h"))
    assert fleet.names == ("A", "B") and fleet.post.tolist() == [[1, 2], [1, 2], [2, 1]]
    np.testing.assert_array_equal(fleet.battery_wh, [[500.5, 400], [np.nan, 399], [480, 398]])
    np.testing.assert_array_equal(fleet.sunlight_w_m2[0], [80, 81])
    np.testing.assert_allclose(300 * fleet.flow_veh_s, [[30, 31], [np.nan, 0], [np.nan, 32]])
    assert len(fleet.notes) == 1 and fleet.notes[0].startswith("1 row left out: no position")


def test_a_dead_sensor_is_not_taken_for_one_that_moves_between_two_reports():
    times = pd.date_range("2020-01-20 09:00", periods=30, freq="5min")
    rows = [(times[0], 0), *((time, 1) for time in times[:20]), *((time, 2) for time in times[20:])]
    rows = pd.DataFrame(rows, columns=["timestamp", "km"]).assign(speed_kmh=90)
    assert read_fleet(rows, KnownRoad(np.arange(4.0), "km", "km/h")).post[-1].tolist() == [0, 2]


def test_files_that_overlap_repeat_or_are_out_of_order_read_the_same(tmp_path):
    rows, road = towed().assign(count=20).sort_values("timestamp"), KnownRoad(np.arange(4.0), "km", "km/h")
    parts = rows[8:].sample(frac=1, random_state=0), rows[:14], pd.concat([rows[:3]] * 2)
    found = read_fleet([save(part, tmp_path, f"{n}.csv") for n, part in enumerate(parts)], road).at_nodes()
    expected = read_fleet(rows, road).at_nodes()
    for name in ("timestamps", "speed_m_s", "flow_veh_s", "status"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))
