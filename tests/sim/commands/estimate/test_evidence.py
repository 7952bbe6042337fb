"""A speed's status and band say what supports it, and the tables say what follows for queues and delay."""

import numpy as np
import pandas as pd
import pytest

import sim
from scenarios import load
from scenarios.detectors import import_road
from scenarios.silence import STANDING_KMH
from sim.commands.estimate.page import estimate_page
from sim.pages.frame.speeds import STOPPED, UNKNOWN, unpacked

ROAD = "[road]\nlength_km = {}\nnodes = {}\nlanes = 2\nspeed_limit_kmh = 120\n"


def unknown_road(folder, length_km=4, nodes=5, more=""):
    (folder / "road.toml").write_text(ROAD.format(length_km, nodes) + more)
    return folder / "road.toml"


def readings(speeds_by_km, start="2024-03-04 12:00"):
    """A speed of 0 stands for a silent radar, and None for a lost report."""
    rows = [
        (time, km, kmh or np.nan, np.nan if kmh is None else 100 * (kmh > 0))
        for km, speeds in speeds_by_km.items()
        for time, kmh in zip(pd.date_range(start, periods=len(speeds), freq="5min"), speeds, strict=True)
    ]
    return pd.DataFrame(rows, columns=["timestamp", "km", "speed_kmh", "count"])


def by_node(found, column):
    return found.table.pivot(index="timestamp", columns="km", values=column).to_numpy()


def test_silence_is_a_queue_only_after_one_and_the_picture_shows_which(tmp_path):
    rows = readings({0: [120, None, 0, 120, 120], 2: [120] * 5, 4: [120, 120, 120, 30, 0]})
    found = sim.estimate(unknown_road(tmp_path), rows, estimator="linear")
    status, low, high = (by_node(found, name) for name in ("status", "low_kmh", "high_kmh"))
    assert status[:, 0].tolist() == ["measured", "unknown", "unknown", "measured", "measured"]
    assert (low[1:3, 0] == 0).all() and (high[1:3, 0] >= 120).all()
    assert status[4].tolist() == ["measured", "estimated", "measured", "estimated", "stopped"]
    assert (low[4, 4], by_node(found, "speed_kmh")[4, 4], high[4, 4]) == (0, STANDING_KMH, 20)
    traces = {trace.get("name"): trace for trace in estimate_page(found).blocks[0].traces}
    for key, name in ((STOPPED, "stopped"), (UNKNOWN, "unknown")):
        np.testing.assert_array_equal(np.isfinite(unpacked(traces[key.label]["z"])).T, status == name)


def test_speeds_far_from_every_sensor_are_unknown_and_it_says_how_long_a_queue_could_hide(tmp_path):
    found = sim.estimate(unknown_road(tmp_path, 10, 11), readings({0: [120], 7: [120]}))
    assert np.flatnonzero(found.table.status == "unknown").tolist() == [3, 4, 10]
    assert found.intervals.unseen_km.item() == 7 and "A queue up to 7 km long" in found.summary[-1]


def test_a_slowed_sensor_leaves_room_for_a_queue_beside_it(tmp_path):
    found = sim.estimate(
        unknown_road(tmp_path), readings({0: [120] * 9, 4: [120] * 8 + [85]}), estimator="mean"
    )
    assert by_node(found, "low_kmh")[-2:, 2].tolist() == [110, 0]
    lasting = readings({0: [120] * 600, 4: [120] * 300 + [85] * 300})
    assert by_node(sim.estimate(unknown_road(tmp_path), lasting), "status")[-1, 2] == "estimated"


@pytest.mark.parametrize("twin", [None, {"of": "x", "fit": "good", "band_margin_kmh": [30, 30]}])
def test_a_queue_that_only_a_simulation_suggests_is_not_reported(two_peaks, twin):
    rows = readings({0: [101] * 288, 6: [101] * 288}, start="2026-05-04")
    road = load(two_peaks, {"twin": twin} if twin else {})
    assert sim.estimate(road, rows, estimator="calendar").table.speed_kmh.min() < 50  # the daily queue
    found = sim.estimate(road, rows)
    assert found.table.speed_kmh.min() > 85 and not found.days.queue_min.any()
    assert (found.table.low_kmh[found.table.status == "unknown"] == 0).all()
    night = found.table[(found.table.timestamp.dt.hour == 3) & (found.table.km == 0.4)]
    assert (night.speed_kmh - night.low_kmh).min() >= (30 if twin else 9.99)


