import json
import sys
from dataclasses import replace

import numpy as np
import pytest

import sim
from scenarios import InputError, load
from sim.cli import main
from sim.commands.calibrate.band import band_margins_kmh
from sim.commands.calibrate.function import calibrate
from sim.commands.calibrate.page.assembly import twin_page
from sim.world.days import open_worlds

HELD_OUT = {"measured.test_from": "2025-04-11"}


def test_it_recovers_the_places_and_capacities_of_known_bottlenecks(found):
    at_km = [(50 - pair.post) * 1.609344 for pair in found.bottlenecks]
    assert at_km == pytest.approx([2.75, 6.25], abs=0.5)
    assert [pair.capacity_veh_h for pair in found.bottlenecks] == pytest.approx([3400, 4400], rel=0.05)
    assert all(pair.measured and pair.simulated for pair in found.bottlenecks)
    assert found.good
    assert [(len(check.dates), check.held_out) for check in found.checks] == [(4, False), (2, True)]


def test_capacity_lost_at_the_same_hours_each_day_becomes_an_event(imported, record_with_works):
    found = calibrate(imported(record_with_works), changes=HELD_OUT)
    (event,) = found.twin.events
    assert (event.from_km, event.to_km, event.speed_left) == pytest.approx((4.25, 5.25, 0.7), abs=0.1)
    assert (str(event.start), event.duration_min) == ("10:00:00", 45)
    assert found.bottlenecks[1].capacity_veh_h == pytest.approx(1540, rel=0.05)
    assert found.good


def test_the_file_keeps_the_roads_posts_units_clock_fleet_and_sun(found, road):
    twin = load(road.with_name("twin.toml"))
    real, simulated = open_worlds(found.road, twin)
    assert simulated.posts == pytest.approx(real.posts)
    assert (simulated.post_unit, simulated.speed_unit) == ("mi", "mph")
    assert (simulated.corridor.start_s, simulated.corridor.end_s) == (6 * 3600, 11 * 3600)
    assert (twin.fleet.sensors, twin.solar.latitude) == (5, 40.5)
    assert twin.model_dump(exclude={"name"}) == found.twin.model_dump(exclude={"name"})


def test_the_band_margin_is_what_real_days_need(found):
    """The days held out come from the simulator too, so they need little, until their stations are put out."""
    offset = replace(
        found.held_out, speed_kmh=found.held_out.speed_kmh + 20 * np.isin(range(16), [1, 3, 5, 7, 10])
    )
    assert found.twin.twin.band_margin_kmh == found.band_margin_kmh
    assert found.band_margin_kmh[0] < 3
    assert band_margins_kmh(found.fit, offset)[0] == pytest.approx(19, abs=3)


def test_the_work_zone_in_its_comments_works(found, road, tmp_path):
    before, example = road.with_name("twin.toml").read_text().split("# To ask what a work zone would do:")
    example, after = example.split("\n\n", 1)
    (tmp_path / "works.toml").write_text(before + example.replace("\n# ", "\n") + "\n\n" + after)
    usual, works = (
        world.past_day(0, 0).traffic for world in open_worlds(found.twin, load(tmp_path / "works.toml"))
    )
    assert works.travel_time_s.mean() > usual.travel_time_s.mean() + 5


def test_days_held_out_have_no_part_in_the_twin_and_can_make_it_poor(found, imported, record):
    later = record.timestamp >= "2025-04-11"
    changed = record.assign(speed_mph=np.where(later, record.speed_mph * 0.6, record.speed_mph))
    other = calibrate(imported(changed), changes=HELD_OUT)
    assert other.fit.keys == found.fit.keys  # so the same seed also gives the same twin
    assert other.checks[1].twin.speed_mae_kmh > 30
    assert not other.good
    assert other.verdict[0] == "The twin is a poor fit."
    warnings = sim.run(other.twin, "even", changes={"history.days": 0}).warnings
    assert "fits road poorly" in warnings[0]
    assert warnings[1].startswith("On the 2 weekdays held out, speeds are off by")


def test_without_flows_it_fits_the_queues_and_says_that_demand_is_inferred(imported, record):
    found = calibrate(imported(record.drop(columns="flow_veh_per_h")), changes=HELD_OUT)
    assert found.checks[0].twin.speed_mae_kmh < found.checks[0].free_flow.speed_mae_kmh / 2
    assert any("demand is inferred" in note for note in found.twin.twin.notes)
    assert json.loads(found.to_json())["checks"][0]["twin"]["geh_pct"] is None
    assert "flows" not in sim.report.figures(found)


def test_the_first_screen_gives_a_share_as_the_table_does(found):
    """In floating point, 57 hours of 100 are 56.99...%."""
    first = replace(found.checks[0], twin=found.checks[0].twin._replace(geh_pct=100 * 0.57))
    other = replace(found, checks=[first])
    assert twin_page(other).highlights[0].value == "57%"
    assert other.words.rows()[0][2] == "fails: 57%"


def test_a_notebook_shows_the_verdict_and_the_charts(found):
    assert "The twin is a good fit." in found._repr_html_()
    real = sim.report.figures(found, day="Mon 2025-04-07, fitted")["real-speeds"].data[0].z
    assert pytest.approx(found.fitted.speed_kmh[0] / 1.609344, abs=0.51) == real.T


def test_the_command_keeps_to_a_time_limit_and_checks_a_second_twin(road, tmp_path, monkeypatch, capsys):
    out = tmp_path / "new" / "twin.toml"
    flags = ["--out", str(out), "--time-limit", "0.001", "--workers", "1"]
    monkeypatch.setattr(sys, "argv", ["roamsense", "calibrate", str(road), *flags])
    with pytest.raises(SystemExit) as ended:
        main()
    printed = capsys.readouterr()
    assert ended.value.code == 0
    assert "6 weekdays fitted" in printed.out and "2 weekdays held out" in printed.out
    assert "time limit cut" in printed.err and any("time limit cut" in note for note in load(out).twin.notes)
    assert "those of a second twin" in out.with_suffix(".html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("out", "options", "message"),
    [
        ("twin.toml", {}, "already exists"),
        ("road.toml", {"replace": True}, "one of the files to read"),
        ("twin.csv", {}, "end in .toml"),
        ("other.toml", {"time_limit_s": 0}, "more than 0"),
        ("other.toml", {"seed": -1}, "seed"),
    ],
)
def test_bad_requests_are_refused_and_nothing_is_lost(found, road, out, options, message):
    before = {path: path.read_bytes() for path in road.parent.iterdir()}
    with pytest.raises(InputError, match=message):
        calibrate(road, road.with_name(out), **options)
    assert {path: path.read_bytes() for path in road.parent.iterdir()} == before


def test_a_simulated_road_is_refused():
    with pytest.raises(InputError, match="simulated already"):
        calibrate("default")
