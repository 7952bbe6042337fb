"""What the page of a twin opens with, and its sections."""

import math

import numpy as np

from scenarios.speeds import CONGESTED_SHARE
from scenarios.wording import counted
from sim.analysis.wording import clock
from sim.commands.calibrate.bottlenecks import NOTABLE_MIN, QUEUE_FACTOR, post_at
from sim.commands.calibrate.calibration import Calibration
from sim.commands.calibrate.checks import GEH, OVER_HISTORY, PASS_PCT, SPEED_KMH, TRAVEL_TIME_SHARE
from sim.commands.calibrate.page.days import days_section, hours_section
from sim.commands.calibrate.page.road import bottleneck_table, road_section
from sim.commands.calibrate.sentences import QUEUE_RANGE, pct_text
from sim.pages.frame.page import Block, Highlight, Page, Row, Section, Table, Terms, provenance
from sim.pages.frame.road import Feature, RoadPicture
from sim.results.store import versions

_MOST_RAMPS = 8
_WHAT = "A twin is a simulated copy of the road, on which more demand, a crash or a work zone can be tried."


def twin_page(found: Calibration, command: str = "sim.calibrate(...) in Python") -> Page:
    field, days = found.field, found.fitted
    headline, *answer = found.verdict
    return Page(
        kind="Simulated twin",
        title=found.road.name,
        subtitle="",
        facts=[
            f"{counted(len(field.posts), 'station')} between {found.words.units.places([0, -1])}",
            f"fitted to {counted(len(days), 'day')}, {' to '.join(map(str, sorted({days.dates[0], days.dates[-1]})))}",
            " to ".join(map(clock, days.span_s)),
        ],
        headline=headline.removesuffix("."),
        answer=[_WHAT, *answer],
        highlights=_highlights(found),
        road=RoadPicture(field.posts.tolist(), field.post_unit, _features(found)),
        placement=bottleneck_table(found),
        caveat=_caveat(found),
        warnings=found.warnings,
        sections=[
            days_section(found),
            _checks(found),
            hours_section(found),
            road_section(found),
            _origin(found, command),
        ],
    )


def _highlights(found: Calibration) -> list[Highlight]:
    fitted = found.checks[0]
    last = next((check for check in found.checks if check.held_out), fitted)
    shares = {
        "geh_pct": "of hourly counts match",
        "travel_time_pct": f"of hours have their travel time within {TRAVEL_TIME_SHARE:.0%}",
    }
    queues = []
    if found.bottlenecks:
        matching = sum(pair.matches for pair in found.bottlenecks)
        label, where = "bottlenecks queue as long as the real ones", "on the days fitted; all must"
        queues = [
            Highlight(f"{matching} of {len(found.bottlenecks)}", label, where, "bottlenecks" in fitted.failed)
        ]
    return [
        *(
            Highlight(
                pct_text(share),
                label,
                f"on the days fitted; {PASS_PCT:g}% passes",
                name in fitted.failed,
            )
            for name, label in shares.items()
            if not math.isnan(share := getattr(fitted.twin, name))
        ),
        Highlight(
            found.words.speed(last.twin.speed_mae_kmh),
            "error in hourly speeds",
            f"on the days {'held out' if last.held_out else 'fitted'}; {found.words.speed(last.allowed_kmh)} passes",
            "speed_mae_kmh" in last.failed,
        ),
        *queues,
    ]


def _features(found: Calibration) -> list[Feature]:
    features = [
        Feature("bottleneck", pair.post, pair.post, "where the real road's queues start")
        for pair in found.bottlenecks
        if pair.measured
    ]
    if found.fitted.counted:  # without counts they say nothing about the real road
        balance, edges_m = found.fit.parameters.ramp_balance_veh, found.fit.parameters.edges_m
        for station in np.argsort(-np.abs(balance))[: min(np.count_nonzero(balance), _MOST_RAMPS)]:
            post = post_at(found.field, edges_m[station])
            ramp = Feature("on-ramp", post, post, "counts rise most")
            features.append(
                ramp if balance[station] > 0 else Feature("off-ramp", post, post, "counts fall most")
            )
    return features


def _caveat(found: Calibration) -> str:
    if not found.good:
        return "What is found on this twin may not hold on the real road. Where replaying real days will do, prefer it."
    if not found.fitted.counted:
        return (
            "There were no vehicle counts, so demand is inferred from the queues. How much room the road has "
            "at other hours is a guess, and so is what a work zone would do then."
        )
    return (
        "The twin is checked only against days like those measured. Its drivers never take another route or "
        "hour, so it overstates the queues of a long work zone or of much more demand."
    )


def _checks(found: Calibration) -> Section:
    words = found.words
    lead = (
        "Each row compares the mean of the measured days with the mean of the twin's, hour by hour. "
        f"The twin's are {len(found.fit.simulated)} new simulated days, which had no part in the fitting."
    )
    if found.rehearsed:
        lead += (
            " This twin is fitted to every day. The rows for days held out are those of a second twin, "
            "made in the same way without them."
        )
    rows = [Row(cells, marked=bool(cells[0])) for cells in words.rows()]
    meanings = [
        (
            "Counts",
            "GEH is √(2 (m − c)² / (m + c)) for a modelled and a counted hourly flow. On the days fitted it should "
            f"be under {GEH:g} at {PASS_PCT:g}% of station-hours (FHWA, Traffic Analysis Toolbox III, 2004, "
            "whose 2019 update replaced these criteria with others that need far more days). "
            "Stations whose counts were ignored are left out.",
        ),
        (
            "Travel times",
            f"Over the whole road, from the stations' speeds. On the days fitted they should be within "
            f"{TRAVEL_TIME_SHARE:.0%} in {PASS_PCT:g}% of the hours from 06:00 to 20:00 (the same source).",
        ),
        (
            "Speed error",
            f"The mean absolute error over stations and those hours. It should be at most {words.speed(SPEED_KMH)}; "
            f"on days held out, {OVER_HISTORY:g} times that of the earlier days' mean also passes, "
            f"up to {words.speed(2 * SPEED_KMH)}.",
        ),
        (
            "Queues",
            f"Congestion is the kilometre-hours a day under {CONGESTED_SHARE:.0%} of the free-flow speed. On the "
            f"fitted {found.checks[0].kind} the twin should have {QUEUE_RANGE} of the real amount, and each "
            f"bottleneck should be active as long as the real one, to within a factor of {QUEUE_FACTOR:g} or "
            f"{NOTABLE_MIN} minutes a day. These limits, and those on speed, are roamsense's own.",
        ),
    ]
    blocks: list[Block] = [
        Table("checks", "The checks", words.headings, rows, labels=2),
        Terms("What passes", meanings, True),
    ]
    return Section("acceptance", "How close it comes", lead, blocks)


def _origin(found: Calibration, command: str) -> Section:
    info = {"command": command, "seed": found.seed, "versions": versions()}
    return Section("origin", "Where this comes from", "", [provenance(info)])