def test_queues_and_delays_worked_by_hand(tmp_path):
    """Nodes 1 km apart, so each end stands for half a km. The free-flow time is 2 min."""
    speeds = {0: [120, 120, 30, None], 1: [120, 120, 30, None], 2: [120, 60, 30, None], 3: [60, 30, 30, None]}
    rows = readings({km: [*own, 120] for km, own in (speeds | {4: [120, 120, 30, None]}).items()})
    road = unknown_road(tmp_path, more="[limits]\nqueue_km = 1.5\ndelay_min = 5\n")
    sim.estimate(road, rows, tmp_path / "s.csv")
    intervals, (day,) = pd.read_csv(tmp_path / "s.intervals.csv"), pd.read_csv(tmp_path / "s.days.csv").values
    expected = [[0, np.nan, 2.5, 0.5], [2, 2, 4, 2], [4, 0, 8, 6], [np.nan] * 4, [0, np.nan, 2, 0]]
    np.testing.assert_allclose(intervals[["queue_km", "tail_post", "travel_time_min", "delay_min"]], expected)
    assert intervals.at_least.tolist() == [False, False, True, False, False]
    assert day.tolist() == ["2024-03-04", 4, True, 10, 6, 10, 5, 10, 5, "2024-03-04 12:10:00"]


def test_a_queue_as_long_as_the_limit_is_not_over_it(tmp_path):
    """A node stands for half a mile. Three slow ones move along the road, and at the last time there are four."""
    (road := tmp_path / "road.toml").write_text("[road]\nlength_mi = 6\nnodes = 13\n[limits]\nqueue_mi = 1.5")
    slow = [range(first, first + 3) for first in range(1, 10)] + [range(1, 5)]
    rows = readings({node / 2: [40 if node in own else 100 for own in slow] for node in range(13)})
    found = sim.estimate(road, rows.rename(columns={"km": "milepost"}), estimator="linear")
    assert found.intervals.queue_mi.tolist() == [1.5] * 9 + [2]
    assert found.days.over_queue_limit_min.tolist() == [5]


def test_a_work_zone_gets_bounded_and_a_queue_at_the_first_sensor_is_at_least_that_long():
    found = sim.estimate("lane-closure", readings({16: [20], 18: [20], 20: [100]}))
    assert found.estimator == "bounded" and found.summary[0].startswith("The longest queue was at least ")
    assert 13.6 < found.intervals.tail_post.item() < 16
    line = sim.estimate("lane-closure", readings({16: [20], 18: [20], 20: [100]}), estimator="linear")
    assert line.table.speed_kmh[0] == 20 and line.intervals.equals(found.intervals)


def test_a_fleet_that_has_not_moved_gets_straight_lines_on_a_road_with_no_history(tmp_path):
    rows = readings({0: [100, 110] * 300, 4: [80, 40, 90] * 200})
    found, line = (sim.estimate(unknown_road(tmp_path), rows, estimator=name) for name in (None, "linear"))
    pd.testing.assert_frame_equal(found.table, line.table)


def test_what_a_sensor_read_is_remembered_once_it_has_moved_on(tmp_path):
    """Traffic is always a little slower at km 2, as on a curve."""
    first = readings({0: [110] * 576, 2: [98] * 576, 4: [110] * 576}, start="2024-03-04")
    later = readings({0: [110] * 12, 1: [110] * 12, 4: [110] * 12}, start="2024-03-06")
    found = sim.estimate(unknown_road(tmp_path), pd.concat([first, later]))
    assert by_node(found, "speed_kmh")[-1, 2] == pytest.approx(98, abs=4)


