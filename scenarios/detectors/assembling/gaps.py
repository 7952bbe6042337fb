"""Fill the gaps in a grid, and leave out the stations and days that are mostly gap."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass

import numpy as np

from scenarios.detectors.assembling.grid import Grid
from scenarios.detectors.log import Log, clock_text, counted, duration_text, listed, post_text
from scenarios.errors import InputError

SHORT_GAP_S = 900
MAX_BLACKOUT_S = 3600
"""The longest that all stations may be silent at once."""
MIN_DAY_SHARE = 0.5
"""A day with less would be more filled than measured."""

_IN_TIME = f"filled along a straight line in time (gaps up to {duration_text(SHORT_GAP_S)})"
_IN_SPACE = "filled from the nearest stations on either side (longer gaps)"
_BLACKOUT = "filled along a straight line in time (all stations silent)"


@dataclass(frozen=True, eq=False)
class Filled:
    """The days and stations that are kept, with no gap left."""

    dates: tuple[dt.date, ...]
    posts: np.ndarray
    speed_m_s: np.ndarray
    """[day, interval, station]"""
    flow_veh_s: np.ndarray | None
    measured: np.ndarray
    """[day, interval, station], whether the speed is a reading."""
    observed: np.ndarray
    """[station], the share that the agency did not impute."""


def fill_gaps(grid: Grid, source: str, log: Log) -> Filled:
    """Readings are never altered: only the cells without one get a value."""
    clock, dates, changes = grid.clock, grid.clock.dates(), grid.clock.changes()
    measured = ~np.isnan(grid.speed_m_s)
    heard = measured.any(axis=1)
    alive = heard.any(axis=0)
    faults = [_thin(day[:, alive], change > 0, grid) for day, change in zip(measured, changes, strict=True)]
    days = [day for day, fault in enumerate(faults) if fault is None]
    thin = [f"{date} ({fault})" for date, fault in zip(dates, faults, strict=True) if fault]
    alive = heard[days].any(axis=0) if days else alive
    if alive.sum() < 2:
        remedy = (
            "Add --keep-imputed" if (grid.observed == 0).any() else "Check the columns, and add more stations"
        )
        raise InputError(
            f"{source}: {counted(alive.sum(), 'station')} with a usable speed, "
            f"and a road needs two. {remedy}."
        )
    if not days:
        raise InputError(
            f"{source}: every day is too thin to score: {listed(thin, 3)}. Keep the hours that have "
            "data with --hours 06:00-10:00, exclude patchy stations, or export a longer interval."
        )
    if thin:
        log.change(f"{counted(len(thin), 'day')} left out as too thin to score: {listed(thin, 400)}")
    _report_dead_stations(grid, alive, log)
    _report_clock_changes([dates[day] for day in days], changes[days], log)

    kept = np.ix_(np.array(days), np.arange(clock.slots), np.flatnonzero(alive))
    whole = len(days) == len(dates) and alive.all()
    speed, measured = (each if whole else each[kept] for each in (grid.speed_m_s, measured))
    posts, skipped = grid.posts[alive], changes[days] > 0
    kept_dates = tuple(dates[day] for day in days)
    _fill(speed, posts, skipped, clock.interval_s, "speed", log)
    flow = None
    if grid.flow_veh_s is not None:
        flow = _fill_flows(
            grid.flow_veh_s if whole else grid.flow_veh_s[kept], posts, skipped, kept_dates, grid, log
        )
    return Filled(kept_dates, posts, speed, flow, measured, grid.observed[alive])


def _thin(measured: np.ndarray, skipped: np.ndarray, grid: Grid) -> str | None:
    """Say why a day's [interval, station] cells cannot be scored, if they cannot."""
    due = measured[~skipped]
    share = np.count_nonzero(due) / max(due.size, 1)
    if share < MIN_DAY_SHARE:
        return f"{int(100 * share)}% measured"
    heard = np.flatnonzero(np.concatenate([[True], measured.any(axis=1) | skipped, [True]]))
    silent, clock = np.diff(heard) - 1, grid.clock
    if silent.max() * clock.interval_s > MAX_BLACKOUT_S:
        start_s = clock.start_s + heard[silent.argmax()] * clock.interval_s
        return (
            f"nothing from {clock_text(start_s)} to {clock_text(start_s + silent.max() * clock.interval_s)}"
        )
    return None


