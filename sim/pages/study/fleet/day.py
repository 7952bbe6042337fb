"""One run in detail: the traffic, what the fleet did, and what it reported."""

import pandas as pd

from scenarios.files.text import shell_command
from sim.analysis.verdict.layouts import shows_places
from sim.analysis.wording import setting
from sim.pages.frame.page import Block, Chart, Section, Switch
from sim.pages.frame.speeds import SpeedPicture, reported
from sim.pages.study.fleet.batteries import MOST_LINES, batteries_chart
from sim.pages.study.fleet.moves import moves_file, moves_table
from sim.pages.study.fleet.tracks import site_keys, site_traces, track_keys, track_traces
from sim.pages.study.subject import Subject

_MOST_DAYS = 14
_MOST_CELLS = 1_500_000
_MOST_SPELLS = 5000
_MOST_CHARGES = 25_000


def day_section(subject: Subject) -> Section:
    spells, moves = subject.first_run("spells"), subject.first_run("moves")
    if not shows_places(subject.evidence):
        spells = spells[:0]
    days = sorted(spells.day.unique().tolist())[: _days_that_fit(subject, spells)] or [0]
    title = "One day in detail" if len(days) == 1 else "One run in detail"
    source, date = "Measured" if subject.info["measured"] else "Simulated", subject.date(0)
    lead = f"{source} traffic {'on' if len(days) == 1 else 'from'} {date:%A %Y-%m-%d}{subject.setting}."
    if subject.rows.replication.nunique() > 1:
        lead += " It is the first replication, and may not be typical."
    if len(days) < subject.scenario.days:
        lead += f" Only the first {len(days)} of its {subject.scenario.days} days are drawn."
    blocks: list[Block] = []
    if len(spells):
        blocks += [*_pictures(subject, spells, days), batteries_chart(subject, days)]
    elif subject.info["kind"] == "sweep" and subject.case:
        sets = [setting({key: value}) for key, value in subject.info["cases"][subject.case].items()]
        changes = shell_command(*(word for change in sets for word in ("--set", change)))
        lead += f" This sweep kept no pictures of that setting; `roamsense run` with {changes} draws them."
    else:
        lead += " There are no pictures, because the replication that records them failed."
    blocks += [moves_table(subject, moves, days), moves_file(subject, moves)]
    labels = [subject.looks[policy].label for policy in subject.policies]
    switches = [Switch("policy", "Contender", labels, subject.policies.index(subject.advice.choice))]
    if len(days) > 1:
        switches.append(Switch("day", "Day", [f"{subject.date(day):%a %d}" for day in days]))
    return Section("day", title, lead, blocks, switches)


def _days_that_fit(subject: Subject, spells: pd.DataFrame) -> int:
    """How many days of a long run the page can carry."""
    road, days, policies = subject.road, subject.scenario.days, len(subject.policies)
    periods = (road["end_s"] - road["start_s"]) / road["period_s"]
    shares_of_a_day = (
        SpeedPicture.of(road).steps * len(subject.posts) * (policies + 1) / _MOST_CELLS,
        periods * min(spells.sensor.nunique(), MOST_LINES) * policies / _MOST_CHARGES,
        len(spells) / days / _MOST_SPELLS,
    )
    return max(1, min(days, _MOST_DAYS, int(1 / max(shares_of_a_day))))


def _pictures(subject: Subject, spells: pd.DataFrame, days: list[int]) -> list[Chart]:
    road, picture, per_kmh = subject.road, SpeedPicture.of(subject.road), subject.units.per_kmh
    reports, true, told = subject.first_run("reports"), [], []
    from_readings = reports.empty  # format 1 has only the readings, and only the paper's estimator
    reports = subject.first_run("readings") if from_readings else reports
    for number, day in enumerate(days):
        on_day = {"day": number} if len(days) > 1 else {}
        true.append(picture.trace(picture.grid_kmh(subject.first_run("field", day=day)) * per_kmh, on_day))
        said, states = reports[reports.day == day], spells[spells.day == day]
        for option, policy in enumerate(subject.policies):
            when, speed = on_day | {"policy": option}, picture.grid_kmh(said[said.policy == policy]) * per_kmh
            true += track_traces(states[states.policy == policy], subject.posts, when)
            told.append(picture.trace(reported(speed) if from_readings else speed, when))
    true += site_traces(road)
    return [
        Chart(
            "true-speeds",
            "What happened, and where the sensors were",
            true,
            picture.layout,
            "Dark patches are queues. Where it is white, no vehicle passed.",
            [*track_keys(spells.state), *site_keys(road)],
            height=460,
        ),
        Chart(
            "reported-speeds",
            "What the fleet reported",
            told,
            picture.layout,
            "The speeds that this contender gave out, from its readings alone up to each moment. "
            "The more this looks like what happened, the better.",
            height=460,
        ),
    ]
