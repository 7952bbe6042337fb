"""A design for a closure that advances, from the command to the crew's sheet."""

import json
import re
import shlex
import shutil

import pandas as pd
import pytest

import sim
from sim.commands.design import days, work_zone
from sim.commands.design.analysis.advice import FleetAdvice
from sim.commands.design.analysis.sentences import caveats
from sim.commands.design.function import Design
from tests.sim.commands.design.test_command import roamsense

ROAD = """
name = "patching"
start_date = 2027-06-07
days = 3
period_min = 60

[road]
length_km = 12
nodes = 16
lanes = 2
speed_limit_kmh = 110

[demand]
start = 12:00:00
duration_min = 360
veh_per_h = [600, 600, 600, 1500, 1300, 400]

[[closures]]
from_km = 4
to_km = 4.8
advance_km = 3.2
lanes_closed = 1
start = 15:00:00
end = 18:00:00
queue_discharge_veh_h = 1150

[uncertainty]
draws = 4

[costs]
crew_per_move = 1
"""


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work-zone")
    (folder / "road.toml").write_text(ROAD)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(days, "_WORK_ZONE_DAYS", (24, 3))
        patch.setattr(days, "_SCREENING_DAYS", 6)
        patch.setattr(work_zone, "_SCREENED", (3, 6, 11))
        text = roamsense(
            "design", folder / "road.toml", "--missed", 25, "--workers", 1, "--out", folder / "out"
        )
    return text, Design(folder / "out")


def test_cheap_moves_make_towing_pay_and_are_in_the_cost(ran):
    choice = ran[1].choice
    assert (choice["mover"], choice["estimator"], choice["sees_queues"]) == ("crew", "bounded", True)
    assert choice["cost"] == 250 * choice["sensors"] + choice["moves"]  # one week
    assert choice["fixed_sensors_to_match"] > choice["sensors"]
    saved = 250 * (choice["fixed_sensors_to_match"] - choice["sensors"])
    assert choice["break_even_per_move"] == pytest.approx(saved / choice["moves"], abs=0.01)


@pytest.mark.parametrize(("more_missed", "warned"), [(0, True), (20, False)])
def test_a_gain_from_towing_that_the_held_out_days_do_not_show_is_a_caveat(ran, more_missed, warned):
    advice = FleetAdvice(ran[1])
    towed = advice.shown
    missed = towed.held_out.missed_pct._replace(mean=towed.held_out.missed_pct.mean + more_missed)
    advice.fixed[towed.sensors] = advice.fixed[towed.sensors]._replace(
        held_out=towed.held_out._replace(missed_pct=missed)
    )
    assert any("do not confirm the gain from moving" in caveat for caveat in caveats(advice)) == warned


def test_the_rule_stands_beside_the_advice_and_nothing_is_said_to_be_learned(ran):
    text, found = ran
    (rule,) = json.loads(found.to_json())["practice"]
    assert (rule["practice"], rule["sensors"]) == ("rule", found.choice["sensors"]) and rule[
        "promised_kmh"
    ] > 0
    assert set(found.options.estimator) == {"bounded"}
    assert not re.search("learn|past days", " ".join(found.verdict)) and "Nothing was measured here" in text
    assert max(len(line) for line in text.splitlines() if "  $" in line) <= 100


def test_a_study_that_replaces_the_design_leaves_none_of_its_files_for_a_crew_to_follow(ran, tmp_path):
    shutil.copytree(ran[1].folder, tmp_path / "reused")
    for out in ("reused", "new"):
        sim.run("paper", "even", changes={"demand.scale": 0.05}, out=tmp_path / out, replace=True)
    reused, new = ({path.name for path in (tmp_path / out).iterdir()} for out in ("reused", "new"))
    assert reused == new


def test_the_sheet_follows_the_closure_and_is_what_advise_says(ran):
    text, found = ran
    sheet = pd.read_csv(found.folder / "crew-sheet.csv")
    assert sheet.taper_km.unique().tolist() == [4, 7.2, 10.4]
    assert sheet.move_at.notna().sum() == found.choice["moves"]
    assert sheet.groupby("closure_start").km.mean().is_monotonic_increasing
    assert sheet.sensor_number.min() == found.placement.sensor.min() == 1

    advise = shlex.split(re.search(r"run: roamsense (advise .*)", text)[1])
    told = json.loads(roamsense(*advise, "--workers", 1, "--at", "2027-06-08T00:00", "--json"))
    due = sheet[sheet.move_at.str.startswith("2027-06-08", na=False)]
    assert len(due) and sorted((m["sensor"], round(m["to_post"], 3)) for m in told["moves"]) == sorted(
        zip(due.sensor_number, due.km, strict=True)
    )
    assert "crew-sheet" in (found.folder / "report.html").read_text() and sim.Results(found.folder).verdict