def _report_dead_stations(grid: Grid, alive: np.ndarray, log: Log) -> None:
    for imputed, why in ((True, "wholly imputed by the agency"), (False, "without a usable speed")):
        dead = grid.posts[~alive & ((grid.observed == 0) == imputed)]
        if len(dead):
            text = f"{counted(len(dead), 'station')} left out, {why}: {listed(map(post_text, dead), 40)}."
            log.warn(text + " To use the agency's estimates, add --keep-imputed." * imputed)


def _report_clock_changes(dates: list[dt.date], changes: np.ndarray, log: Log) -> None:
    for date, change in zip(dates, changes, strict=True):
        if change.max() > 0:
            log.change(f"{date}: the clocks went forward; the skipped hour is bridged and carries no traffic")
        if change.min() < 0:
            log.change(f"{date}: the clocks went back; the two passes of the repeated hour are averaged")


def _fill_flows(
    flow: np.ndarray, posts: np.ndarray, skipped: np.ndarray, dates: tuple[dt.date, ...], grid: Grid, log: Log
) -> np.ndarray | None:
    """A day with speeds but few flows takes the other days' mean flows where it has none."""
    counting = ~np.isnan(flow).all(axis=(0, 1))
    counts = (~np.isnan(day[:, counting]) for day in flow)
    thin = np.array([bool(_thin(day, skip, grid)) for day, skip in zip(counts, skipped, strict=True)])
    if thin.all() or not (flow > 0).any():
        log.warn("The flows are too few to use, so vehicles will enter evenly in time.")
        return None
    if thin.any():
        good = flow[~thin]
        _fill(good, posts, skipped[~thin], grid.clock.interval_s, "flow", log)
        flow[~thin] = good
        flow[thin] = np.where(np.isnan(flow[thin]), good.mean(axis=0), flow[thin])
        named = listed((date for date, is_thin in zip(dates, thin, strict=True) if is_thin), 400)
        log.change(f"too few flows, so filled with the other days' mean: {named}")
    else:
        _fill(flow, posts, skipped, grid.clock.interval_s, "flow", log)
    flow[skipped] = 0
    return flow


def _fill(
    values: np.ndarray, posts: np.ndarray, skipped: np.ndarray, interval_s: int, noun: str, log: Log
) -> None:
    """Fill [day, interval, station] in place, one day at a time."""
    times = np.arange(values.shape[1], dtype=float)
    filled: Counter[str] = Counter()
    for day, skip in zip(values, skipped, strict=True):
        gaps = np.count_nonzero(np.isnan(day))
        for method, lines, places, longest in (
            (_IN_TIME, day.T, times, SHORT_GAP_S // interval_s),
            (_IN_SPACE, day, posts, None),
            (_BLACKOUT, day.T, times, None),
        ):
            if gaps:
                line, at = _interpolate(lines, places, longest)
                filled[method] += int((~skip[line if lines is day else at]).sum())
                gaps -= len(at)
    for method, number in filled.items():
        log.count(number, noun, method)


def _interpolate(lines: np.ndarray, places: np.ndarray, longest: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Fill gaps of at most `longest` entries along each line, in place, and return where they were.

    Past a line's first or last value, that value is held.
    """
    size = len(places)
    line, at = np.divmod(np.flatnonzero(np.isnan(lines)), size)
    starts = np.flatnonzero(np.concatenate([[True], (np.diff(line) != 0) | (np.diff(at) != 1)]))
    lengths = np.diff(starts, append=len(at))
    before = np.repeat(at[starts] - 1, lengths)
    after = np.repeat(at[starts] + lengths, lengths)
    fits = after - before - 1 <= min(size - 1, size if longest is None else longest)
    line, at, before, after = line[fits], at[fits], before[fits], after[fits]
    before, after = np.where(before < 0, after, before), np.where(after == size, before, after)
    span = places[after] - places[before]
    share = np.divide(places[at] - places[before], span, out=np.zeros(len(at)), where=span > 0)
    lines[line, at] = lines[line, before] + share * (lines[line, after] - lines[line, before])
    return line, at
