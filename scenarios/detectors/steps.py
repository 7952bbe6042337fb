"""From detector files to a speed field, step by step."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scenarios import limits
from scenarios.detectors.assembling.gaps import Filled, fill_gaps
from scenarios.detectors.assembling.grid import Grid, build_grid
from scenarios.detectors.assembling.intervals import Clock, find_clock
from scenarios.detectors.assembling.standstill import statuses
from scenarios.detectors.checking.geography import misplaced
from scenarios.detectors.checking.suspect_stations import suspect_stations
from scenarios.detectors.checking.time_of_day import night_peak
from scenarios.detectors.checking.two_roads import (
    slow_together,
    two_kinds_text,
    two_roads_text,
    unlike_neighbours,
)
from scenarios.detectors.checking.wave_direction import MIN_EVIDENCE, upstream_evidence
from scenarios.detectors.log import ImportLog, clock_text, duration_text, exact_post
from scenarios.detectors.options import ImportOptions
from scenarios.detectors.placing.direction import Direction, find_direction
from scenarios.detectors.placing.register import Register
from scenarios.detectors.placing.road_choice import ROAD_ROLES, ChosenRoad
from scenarios.detectors.placing.station import Station, on_earth, road_and_heading
from scenarios.detectors.reading.all_files import Contents, find_contents, read_tables
from scenarios.detectors.reading.readings import Reader
from scenarios.detectors.recognizing.column_names import LENGTH_M
from scenarios.errors import InputError
from scenarios.measured import SpeedField
from scenarios.wording import counted, listed

_SHOWN_IN = {"mi": "mi", "ft": "mi", "km": "km", "m": "km"}


@dataclass(frozen=True)
class Reading:
    """How the files were read."""

    reader: Reader
    post_unit: str
    speed_unit: str
    converted: bool
    """Whether stamps were moved from UTC or an offset onto the road's clock."""


def read_grid(
    contents: Contents, options: ImportOptions, log: ImportLog, usual_s: int | None = None
) -> tuple[Grid, Reading]:
    """Read the chosen road's speeds onto one grid, with their gaps still open.

    Given a known road's interval `usual_s`, the tables are new readings for it, from sensors that may move.
    """
    reader = Reader(
        options, contents.stations, ChosenRoad(options, log), Register(options, log), log, usual_s is not None
    )
    tables = read_tables(contents.tables, reader)
    units = {table.post_unit: table.stamps.source for table in tables}
    if len(units) > 1:
        both = listed(f"{source} in {unit}" for unit, source in units.items())
        raise InputError(
            f"the files differ in their unit of position: {both}. Import files of one kind together."
        )
    speed_unit = next((table.speed_unit for table in tables if table.speed_unit), "km/h")
    reading = Reading(reader, tables[0].post_unit, speed_unit, any(table.stamps.absolute for table in tables))
    clock, cells = find_clock(tables, options, log, usual_s)
    return build_grid(tables, cells, clock, reader), reading


def read_road(
    paths: Sequence[Path], options: ImportOptions, is_used: Callable[[dt.date], bool], log: ImportLog
) -> SpeedField:
    """Read, check and fill the files' speeds, and give the account in `log`.

    Every day is kept, but a fault that is confined to days that are not used brings no warning.
    """
    source = str(paths[0]) + (f" and {counted(len(paths) - 1, 'other file')}" if len(paths) > 1 else "")
    contents = find_contents(paths, options, log)
    for caveat in filter(None, (table.conventions.caveat for table in contents.tables)):
        log.warn(caveat)
    grid, reading = read_grid(contents, options, log)
    clock, unit, register = grid.clock, reading.post_unit, reading.reader.register
    direction = _direction(contents, reading.reader, grid.posts)
    sign = -1 if direction.toward == "decreasing" else 1
    road = fill_gaps(grid, statuses(grid, sign * LENGTH_M[unit] * grid.posts), source, log)
    del grid

    along = np.s_[::sign]
    posts, speed_m_s, filled = road.posts[along], road.speed_m_s[..., along], road.not_readings()[..., along]
    positions_m, coordinates = abs(posts - posts[0]) * LENGTH_M[unit], register.coordinates(posts)
    _check_length(positions_m[-1], posts, unit, source)
    _check_traffic(road, clock, reading, is_used, log)
    if warning := misplaced(posts, positions_m, coordinates):
        log.warn(warning)
    verdict = _check_direction(
        upstream_evidence(speed_m_s, positions_m, clock.interval_s), direction.toward, log
    )

    if chosen := reading.reader.corridor.chosen:
        name, heading = (",".join(chosen.get(role, ())) for role in ROAD_ROLES)
        log.fact("Road", name if road_and_heading(name)[1] == heading else f"{name} {heading}".strip())
    _describe_road(posts, positions_m, unit, log)
    log.fact("Direction", f"toward {direction.toward} posts ({direction.basis}); {verdict}")
    _describe_readings(road, clock, filled, log)
    shown, node = _SHOWN_IN[unit], {post: index for index, post in enumerate(posts.tolist())}
    return SpeedField(
        positions_m=positions_m,
        posts=posts * (LENGTH_M[unit] / LENGTH_M[shown]),
        post_unit="mi" if shown == "mi" else "km",
        speed_unit="mph" if reading.speed_unit == "mph" else "km/h",
        dates=road.dates,
        start_s=float(clock.start_s),
        interval_s=float(clock.interval_s),
        speed_m_s=speed_m_s,
        flow_veh_s=None if road.flow_veh_s is None else road.flow_veh_s[..., along],
        timezone=clock.timezone,
        notes=tuple(log.warnings),
        changes=log.changes(examples=False),
        filled=filled,
        stopped=road.stopped[..., along],
        coordinates=None if np.isnan(coordinates).any() else coordinates,
        identifiers={name: node[post] for name, post in sorted(register.posts.items()) if post in node}
        or None,
    )


