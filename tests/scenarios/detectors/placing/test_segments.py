"""Segments lie in the order in which their ends join."""

import numpy as np
import pandas as pd
import pytest

from scenarios.errors import InputError
from tests.scenarios.detectors.roads import assert_holds, run, save, table, told

MILES = np.array([0.5, 0.4, 0.5, 0.01, 0.3, 0.5])
EDGES = np.append(0, MILES.cumsum())
ROWS = table(posts=(EDGES[:-1] + MILES / 2).round(3), minutes=15, slots=8)
SEGMENTS = pd.DataFrame(
    {"tmc": list("fbdcea"), "road": "I-9", "direction": "SOUTHBOUND", "miles": MILES, "road_order": range(6)}
).assign(
    start_latitude=40 - EDGES[:-1] / 69,
    end_latitude=40 - EDGES[1:] / 69,
    start_longitude=-99,
    end_longitude=-99,
)


def files(folder, segments, measure="speed"):
    at = np.tile(np.arange(6), len(ROWS) // 6)
    values = ROWS.speed_mph if measure == "speed" else 60 * MILES[at] / ROWS.speed_mph
    readings = pd.DataFrame(
        {"tmc_code": SEGMENTS.tmc.to_numpy()[at], "measurement_tstamp": ROWS.timestamp, measure: values}
    )
    return [save(readings, folder), save(segments.sample(frac=1, random_state=0), folder, "TMC.csv")]


@pytest.mark.parametrize("order", [[1, 2, 4.001, 4, 5, 6], [1, 2, 3, 3, 3, 4], [6, 5, 4, 3, 2, 1], np.nan])
def test_ends_outrank_road_order(tmp_path, order):
    imported = run(files(tmp_path, SEGMENTS.assign(road_order=order)))
    assert_holds(imported.field, ROWS, flow=False)
    assert len(imported.warnings) == 1  # that they are segments


def test_a_tie_that_no_coordinates_break_is_reported(tmp_path):
    segments = SEGMENTS.iloc[:, :5].assign(road_order=[1, 2, 3, 3, 4, 5])
    assert "has the same road_order as the one before" in told(run(files(tmp_path, segments)))


def test_one_road_under_several_names(tmp_path):
    named = SEGMENTS.assign(
        road=["N MAIN", "N MAIN", "MAIN", "MAIN", "S MAIN", "S MAIN"], road_order=[1, 2] * 3
    )
    assert_holds(run(files(tmp_path, named)).field, ROWS, flow=False)
    part = run(files(tmp_path, named), freeway=["MAIN", "N MAIN"]).field
    assert_holds(part, ROWS[ROWS.milepost < EDGES[4]], flow=False)
    apart = named.assign(start_longitude=[-99] * 4 + [-98] * 2, end_longitude=[-99] * 4 + [-98] * 2)
    with pytest.raises(InputError, match="more than one freeway"):
        run(files(tmp_path, apart))


def test_a_list_in_two_files_is_one_road(tmp_path):
    paths = [*files(tmp_path, SEGMENTS[:3]), save(SEGMENTS[3:], tmp_path, "more.csv")]
    assert_holds(run(paths).field, ROWS, flow=False)


def test_a_short_segments_travel_time_in_minutes_is_no_zero(tmp_path):
    assert_holds(run(files(tmp_path, SEGMENTS, "travel_time_minutes")).field, ROWS, flow=False)
