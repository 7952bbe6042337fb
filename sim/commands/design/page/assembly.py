"""The page of a design: the answer for a manager, then the curve, the checks and the assumptions."""

import math
from collections.abc import Iterator

from scenarios.wording import counted, listed
from sim.analysis.columns import band_name
from sim.analysis.results import Results
from sim.commands.design.analysis import advice_of, details, moving, sentences
from sim.commands.design.analysis.advice import FleetAdvice
from sim.commands.design.analysis.commands import next_commands
from sim.commands.design.analysis.placement import crew_sheet, placement
from sim.commands.design.analysis.words import KINDS, days, length, money, options_table, percent, weeks
from sim.commands.design.page.curves import cost_charts, estimator_charts
from sim.commands.design.page.files import placement_files, sheet_section
from sim.commands.design.page.worst_queue import worst_queue
from sim.pages.folder import stored_scenario
from sim.pages.frame.page import Block, Highlight, Listing, Page, Row, Section, Table, provenance
from sim.pages.frame.placement import placement_table
from sim.pages.frame.road import RoadPicture

_TERMS = [
    (
        "Tail",
        "The upstream end of a queue, counted every five minutes. A queue is under 45 mph, and partly under 30.",
    ),
    (
        "Missed, false",
        "A tail is missed if no slow traffic is reported within half a mile, and false if none is there.",
    ),
    ("Held-out days", "Days that were kept apart from the planning of the fleet, to test it."),
    (
        "Error",
        "The gap between the reported and the true speed, averaged over a day and over the whole road.",
    ),
    ("Promise", "An upper prediction bound: the error that nine days in ten should stay under."),
    ("Estimator", "How the speeds between two sensors are worked out from their readings."),
    ("Bias", "The reported speed less the true one, on average."),
]
_PASSES = {True: "passes", False: "fails", None: "cannot be told"}


def design_page(results: Results) -> Page:
    advice, scenario = advice_of(results), stored_scenario(results)
    option, road = advice.shown, advice.road
    picture = RoadPicture.of(road, scenario).with_sensors(option.nodes)
    tested, sheet = option.held_out.days, crew_sheet(advice)
    used = days(advice, option.choosing.days + tested) + (
        f", {tested} held out" if option.choosing.days else ""
    )
    first, reason, second, coverage = sentences.answer(advice)
    *doubts, footing = sentences.caveats(advice)
    return Page(
        kind="Design",
        title=results.info["name"],
        subtitle=scenario.description,
        facts=[
            f"{length(advice, road['positions_km'][-1])} of road",
            used,
            f"{counted(len(advice.options), 'fleet')} tried",
        ],
        headline=sentences.headline(advice),
        answer=[
            " ".join(filter(None, paragraph))
            for paragraph in (
                [first, reason, moving.briefly(advice)],
                [second, coverage],
                [sentences.practice(advice)],
            )
            if any(paragraph)
        ],
        highlights=list(_highlights(advice)),
        road=picture,
        placement=placement_table(picture, f"Where the sensors {'start' if option.rival else 'stand'}"),
        caveat=" ".join([*doubts[:1], footing, _rents(advice)]),
        warnings=results.warnings,
        findings=results.verdict,
        terms=_TERMS,
        sections=[
            *([] if sheet is None else [sheet_section(sheet, advice.units.post_word)]),
            *worst_queue(advice),
            _options(advice),
            _bands(advice),
            _afterwards(advice),
            _assumptions(advice),
        ],
    )


def _highlights(advice: FleetAdvice) -> Iterator[Highlight]:
    option, brief, need = advice.shown, advice.brief, advice.record.power
    weekly = f"{money(advice, round(option.cost / advice.costs.weeks))} a week"
    yield Highlight(
        money(advice, option.cost), f"for {weeks(advice)}", weekly, not brief.affords(option.cost)
    )
    if option.held_out.tails:
        missed = option.held_out.missed_pct
        yield Highlight(
            percent(missed), "of queue tails missed", "on the test days", missed.mean > brief.missed_pct
        )
    else:
        yield Highlight(length(advice, option.coverage.longest_gap_km), "longest gap", "between two sensors")
    promise = advice.units.speed(option.promised_kmh)
    yield Highlight(promise, "promised error", "as a day's mean", not brief.meets(option.promised_kmh))
    if need.panel_w:
        sun = f"{'stand-in' if advice.record.sun_stands_in else 'local'} {'winter' if need.whole_year else 'season'}"
        yield Highlight(f"{need.panel_w:g} W", f"panel, {need.battery_wh:g} Wh battery", f"for a {sun}")


def _rents(advice: FleetAdvice) -> str:
    option = advice.shown
    rents = [
        f"{money(advice, advice.costs.per_week(mover))} a week for each {KINDS[mover]} sensor"
        for mover in dict.fromkeys(placement(advice).mover)
    ]
    rents += [f"{money(advice, price)} a move" for price in [advice.costs.per_move(option.mover)] if price]
    return f"The cost assumes {listed(rents)}."


def _options(advice: FleetAdvice) -> Section:
    options = [*advice.options, *advice.practice]
    headings, rows = options_table(advice, options)
    marked = [Row(row, marked=option is advice.shown) for row, option in zip(rows, options, strict=True)]
    caption = f"Costs are for {weeks(advice)}. Missed and false are of queue tails. The mean error is on held-out days."
    table = Table("options", "Every fleet tried", headings, marked, caption, labels=2)
    return Section(
        "curve",
        "What each fleet costs and sees",
        "",
        [*cost_charts(advice), table, *estimator_charts(advice)],
    )


def _bands(advice: FleetAdvice) -> Section:
    units, unit = advice.units, advice.road["speed_unit"]

    def speed(kmh: float, spelling: str) -> str:
        return "-" if math.isnan(kmh) else format(kmh * units.per_kmh, spelling)

    rows = [
        Row(
            [
                band_name(band.name, units).removeprefix("at "),
                _PASSES[band.passes],
                f"{band.share_pct:.1f}",
                f"{band.judged_readings:,}",
                speed(band.judged_mae_kmh, ".1f"),
                speed(band.judged_bias_kmh, "+z.1f"),
            ]
        )
        for band in advice.shown.bands
    ]
    headings = [
        "True speed",
        "Test",
        "Share of road and time, %",
        "Speeds judged",
        f"Error, {unit}",
        f"Bias, {unit}",
    ]
    caption = (
        "The limits are those of the I-95 Corridor Coalition's contract for speed data. They are for segments, "
        "and are applied here to five-minute speeds at places with no sensor, in flows over 500 veh/h."
    )
    table = Table("speed-bands", "By true speed", headings, rows, caption, labels=2)
    return Section("bands", "The agencies' speed bands", details.bands(advice), [table])


def _afterwards(advice: FleetAdvice) -> Section:
    commands = [Listing(purpose, command) for purpose, command in next_commands(advice).items()]
    blocks: list[Block] = [*placement_files(placement(advice)), *commands]
    return Section("afterwards", "Setting up", details.power(advice), blocks)


def _assumptions(advice: FleetAdvice) -> Section:
    scenario = (advice.folder.folder / "scenario.toml").read_text(encoding="utf-8")
    blocks: list[Block] = [provenance(advice.info), Listing("The whole scenario", scenario, folded=True)]
    lead = f"{details.prices(advice)} The sun is that of {advice.info['sunlight']}."
    return Section("assumptions", "Assumptions", lead, blocks)