def _direction(contents: Contents, reader: Reader, posts: np.ndarray) -> Direction:
    used = [contents.stations[key] for key in reader.register.posts if key in contents.stations]
    places = zip(posts, reader.register.coordinates(posts), strict=True)
    used += [Station(post, coordinates=on_earth(*point)) for post, point in places]
    listed_stations = list(contents.stations.values())
    return find_direction(
        reader.options.direction,
        reader.corridor.chosen,
        used,
        listed_stations,
        reader.register.posts,
        contents.tables,
        reader.log,
    )


def _check_traffic(
    road: Filled, clock: Clock, reading: Reading, is_used: Callable[[dt.date], bool], log: ImportLog
) -> None:
    jumps = unlike_neighbours(road)
    if jumps and slow_together(road, jumps):
        log.warn(two_kinds_text(road, jumps))
    elif jumps:
        mixed = two_roads_text(road, jumps)
        if questions := reading.reader.register.splits.suspects:
            raise InputError(f"{mixed} {questions[0]}")
        log.warn(f"{mixed} If so, import again with one of them, by --where or --exclude-station.")
    if peak := night_peak(road, clock, reading.converted):
        log.warn(peak)
    for warning in suspect_stations(road, clock, reading.speed_unit, is_used):
        log.warn(warning)


def _describe_road(posts: np.ndarray, positions_m: np.ndarray, unit: str, log: ImportLog) -> None:
    length = f"{positions_m[-1] / 1000:.1f} km"
    if _SHOWN_IN[unit] == "mi":
        length += f" ({positions_m[-1] / LENGTH_M['mi']:.1f} mi)"
    log.fact("Stations", f"{len(posts)}, from {exact_post(posts[0])} to {exact_post(posts[-1])} {unit}")
    log.fact("Length", f"{length}, with at most {np.diff(positions_m).max() / 1000:.2f} km between stations")


def _describe_readings(road: Filled, clock: Clock, filled: np.ndarray, log: ImportLog) -> None:
    weekends = sum(date.weekday() > 4 for date in road.dates)
    span = f"{road.dates[0]} to {road.dates[-1]}" if len(road.dates) > 1 else f"{road.dates[0]}"
    log.fact("Days", f"{len(road.dates)}, {span}" + (f", {weekends} of them at weekends" if weekends else ""))
    hours = f"{clock_text(clock.start_s)} to {clock_text(clock.end_s)}"
    log.fact("Interval", f"{duration_text(clock.interval_s)}, from {hours}")
    if road.flow_veh_s is None:
        log.fact("Units", "no flow, so vehicles enter evenly in time")
    readings = filled.size - np.count_nonzero(filled)
    log.fact("Measured", f"{1000 * readings // filled.size / 10:g}% of the speeds")
    if road.stopped.any():
        days = [date for date, stopped in zip(road.dates, road.stopped, strict=True) if stopped.any()]
        log.fact(
            "Standing",
            f"{counted(int(road.stopped.sum()), 'cell')} taken for standing traffic, on {listed(days, 3)}",
        )


def _check_direction(evidence: float, direction: str, log: ImportLog) -> str:
    if evidence <= -MIN_EVIDENCE:
        other = "increasing" if direction == "decreasing" else "decreasing"
        log.warn(
            "Queues run the wrong way: their waves travel with the traffic, "
            f"where real ones travel against it. Import again with --direction {other}."
        )
        return "the queues contradict it"
    return "the queues " + ("confirm it" if evidence >= MIN_EVIDENCE else "cannot confirm it")


def _check_length(length_m: float, posts: np.ndarray, unit: str, source: str) -> None:
    low_m, high_m = limits.MEASURED_LENGTH_M
    if not low_m <= length_m <= high_m:
        raise InputError(
            f"{source}: from {exact_post(posts[0])} to {exact_post(posts[-1])} {unit} is "
            f"{length_m / 1000:,.3g} km, outside the limits of {low_m / 1000:g} to {high_m / 1000:,g} km. "
            "Check --position-column and --position-unit, or choose a stretch with --from-post and --to-post."
        )
