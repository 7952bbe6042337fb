"""The NPMRDS layout, on generated files."""

import numpy as np
import pandas as pd
import pytest

from scenarios.errors import InputError
from tests.scenarios.detectors.roads import assert_holds, run, save, table, told


def npmrds(tmp_path, measure, order=(2, 1, 3)):
    """Segments of 1, 0.5 and 2 miles, whose middles along the road are at 0.25, 1 and 2.5."""
    rows = table(posts=(0.25, 1.0, 2.5), minutes=15, slots=12)
    segments = pd.DataFrame(
        {"tmc": ["116+04001", "116P04002", "116+04003"], "miles": [1, 0.5, 2], "road_order": order}
    )
    segments = segments.assign(
        road="I-80", direction="WESTBOUND", timezone_name="America/Denver", type="P1.11"
    )
    segment = rows.milepost.map({0.25: 1, 1.0: 0, 2.5: 2})
    readings = pd.DataFrame({"tmc_code": segment.map(segments.tmc), "measurement_tstamp": rows.timestamp})
    hours = segment.map(segments.miles) / rows.speed_mph
    readings[measure] = {
        "speed": rows.speed_mph,
        "travel_time_seconds": 3600 * hours,
        "travel_time_minutes": 60 * hours,
    }[measure]
    readings = readings.assign(average_speed=61, reference_speed=70)
    return rows, segments, [save(readings, tmp_path), save(segments, tmp_path, "TMC_Identification.csv")]


@pytest.mark.parametrize("measure", ["speed", "travel_time_seconds", "travel_time_minutes"])
def test_npmrds(tmp_path, measure):
    rows, _, files = npmrds(tmp_path, measure)
    field = run(files).field
    assert_holds(field, rows, flow=False)
    assert field.timezone == "America/Denver"
    assert any("means over segments, not spot speeds" in note for note in field.notes)


def test_npmrds_segments_need_their_order(tmp_path):
    with pytest.raises(InputError, match="road_order"):
        run(npmrds(tmp_path, "speed", order=(1, np.nan, 3))[2])


def test_npmrds_segments_that_do_not_join_are_reported(tmp_path):
    _, segments, files = npmrds(tmp_path, "speed")
    ends = {"start_latitude": [41.01, 41, 41.03], "end_latitude": [41.02, 41.01, 41.06]}
    save(segments.assign(**ends, start_longitude=-105, end_longitude=-105), tmp_path, files[1].name)
    assert "The segment at 2.5 starts 1,112 m from the end" in told(run(files))
