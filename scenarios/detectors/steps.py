"""From detector files to a speed field, step by step."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from scenarios import limits
from scenarios.detectors.assembling.gaps import fill_gaps
from scenarios.detectors.assembling.grid import build_grid
from scenarios.detectors.assembling.intervals import Clock, find_clock
from scenarios.detectors.checking.suspect_stations import suspect_stations
from scenarios.detectors.checking.wave_direction import MIN_EVIDENCE, upstream_evidence
from scenarios.detectors.log import Log, clock_text, counted, duration_text, listed, post_text
from scenarios.detectors.options import Options
from scenarios.detectors.reading.all_files import find_tables, read_tables
from scenarios.detectors.reading.readings import Readings
from scenarios.detectors.reading.road_choice import Corridor, compass_point
from scenarios.detectors.recognizing.column_names import LENGTH_M
from scenarios.detectors.recognizing.layout import Layout
from scenarios.detectors.recognizing.time_spellings import settle_order
from scenarios.errors import InputError
from scenarios.measured import SpeedField

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SHOWN_IN = {"mi": "mi", "ft": "mi", "km": "km", "m": "km"}


def read_road(paths: Sequence[Path], options: Options, log: Log) -> SpeedField:
    """Read, check and fill the files' speeds, and give the account in `log`."""
    layouts = find_tables(paths, options, log)
    corridor = Corridor(options, log)
    tables = read_tables(layouts, options, corridor, log)
    source = str(paths[0]) + (f" and {counted(len(paths) - 1, 'other file')}" if len(paths) > 1 else "")
    unit = _the_one((table.post_unit for table in tables), "unit of position", source) or "km"
    speed_unit = next((table.speed_unit for table in tables if table.speed_unit), "km/h")
    direction, basis = _direction(options, layouts, corridor)
    for caveat in filter(None, (layout.caveat for layout in layouts)):
        log.warn(caveat)

    clock, cells, about_clock = _clock(tables, layouts, options, source, log)
    grid = build_grid(tables, cells, clock, log)
    del tables
    road = fill_gaps(grid, source, log)
    del grid

    along = np.s_[:: -1 if direction == "decreasing" else 1]
    posts = road.posts[along]
    positions_m = abs(posts - posts[0]) * LENGTH_M[unit]
    _check_length(positions_m[-1], posts, unit, source)
    for warning in suspect_stations(road, clock.interval_s, speed_unit):
        log.warn(warning)
    speed_m_s = road.speed_m_s[..., along]
    verdict = _check_direction(upstream_evidence(speed_m_s, positions_m, clock.interval_s), direction, log)

    if corridor.chosen:
        log.fact("Road", " ".join(corridor.chosen.values()))
    shown = _SHOWN_IN[unit]
    length = f"{positions_m[-1] / 1000:.1f} km" + (
        f" ({positions_m[-1] / LENGTH_M['mi']:.1f} mi)" * (shown == "mi")
    )
    log.fact("Stations", f"{len(posts)}, from {post_text(posts[0])} to {post_text(posts[-1])} {unit}")
    log.fact("Length", f"{length}, with at most {np.diff(positions_m).max() / 1000:.2f} km between stations")
    log.fact("Direction", f"toward {direction} posts ({basis}); {verdict}")
    weekends = sum(date.weekday() > 4 for date in road.dates)
    span = f"{road.dates[0]} to {road.dates[-1]}" if len(road.dates) > 1 else f"{road.dates[0]}"
    log.fact("Days", f"{len(road.dates)}, {span}" + f", {weekends} of them at weekends" * bool(weekends))
    hours = f"{clock_text(clock.start_s)} to {clock_text(clock.start_s + clock.slots * clock.interval_s)}"
    log.fact("Interval", f"{duration_text(clock.interval_s)}, from {hours}")
    log.fact("Clock", about_clock)
    if road.flow_veh_s is None:
        log.fact("Units", "no flow, so vehicles enter evenly in time")
    log.fact("Measured", f"{np.floor(1000 * road.measured.mean()) / 10:g}% of the speeds")
    return SpeedField(
        positions_m=positions_m,
        posts=posts * (LENGTH_M[unit] / LENGTH_M[shown]),
        post_unit="mi" if shown == "mi" else "km",
        speed_unit="mph" if speed_unit == "mph" else "km/h",
        dates=road.dates,
        start_s=float(clock.start_s),
        interval_s=float(clock.interval_s),
        speed_m_s=speed_m_s,
        flow_veh_s=None if road.flow_veh_s is None else road.flow_veh_s[..., along],
        timezone=clock.timezone,
        notes=tuple(log.warnings),
        filled=~road.measured[..., along],
    )


