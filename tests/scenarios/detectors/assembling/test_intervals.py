"""Each stamp goes to its own interval, and no day runs past midnight."""

import pandas as pd
import pytest

from tests.scenarios.detectors.roads import assert_holds, run, save, table, told


def whole_days(minutes):
    return table("2019-08-13", slots=1440 // minutes, minutes=minutes, posts=(1.0, 2.0))


@pytest.mark.parametrize("name", ["timestamp", "period ending"])
@pytest.mark.parametrize(("minutes", "late_s"), [(15, 840), (15, 899), (60, 3540), (5, 240), (1, 59)])
def test_a_stamp_in_the_last_minute_or_second_belongs_to_its_interval(tmp_path, minutes, late_s, name):
    rows = whole_days(minutes)
    late = rows.assign(timestamp=rows.timestamp + pd.Timedelta(seconds=late_s))
    assert_holds(run(save(late.rename(columns={"timestamp": name}), tmp_path)).field, rows)


def test_ends_on_the_hour_that_close_the_day_at_23_59(tmp_path):
    rows = whole_days(60)
    ends = rows.timestamp + pd.to_timedelta(60 - (rows.timestamp.dt.hour == 23), unit="min")
    assert_holds(run(save(rows.assign(timestamp=ends), tmp_path)).field, rows)


@pytest.mark.parametrize("late_min", [1, 30, 45])
def test_whole_days_off_the_grid_are_moved_onto_it(tmp_path, late_min):
    rows = whole_days(60)
    imported = run(save(rows.assign(timestamp=rows.timestamp + pd.Timedelta(minutes=late_min)), tmp_path))
    assert_holds(imported.field, rows)
    assert f"all stamps moved {late_min} min earlier" in told(imported)


def test_part_days_off_the_grid_keep_their_times(tmp_path):
    rows = table("2019-08-13 06:02")
    assert_holds(run(save(rows, tmp_path)).field, rows)


def test_a_span_is_no_offset_from_utc(tmp_path):
    rows = table(days=1)
    spans = rows.timestamp.dt.strftime("%H:%M-") + (rows.timestamp + pd.Timedelta("5min")).dt.strftime(
        "%H:%M"
    )
    path = save(rows.assign(timestamp=spans), tmp_path)
    assert_holds(run(path, date="2019-08-13", timezone="Europe/Rome").field, rows)


def test_a_part_day_is_left_out_by_the_hours_it_has(tmp_path):
    rows = table("2019-08-13 16:00", slots=96, minutes=15, days=1)
    assert "2019-08-13 (it has only 16:00 to 24:00" in told(run(save(rows, tmp_path)))