def test_a_bad_file_changes_nothing_on_disk(tmp_path):
    road, out = unknown_road(tmp_path), tmp_path / "out" / "s.csv"
    readings({0: [100] * 3}).to_csv(tmp_path / "good.csv", index=False)
    (tmp_path / "bad.csv").write_text("timestamp,km,speed_kmh\n" + "soon,0,90\n" * 5)
    sim.estimate(road, tmp_path / "good.csv", out)
    before = {file: file.read_bytes() for file in out.parent.iterdir()}
    with pytest.raises(ValueError, match=r"soon|time"):
        sim.estimate(road, [tmp_path / "good.csv", tmp_path / "bad.csv"], out, replace=True)
    assert {file: file.read_bytes() for file in out.parent.iterdir()} == before and len(before) == 3


@pytest.fixture(scope="module")
def i57(shared):
    """The trailers' readings from 20 September to 27 November 2014."""
    folder, tables = shared / "data" / "i57-workzone", []
    for name, km in pd.read_csv(folder / "stations.csv").values:
        rows = pd.read_csv(folder / f"{name}.csv.gz", names=["timestamp", "speed_mph", "count"], header=0)
        rows = rows.assign(timestamp=pd.to_datetime(rows.timestamp, format="%m/%d/%Y %H:%M"), km=km)
        tables.append(rows[rows.timestamp.between("2014-09-20", "2014-11-27")])
    return pd.concat(tables)


@pytest.mark.parametrize(
    ("estimator", "history_days"),
    [("learned", 5), ("learned", 0), ("bounded", 0), ("linear", 0), ("mean", 0), ("smoothing", 0)],
)
def test_the_standing_queue_of_3_october_on_i57(i57, tmp_path, estimator, history_days):
    road = unknown_road(tmp_path, 6.4, 9)
    if history_days:
        i57[i57.timestamp.between("2014-09-26", "2014-09-30 23:55")].to_csv(tmp_path / "d.csv", index=False)
        import_road([tmp_path / "d.csv"], road := tmp_path / "known.toml")
    rows = i57[i57.km.isin([0, 2.4, 4, 6.4]) & i57.timestamp.between("2014-10-02", "2014-10-03 09:00")]
    table = sim.estimate(road, rows, estimator=estimator).table
    table = table[table.timestamp >= "2014-10-03 08:30"]
    assert len(table) == 7 * 9 and table.speed_kmh.max() < 35 * 1.609 and (table.status == "stopped").any()


def test_the_days_the_nights_and_the_snow_of_i57(i57, tmp_path):
    found = sim.estimate(unknown_road(tmp_path, 6.4, 9), i57, estimator="bounded")
    over = found.days[found.days.over_limits_min > 0]
    assert over.date.dt.strftime("%m-%d").tolist() == ["10-01", "10-03", "10-10"] and over.at_least.all()
    night = found.table[found.table.timestamp.dt.hour < 5]
    assert (night.speed_kmh < 30 * 1.609).mean() < 0.001
    silent = i57[(i57["count"] == 0) & i57.timestamp.between("2014-11-26 06:00", "2014-11-26 22:00")]
    cells = found.table.merge(silent, on=["timestamp", "km"])
    assert len(cells) > 50 and ((cells.status == "unknown") & (cells.high_kmh - cells.low_kmh > 100)).all()


def test_three_sensors_on_i15_are_not_sure_of_free_flow_in_the_incident(shared, tmp_path):
    rows = pd.read_csv(shared / "data" / "i15-utah" / "speeds.csv.gz", parse_dates=["timestamp"])
    rows = rows[rows.milepost != 291.15]
    rows[rows.timestamp < "2019-08-10"].to_csv(tmp_path / "d.csv", index=False)
    import_road([tmp_path / "d.csv"], tmp_path / "road.toml")
    rows = rows[rows.timestamp.between("2019-08-13", "2019-08-13 23:55")]
    table = sim.estimate(tmp_path / "road.toml", rows[rows.milepost.isin([288.54, 291.55, 296.86])]).table
    table = table.merge(rows, on=["timestamp", "milepost"], suffixes=("", "_true"))
    queue = table[
        table.timestamp.between("2019-08-13 13:15", "2019-08-13 14:40") & (table.speed_mph_true < 30)
    ]
    assert len(queue) > 80 and (queue.low_mph < 45).all()
    assert (table.high_mph - table.low_mph)[table.status == "estimated"].median() < 12
