"""Silence in a standing queue is a reading, and any other silence is a gap."""

import numpy as np
import pandas as pd
import pytest

from scenarios.silence import STANDING_KMH
from tests.scenarios.detectors.roads import run, save, told, write

TIMES = pd.date_range("2024-05-14 06:00", periods=60, freq="5min")
SHAPE = (len(TIMES), 5)


def free_flow():
    """Speeds in km/h, counts and occupancies in percent, each [time, station]."""
    return (
        100 + np.random.default_rng(0).normal(0, 2, SHAPE).round(1),
        np.full(SHAPE, 90.0),
        np.full(SHAPE, 6.0),
    )


def as_rows(**columns):
    rows = pd.MultiIndex.from_product([TIMES, range(SHAPE[1])], names=["time", "km"]).to_frame(index=False)
    return rows.assign(**{name: cells.ravel() for name, cells in columns.items()})


def assert_stands(imported, where):
    field = imported.field
    np.testing.assert_array_equal(field.stopped[0], where)
    np.testing.assert_allclose(3.6 * field.speed_m_s[0][where], STANDING_KMH)
    assert not field.filled[0][where].any()
    assert f"{where.sum()} cells taken for standing traffic" in told(imported)


@pytest.mark.parametrize("direction", ["increasing", "decreasing"])
@pytest.mark.parametrize("no_speed", [np.nan, 0, -1])
def test_a_queue_that_silences_radars_from_downstream_stands(tmp_path, direction, no_speed):
    speed, count, _ = free_flow()
    stands = np.zeros(SHAPE, bool)
    speed[19, 3], stands[20:40, 3], stands[22:40, 2] = 30, True, True
    speed[stands], count[stands] = no_speed, 0
    speed[5, 1], count[5, 1] = no_speed, 0  # with no queue before it
    rows = as_rows(speed_kmh=speed, count=count)
    rows["km"] = rows.km if direction == "increasing" else 9 - rows.km
    imported = run(save(rows, tmp_path), direction=direction)
    assert_stands(imported, stands)
    assert imported.field.filled[0, 5, 1] and imported.field.speed_m_s[0, 5, 1] > 25


@pytest.mark.parametrize(
    ("name", "scale"),
    [("occupancy", 1), ("Occ (%)", 1), ("avgOccupancy", 0.01), ("Belegung", 1), ("occupancy_rate", 0.01)],
)
def test_a_covered_loop_stands_with_no_slow_reading_before_it(tmp_path, name, scale):
    speed, count, occupancy = free_flow()
    speed[20:30, 2], count[20:30, 2], occupancy[20:30, 2] = -1, 0, 100
    path = save(as_rows(speed_kmh=speed, count=count, **{name: occupancy * scale}), tmp_path)
    assert_stands(run(path), occupancy == 100)
    assert not run(path, occupancy_column="none").field.stopped.any()


def test_occupancies_may_be_a_wide_table_of_their_own(tmp_path):
    speed, _, occupancy = free_flow()
    speed[20:30, 2], occupancy[20:30, 2] = np.nan, 100
    files = [
        save(
            pd.DataFrame(cells, TIMES, [f"km {post}" for post in range(5)]).reset_index(names="time"),
            tmp_path,
            name,
        )
        for name, cells in (("speed.csv", speed), ("occupancy.csv", occupancy))
    ]
    assert_stands(run(files, speed_unit="km/h"), occupancy == 100)


def test_one_standing_lane_of_pems_raw_data_is_a_standstill_but_a_stuck_loop_is_not(tmp_path):
    speed, _, _ = free_flow()
    stands = np.zeros(SHAPE, bool)
    stands[20:30, 2] = True
    lines = []
    for (slot, station), value in np.ndenumerate(speed):
        first = "0,1," if stands[slot, station] else "0,0," if slot == 5 else f"9,.05,{value * 0.6:.0f}"
        second = "0,1," if station == 0 else "0,0,"
        lines.append(f"{TIMES[slot]:%m/%d/%Y %H:%M:%S},40000{station},{first},{second},0,0,")
    meta = write("ID,Abs_PM\n" + "".join(f"40000{at},{at}\n" for at in range(5)), tmp_path, "meta.csv")
    assert_stands(run([write("\n".join(lines), tmp_path, "raw.txt"), meta]), stands)


def test_a_zero_with_vehicles_is_a_reading_unless_the_station_sends_nothing_else(tmp_path):
    speed, count, _ = free_flow()
    speed[20:23, 1], count[20:23, 1] = 0, 4
    stands = speed == 0
    assert_stands(run(save(as_rows(speed_kmh=speed, count=count), tmp_path)), stands)
    speed[:, 4] = 0
    imported = run(save(as_rows(speed_kmh=speed, count=count), tmp_path))
    assert_stands(imported, stands[:, :4])
    assert "60 speeds dropped: zero all day" in told(imported)


def test_gaps_beside_standing_traffic_neither_hide_nor_extend_it(tmp_path):
    speed, count, occupancy = free_flow()
    speed[20:40, 1:4], count[20:40, 1:4], occupancy[20:40, 1:4] = -1, 0, 100
    speed[20:40, 4], count[20:40, 4], occupancy[20:40, 4] = -1, 0, 0  # the empty road past a blockage
    speed[25:35, 0] = count[25:35, 0] = occupancy[25:35, 0] = np.nan  # lost reports, before the queue's tail
    speed[20:40, 2] = count[20:40, 2] = occupancy[20:40, 2] = np.nan  # and inside the queue
    field = run(save(as_rows(speed_kmh=speed, count=count, occupancy=occupancy), tmp_path)).field
    assert field.filled[0, 25:35, [0, 2, 4]].all()
    assert (3.6 * field.speed_m_s[0, :, [0, 4]] > 90).all()
    np.testing.assert_allclose(3.6 * field.speed_m_s[0, 20:40, 2], STANDING_KMH)


def test_a_zero_on_an_empty_road_is_a_gap_and_so_is_one_that_the_user_rules_out(tmp_path):
    speed, count, occupancy = free_flow()
    speed[20, 1], count[20, 1], occupancy[20, 1] = 0, 0, 0.3  # a vehicle on the edge of the interval
    speed[40, 3] = 0
    path = save(as_rows(speed_kmh=speed, count=count, occupancy=occupancy), tmp_path)
    assert np.argwhere(run(path).field.stopped[0]).tolist() == [[40, 3]]
    np.testing.assert_array_equal(run(path, where="speed_kmh!=0").field.filled[0], speed == 0)
