"""A clock that puts the peak at night is noticed, and the hours of an extract are allowed for."""

import numpy as np
import pandas as pd
import pytest

from tests.scenarios.detectors.roads import assert_holds, run, save, table, told

DAYS = table("2019-08-13", slots=24, minutes=60, days=4)
PEAK = DAYS.timestamp.dt.hour.isin([7, 8, 17])
ROWS = DAYS.assign(speed_mph=DAYS.milepost + np.where(PEAK, 20, 55), volume=np.where(PEAK, 4000, 900))


@pytest.mark.parametrize("flows", ["volume", "none"])
def test_local_time_marked_as_utc(tmp_path, flows):
    path = save(ROWS, tmp_path, date_format="%Y-%m-%dT%H:%M:%SZ")
    options = {"timezone": "America/Los_Angeles", "flow_column": flows}
    [warning] = run(path, **options).warnings
    assert "peaks at night" in warning and "--clock local" in warning
    mended = run(path, clock="local", **options)
    assert_holds(mended.field, ROWS, flow=flows != "none")
    assert not mended.warnings


def test_utc_not_marked(tmp_path):
    path = save(ROWS.assign(timestamp=ROWS.timestamp + pd.Timedelta(hours=7)), tmp_path)
    assert "--clock utc" in told(run(path))
    assert_holds(run(path, clock="utc", timezone="America/Los_Angeles").field, ROWS)


def test_morning_taken_for_evening(tmp_path):
    hour = ROWS.timestamp.dt.hour
    rows = ROWS.assign(volume=ROWS.volume.mask(~hour.between(5, 21), 100).mask(hour.between(12, 15), 1500))
    assert not run(save(rows, tmp_path)).warnings
    rows["timestamp"] += pd.Timedelta(hours=12)
    assert "than at any hour of the night" in told(run(save(rows, tmp_path)))


def test_a_queue_through_a_peak_only_extract_is_no_bias(tmp_path):
    rows = table("2019-08-13 07:00", slots=24)
    noise = np.random.default_rng(0).normal(0, 1, len(rows)).round(1)
    speeds = np.tile([64, 40, 18, 25, 62, 66], len(rows) // 6) + noise
    assert not run(save(rows.assign(speed_mph=speeds), tmp_path)).warnings