def _the_one(values: Iterable[str | None], what: str, source: str) -> str | None:
    distinct = list(dict.fromkeys(value for value in values if value is not None))
    if len(distinct) > 1:
        raise InputError(
            f"{source} differ in their {what}: {listed(distinct)}. Import files of one kind together."
        )
    return distinct[0] if distinct else None


def _clock(
    tables: list[Readings], layouts: list[Layout], options: Options, source: str, log: Log
) -> tuple[Clock, list[np.ndarray], str]:
    """Return the clock, each table's cells on it, and a line on how the stamps were read."""
    timezone = _the_one((table.stamps.timezone for table in tables), "time zone", source)
    known = next((layout.known.date_order for layout in layouts if layout.known.date_order), None)
    order, matters = settle_order([table.stamps for table in tables], options.date_order, known)
    clock, cells = find_clock(
        tables, [table.stamps.seconds[order] for table in tables], timezone, options, log
    )
    about = [timezone or "local time as written"]
    if any(table.stamps.absolute for table in tables):
        about.append("converted from the stamps' UTC or offset")
    if matters:
        about.append(f"dates {_ORDER_NAMES[order]}")
    about.append(f"a stamp {'ends' if tables[0].stamps.at_end else 'starts'} its interval")
    return clock, cells, ", ".join(about)


def _direction(options: Options, layouts: list[Layout], corridor: Corridor) -> tuple[str, str]:
    """Return the direction of travel, and how it is known."""
    if options.direction:
        return options.direction, "as given"
    kinds = [layout.kind for layout in layouts if layout.kind]
    if any(layout.known.direction for layout in layouts):
        return "increasing", "the segments' road order"
    heading = compass_point(corridor.chosen.get("heading", ""))
    if heading and kinds:  # PeMS's absolute postmiles rise to the north and east
        return "increasing" if heading in ("north", "east") else "decreasing", f"{heading}bound"
    if heading in ("south", "west"):
        raise InputError(
            f"{layouts[0].sheet}: the traffic is {heading}bound, which often means toward lower posts. "
            "Add --direction decreasing, or --direction increasing."
        )
    return "increasing", "assumed"


def _check_direction(evidence: float, direction: str, log: Log) -> str:
    if evidence <= -MIN_EVIDENCE:
        other = "increasing" if direction == "decreasing" else "decreasing"
        log.warn(
            "Queues run the wrong way: their waves travel with the traffic, "
            f"where real ones travel against it. Import again with --direction {other}."
        )
        return "the queues contradict it"
    return "the queues " + (
        "confirm it" if evidence >= MIN_EVIDENCE else "are too few or unclear to check it"
    )


def _check_length(length_m: float, posts: np.ndarray, unit: str, source: str) -> None:
    low_m, high_m = limits.MEASURED_LENGTH_M
    if not low_m <= length_m <= high_m:
        raise InputError(
            f"{source}: from {post_text(posts[0])} to {post_text(posts[-1])} {unit} is "
            f"{length_m / 1000:,.3g} km, outside the limits of {low_m / 1000:g} to {high_m / 1000:,g} km. "
            "Check --position-column and --position-unit, or choose a stretch with --from-post and --to-post."
        )
