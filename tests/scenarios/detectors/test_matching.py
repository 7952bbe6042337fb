"""New readings from some stations go to the road's own nodes, with nothing filled."""

import numpy as np
import pandas as pd
import pytest

from scenarios.detectors import read_at_nodes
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


def test_a_station_between_nodes_is_left_out_by_name(tmp_path):
    path = save(LATER.rename(columns={"milepost": "km"}), tmp_path)
    readings = read_at_nodes(path, np.array([0, 10, 13.02, 20]))
    assert np.isnan(readings.speed_m_s).all(axis=0).tolist() == [True, False, False, True]
    assert "no node there: 10.5, 11.25, 11.75, 12.5" in readings.notes[0]
    with pytest.raises(InputError, match="none of its stations"):
        read_at_nodes(path, np.array([0.0, 5.0]))
