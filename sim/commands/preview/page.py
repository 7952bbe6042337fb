"""The page that shows a scenario before any study."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from scenarios.speeds import CONGESTED_SHARE
from scenarios.wording import counted, post_text
from sim.analysis.wording import Units, clock
from sim.commands.preview.function import Preview
from sim.commands.preview.outlook import Spread
from sim.commands.preview.wording import ClosureWords, answer, assumptions, short_road, worst
from sim.pages.frame.page import Cell, Chart, Highlight, Page, Row, Section, Table
from sim.pages.frame.palette import BLUE, RED, Look
from sim.pages.frame.plots import axis, curve, level
from sim.pages.frame.road import Feature, RoadPicture
from sim.pages.frame.speeds import SpeedPicture
from sim.units import HOUR_S, MINUTE_S
from sim.world.traffic.uncertainty import Draw

_MOST_QUEUES = 3
_MOST_CHARTED = 6
_DAYS = (Look("usual day", BLUE, "circle"), Look("bad day (one in twenty)", RED, "triangle-up", "dot"))


def preview_page(preview: Preview) -> Page:
    """The road and one day of its traffic; and first, if it has closures, what they do to it."""
    page, closures = _road_page(preview), preview.closures
    if not closures:
        return page
    assert page.road is not None
    own = worst(closures)
    queue, delay = Spread.of(own.outlook.queue_km), Spread.of(own.outlook.delay_min)
    charted = sorted(closures, key=lambda closure: -Spread.of(closure.outlook.queue_km).p95)[:_MOST_CHARTED]
    overview = [Section("closures", "All closures", "", [closure_rows(closures)], folded=False)]
    return replace(
        page,
        headline=_headline(max(closure.over_pct["either"] for closure in closures)),
        answer=answer(closures),
        highlights=[
            Highlight(
                own.length(queue.median), "of queue on a usual day", f"{own.length(queue.p95)} on a bad day"
            ),
            Highlight(
                f"{delay.median:.0f} min", "of delay on a usual day", f"{delay.p95:.0f} min on a bad day"
            ),
            Highlight(own.length(own.outlook.sign_km), "from the first sign to the taper"),
        ],
        road=replace(page.road, features=[*_queue_features(own), *page.road.features]),
        caveat=next(iter(short_road(closures)), assumptions(closures)),
        warnings=[*page.warnings, *([assumptions(closures)] if short_road(closures) else [])],
        sections=[
            *(overview if len(closures) > 1 else []),
            *(_hours_section(closure) for closure in closures if any(closure is one for one in charted)),
            *page.sections,
        ],
    )


def _headline(over_pct: float) -> str:
    if over_pct >= 50:
        return "The work breaks the limits on most days"
    return "The work breaks the limits on some days" if over_pct else "The work stays within the limits"


def _queue_features(closure: ClosureWords) -> list[Feature]:
    """At the first set-up."""
    road, outlook = closure.scenario.road, closure.outlook
    assert road is not None
    at, taper_km = road.posts.at, outlook.setups[0].from_km
    usual_km, bad_km = Spread.of(outlook.reach_km)
    features = []
    if bad_km:
        features.append(Feature("long-queue", at(taper_km - bad_km), at(taper_km)))
    if usual_km:
        features.append(Feature("queue", at(taper_km - usual_km), at(taper_km)))
    if (sign_km := taper_km - outlook.sign_km) >= 0:
        features.append(Feature("sign", at(sign_km), at(sign_km)))
    return features


def hour_rows(closure: ClosureWords, queued_only: bool = False) -> Table:
    """One closure, hour by hour."""
    rows = [
        Row(
            [
                clock(hour.hour * HOUR_S),
                f"{hour.demand_veh_h:,.0f}",
                *closure.cells(hour.queue_km, hour.delay_min),
                closure.is_over(hour),
            ],
            marked=closure.is_over(hour) == "usually",
        )
        for hour in closure.outlook.hours
        if hour.queue_km.p95 or not queued_only
    ]
    return Table(
        f"hours-{closure.outlook.setups[0].closure}",
        "Hour by hour",
        ["From", Cell("Demand", "veh/h"), *(Cell(*own) for own in closure.headings), "Over a limit"],
        rows,
        "Each figure is the hour's worst five minutes. A delay is that of the drivers who would have reached the "
        "taper then, had there been no queue.",
    )


def closure_rows(closures: list[ClosureWords]) -> Table:
    """Each closure's worst."""
    headings = [Cell(*own) for own in closures[0].headings]
    sign = Cell("First sign", f"before it, {closures[0].unit}")
    rows = [
        Row(
            [
                own.name,
                f"{own.outlook.zone.queue_discharge_veh_h:,.0f}",
                *own.cells(Spread.of(own.outlook.queue_km), Spread.of(own.outlook.delay_min)),
                f"{own.outlook.sign_km * own.units.per_km:.1f}",
            ]
        )
        for own in closures
    ]
    return Table(
        "all-closures",
        "The longest queue and delay",
        ["Closure", Cell("Flow", "queued, veh/h"), *headings, sign],
        rows,
    )


