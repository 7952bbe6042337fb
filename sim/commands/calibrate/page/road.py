"""The road that was fitted: its bottlenecks, capacities and ramps."""

import numpy as np

from scenarios.wording import post_text
from sim.commands.calibrate.calibration import Calibration
from sim.commands.calibrate.observed import mean
from sim.commands.calibrate.queues import Queues
from sim.pages.frame.page import Block, Cell, Chart, Row, Section, Table, Terms
from sim.pages.frame.palette import BLUE, INK, RED, Look
from sim.pages.frame.plots import axis, curve, post_axis, post_name
from sim.units import HOUR_S

_CAPACITY = Look("capacity, seen in queues", RED, "circle")
_GUESS = Look("capacity, a guess", BLUE, "circle-open")
_BUSIEST = Look("busiest hour of the mean day", INK, "circle", "dot")


def bottleneck_table(found: Calibration) -> Table | None:
    headings, *rows = found.words.bottleneck_rows
    caption = "On an average day."
    if found.fitted.counted:
        caption += " Capacity is before a queue forms."
    cells = [Cell(*heading.split(", ")) for heading in headings]
    return Table("bottlenecks", "Where queues start", cells, [*map(Row, rows)], caption) if rows else None


def road_section(found: Calibration) -> Section:
    twin, words = found.twin, found.words
    assert twin.road is not None and twin.demand is not None
    incidents = (
        f"{twin.incidents.per_day:g} a day, of {twin.incidents.duration_min:g} minutes on average"
        if twin.incidents.per_day
        else "None was seen. It takes counts on three days or more, and a queue, to see one."
    )
    facts = [
        ("Waves", f"They run back through a queue at {words.speed(twin.road.wave_kmh)}."),
        ("Capacity drop", f"{twin.breakdown.capacity_drop:.1%} at a bottleneck, while its queue stands."),
        ("Stop and go", f"{twin.breakdown.stop_and_go:g}, the relative spread of a wave's travel time."),
        (
            "Days differ",
            f"By {twin.demand.day_sd:.1%} in volume, {twin.demand.hour_sd:.1%} hour by hour, "
            f"and {twin.demand.timing_sd_min:g} minutes in timing (standard deviations)." + _spread(found),
        ),
        ("Incidents", incidents),
        *(
            (
                "Daily closure",
                f"From {event.start:%H:%M} for {event.duration_min:g} minutes, {event.effects[0]:.0%} of the capacity "
                f"is left past {twin.road.posts.name(event.from_km)}.",
            )
            for event in twin.events
        ),
    ]
    blocks: list[Block] = [
        *([_capacities(found)] if found.fitted.counted else []),
        Terms("Its traffic", facts, True),
    ]
    lead = (
        "Each station has a section, and ramps lie halfway between stations. A ramp is only the balance of two "
        "counts: it may stand for several real ramps, or for a difference between two detectors."
        if found.fitted.counted
        else "Each station has a section. Without counts, capacities and ramps are what it takes to place the queues."
    )
    return Section("fitted-road", "The road as fitted", lead, [*blocks, _stations(found)])


def _spread(found: Calibration) -> str:
    own, real = (
        Queues(days.main, found.fit.parameters.free_kmh).spread_kmh()
        for days in (found.fit.simulated, found.fitted)
    )
    if np.isnan(own + real):
        return ""
    speed = found.words.speed
    return (
        f" Where there are queues, two of its days lie {speed(own)} apart, and two real ones {speed(real)}."
    )


def _capacities(found: Calibration) -> Chart:
    parameters, posts = found.fit.parameters, found.field.posts
    main = found.fitted.main
    busiest = np.fmax.reduce(mean(main.coarser(HOUR_S).flow_veh_h), axis=0).round()
    capacity = parameters.capacity_veh_h.round(-1)
    traces = [
        curve(_CAPACITY, posts[parameters.tested], capacity[parameters.tested], mode="markers"),
        curve(_GUESS, posts[~parameters.tested], capacity[~parameters.tested], mode="markers"),
        curve(_BUSIEST, posts, busiest),
    ]
    layout = {
        "xaxis": post_axis(posts.tolist(), found.field.post_unit),
        "yaxis": axis("Vehicles an hour", rangemode="tozero"),
    }
    legend = [_CAPACITY.key._replace(mark="dot"), _GUESS.key._replace(mark="ring"), _BUSIEST.key]
    caption = "Where no queue stood, the data show only that the road carries what it did."
    return Chart("capacities", "Capacity and flow along the road", traces, layout, caption, legend, wide=True)


def _stations(found: Calibration) -> Table:
    parameters, field = found.fit.parameters, found.field
    balance = parameters.ramp_balance_veh
    rows = [
        Row(
            [
                post_text(post),
                "none" if not found.fitted.counted else "ignored" if found.faulty[station] else "used",
                f"{parameters.free_kmh[station] * found.words.units.per_kmh:.0f}",
                f"{round(parameters.capacity_veh_h[station], -1):,.0f}",
                f"{round(balance[station], -1):+z,.0f}".replace("-", "−") if balance[station] else "",
            ]
        )
        for station, post in enumerate(field.posts)
    ]
    headings = [
        post_name(field.post_unit),
        "Counts",
        f"Free-flow speed, {field.speed_unit}",
        "Capacity, veh/h",
        "Ramps before it, vehicles a day",
    ]
    return Table("stations", "Station by station", headings, rows, labels=2, folded=True)
