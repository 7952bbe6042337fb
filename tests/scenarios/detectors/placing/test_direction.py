"""Coordinates tell the direction of travel, however they and the heading are spelt."""

import numpy as np
import pandas as pd
import pytest

from tests.scenarios.detectors.roads import POSTS, run, save, table

DEGREES = (np.array(POSTS) - POSTS[0]) / 69


@pytest.mark.parametrize(
    ("heading", "north", "east", "names"),
    [
        ("N", 1, 0, ("Latitude (deg)", "lon_wgs84")),
        ("Nord", 1, 0, ("lat", "lon")),
        ("Süd", -1, 0, ("gps_lat", "gps_long")),
        ("Ouest", 0, -1, ("station_latitude", "station_longitude")),
        ("SW", -0.7, -0.7, ("latitude", "longitude")),
    ],
)
@pytest.mark.parametrize("rising", [1, -1])
def test_traffic_runs_the_way_that_the_heading_points(tmp_path, heading, north, east, names, rising):
    place = {names[0]: 10 + rising * north * DEGREES, names[1]: 20 + rising * east * DEGREES}
    rows = table().merge(pd.DataFrame({"milepost": POSTS, "direction": heading} | place))
    assert list(run(save(rows, tmp_path)).field.posts) == list(POSTS[::rising])


@pytest.mark.parametrize("negative", ["({:.4f})", "{:.4f}-"])
def test_western_longitudes_as_an_accountant_writes_them(tmp_path, negative):
    place = {"lat": 10, "lon": [negative.format(100 + degrees) for degrees in DEGREES]}
    rows = table().merge(pd.DataFrame({"milepost": POSTS, "direction": "E"} | place))
    assert list(run(save(rows, tmp_path)).field.posts) == list(POSTS[::-1])