def _hours_section(closure: ClosureWords) -> Section:
    outlook, limits, per_km = closure.outlook, closure.scenario.limits, closure.units.per_km
    number, hours = outlook.setups[0].closure, outlook.hours
    steps = np.arange(len(hours))
    labels = [clock(hour.hour * HOUR_S) for hour in hours]
    every = 1 + len(hours) // 8
    x_axis = axis("Hour from", tickvals=steps[::every], ticktext=labels[::every])

    def chart(name: str, unit: str, spreads: np.ndarray, limit: float) -> Chart:
        hover = {"text": labels, "hovertemplate": f"%{{text}}: %{{y:.1f}} {unit}"}
        y_axis = axis(f"{name}, {unit}", range=[0, 1.15 * max(spreads.max(), limit)])
        return Chart(
            f"{name.lower()}-{number}",
            f"Longest {name.lower()} in each hour",
            [curve(look, steps, values, **hover) for look, values in zip(_DAYS, spreads.T, strict=True)],
            {"xaxis": x_axis, "yaxis": y_axis, "shapes": [level(limit, "limit", label_at="end")]},
            legend=[look.key for look in _DAYS],
        )

    queues = per_km * np.array([hour.queue_km for hour in hours])
    blocks: list[Chart | Table] = [
        chart("Queue", closure.unit, queues, per_km * limits.queue_km),
        chart("Delay", "min", np.array([hour.delay_min for hour in hours]), limits.delay_min),
        hour_rows(closure),
    ]
    lead = (
        f"{closure.capacity()} Traffic passes it at {closure.units.speed(outlook.zone.speed_kmh, 0)} "
        f"in free flow. These figures are from {len(outlook.queue_km)} simulated "
        f"days, each with its own capacity and demand. The job has {counted(len(outlook.setups), 'such closure')}."
    )
    return Section(f"closure-{number}", f"The closure at {closure.name}", lead, blocks, folded=False)


def _road_page(preview: Preview) -> Page:
    road, scenario, units = preview.road, preview.scenario, Units(preview.road)
    source = "Measured" if scenario.measured else "Simulated"
    picture = SpeedPicture.of(road)
    drawn = ""
    if preview.draw != Draw():
        capacity, demand = preview.draw.capacity, preview.draw.demand
        drawn = f"This day has {capacity:.0%} of the capacity and {demand:.0%} of the demand as written."
    chart = Chart(
        "true-speeds",
        f"{source} speeds on {preview.date:%A %Y-%m-%d}",
        [picture.trace(preview.speed_kmh * units.per_kmh, {})],
        picture.layout,
        "Traffic runs up the picture. Dark patches are queues; where it is white, no vehicle passed.",
        height=420,
        wide=True,
    )
    return Page(
        kind="Preview",
        title=scenario.name,
        subtitle=scenario.description,
        facts=[
            f"{road['positions_km'][-1] * units.per_km:.1f} {road['post_unit']} of road",
            f"{counted(len(road['posts']), 'place')} for {counted(scenario.fleet.sensors, 'sensor')}",
            f"{clock(road['start_s'])} to {clock(road['end_s'])}",
        ],
        headline="Does this look like your road?",
        answer=[_queues_text(preview)],
        highlights=_highlights(preview),
        road=RoadPicture.of(road, scenario),
        warnings=preview.notes,
        sections=[Section("day", "One day of its traffic", drawn, [chart], folded=False)],
    )


def _queues_text(preview: Preview) -> str:
    """When and where the day's largest queues stand."""
    road = preview.road
    if not np.isfinite(preview.speed_kmh).any():
        return "No vehicle travels on this day."
    patches, _ = ndimage.label(preview.speed_kmh < CONGESTED_SHARE * road["free_speed_kmh"], np.ones((3, 3)))
    cells, boxes = np.bincount(patches.ravel())[1:], ndimage.find_objects(patches)
    if not boxes:
        return "No queue forms on this day."
    spans = []
    for slots, nodes in (boxes[patch] for patch in sorted(np.argsort(-cells, kind="stable")[:_MOST_QUEUES])):
        start, end = (clock(road["start_s"] + slot * road["slot_s"]) for slot in (slots.start, slots.stop))
        posts = dict.fromkeys(post_text(road["posts"][node]) for node in (nodes.start, nodes.stop - 1))
        spans.append(f"from {start} to {end} at {Units(road).post_word} {' to '.join(posts)}")
    which = (
        f"The {len(spans)} largest of this day's {len(boxes)} queues stand"
        if len(boxes) > len(spans)
        else "Traffic queues"
    )
    return f"{which} {'; '.join(spans)}."


def _highlights(preview: Preview) -> list[Highlight]:
    if not len(minutes := preview.travel_time_s / MINUTE_S):
        return []
    return [
        Highlight(f"{len(minutes):,}", "vehicles drive the whole road"),
        Highlight(f"{np.median(minutes):.1f} min", "is a usual trip"),
        Highlight(f"{np.quantile(minutes, 0.99):.1f} min", "is the slowest trip in a hundred"),
    ]
