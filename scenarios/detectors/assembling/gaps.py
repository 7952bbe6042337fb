"""Fill the gaps in a grid, and leave out the stations and days that are mostly gap."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from scenarios.detectors.assembling.grid import Grid
from scenarios.detectors.assembling.interpolation import carry_forward, fill, fill_beside_standing
from scenarios.detectors.log import ImportLog, clock_text, exact_post
from scenarios.errors import InputError
from scenarios.silence import STANDING_KMH, Status
from scenarios.wording import counted, listed

MAX_BLACKOUT_S = 3600
"""The longest that all stations may be silent at once."""
MIN_DAY_SHARE = 0.5
"""A day with less would be more filled than measured."""


@dataclass(frozen=True, eq=False)
class Filled:
    """The days and stations that are kept, with no gap left."""

    dates: tuple[dt.date, ...]
    posts: np.ndarray
    speed_m_s: np.ndarray
    """[day, interval, station]"""
    flow_veh_s: np.ndarray | None
    measured: np.ndarray
    """[day, interval, station], whether the speed is from the files, or is `stopped`."""
    stopped: np.ndarray
    """[day, interval, station], whether traffic stood, so that the speed is `STANDING_KMH`."""
    estimated: np.ndarray | None
    """[day, interval, station], whether the files' speed is the agency's estimate."""
    observed: np.ndarray
    """[station], the share that the agency did not impute."""

    def not_readings(self) -> np.ndarray:
        """[day, interval, station], whether the speed was filled here or estimated by the agency."""
        return ~self.measured if self.estimated is None else ~self.measured | self.estimated


def fill_gaps(grid: Grid, status: np.ndarray, source: str, log: ImportLog) -> Filled:
    """Give standing traffic its speed, and fill the other cells that have none. This uses up the grid's arrays."""
    clock, dates, changes = grid.clock, grid.clock.dates(), grid.clock.changes()
    stopped = (status == Status.STOPPED) | (grid.zero & ~np.isnan(grid.speed_m_s))
    grid.speed_m_s[stopped] = STANDING_KMH / 3.6
    measured = ~np.isnan(grid.speed_m_s)
    heard = measured.any(axis=1)
    alive = heard.any(axis=0)
    faults = [_fault(grid, day, measured[day], alive, changes[day] > 0) for day in range(len(dates))]
    days = [day for day, fault in enumerate(faults) if fault is None]
    thin = [f"{date} ({fault})" for date, fault in zip(dates, faults, strict=True) if fault]
    alive = heard[days].any(axis=0) if days else alive
    if alive.sum() < 2:
        imputed = (grid.observed == 0).any() or (grid.dropped is not None and grid.dropped.any())
        remedy = "Add --keep-imputed" if imputed else "Check the columns, and add more stations"
        raise InputError(
            f"{source}: {counted(alive.sum(), 'station')} with a usable speed, "
            f"and a road needs two. {remedy}."
        )
    if not days:
        raise InputError(
            f"{source}: every day is too thin to score: {listed(thin, 3)}. Keep the hours that have "
            f"data with --hours {_fullest_hours(measured[..., alive], grid)}, exclude patchy stations, "
            "or export a longer interval."
        )
    if thin:
        log.change(f"{counted(len(thin), 'day')} left out as too thin to score: {listed(thin, 400)}")
    _report_dead_stations(grid, alive, log)
    _report_clock_changes([dates[day] for day in days], changes[days], log)

    kept = np.ix_(np.array(days), np.arange(clock.slots), np.flatnonzero(alive))
    whole = len(days) == len(dates) and alive.all()
    speed, measured, stopped = (each if whole else each[kept] for each in (grid.speed_m_s, measured, stopped))
    posts, skipped = grid.posts[alive], changes[days] > 0
    kept_dates = tuple(dates[day] for day in days)
    fill_beside_standing(speed, stopped, posts, log)
    fill(speed, posts, skipped, clock.interval_s, "speed", log)
    flow = None
    if grid.flow_veh_s is not None:
        flow = grid.flow_veh_s if whole else grid.flow_veh_s[kept]
        flow = _fill_flows(flow, measured, posts, skipped, kept_dates, grid, log)
    estimated = grid.estimated if whole or grid.estimated is None else grid.estimated[kept]
    return Filled(kept_dates, posts, speed, flow, measured, stopped, estimated, grid.observed[alive])


def _fault(grid: Grid, day: int, measured: np.ndarray, alive: np.ndarray, skipped: np.ndarray) -> str | None:
    """Say why a day cannot be scored, if it cannot, by the cause that the user can do most about."""
    if (fault := _thin(measured[:, alive], skipped, grid)) is None:
        return None
    if grid.dropped is not None and not _thin((measured | grid.dropped[day])[:, alive], skipped, grid):
        return f"{fault}, the rest being 0% observed, which --keep-imputed would keep"
    clock = grid.clock
    start_s, end_s = clock.spans_s[day]
    if max(start_s - clock.start_s, clock.end_s - end_s) > min(
        MAX_BLACKOUT_S, (clock.end_s - clock.start_s) / 4
    ):
        return (
            f"it has only {clock_text(start_s)} to {clock_text(end_s)}, "
            f"and the usual hours are {clock_text(clock.start_s)} to {clock_text(clock.end_s)}"
        )
    return fault


def _fullest_hours(measured: np.ndarray, grid: Grid) -> str:
    """Return the longest stretch of any day in which most stations have readings, as `--hours` takes it."""
    full = np.pad(measured.mean(axis=2) >= MIN_DAY_SHARE, ((0, 0), (1, 1)))
    edges = np.nonzero(np.diff(full, axis=1))[1].reshape(-1, 2)
    if not len(edges):
        return "HH:MM-HH:MM"
    times_s = grid.clock.start_s + grid.clock.interval_s * edges[np.diff(edges).argmax()]
    return "-".join(clock_text(time_s // 60 * 60) for time_s in times_s)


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


def _report_dead_stations(grid: Grid, alive: np.ndarray, log: ImportLog) -> None:
    for imputed, why in ((True, "wholly imputed by the agency"), (False, "without a usable speed")):
        dead = grid.posts[~alive & ((grid.observed == 0) == imputed)]
        if len(dead):
            text = f"{counted(len(dead), 'station')} left out, {why}: {listed(map(exact_post, dead), 40)}."
            log.warn(
                f"{text} To use the agency's estimates, import again with --keep-imputed."
                if imputed
                else text
            )


def _report_clock_changes(dates: list[dt.date], changes: np.ndarray, log: ImportLog) -> None:
    for date, change in zip(dates, changes, strict=True):
        if change.max() > 0:
            log.change(f"{date}: the clocks went forward; the skipped hour is bridged and carries no traffic")
        if change.min() < 0:
            log.change(f"{date}: the clocks went back; the two passes of the repeated hour are averaged")


def _fill_flows(
    flow: np.ndarray,
    measured: np.ndarray,
    posts: np.ndarray,
    skipped: np.ndarray,
    dates: tuple[dt.date, ...],
    grid: Grid,
    log: ImportLog,
) -> np.ndarray | None:
    """A day with speeds but few flows, and no earlier ones to go by, takes the other days' mean flows."""
    counting = ~np.isnan(flow).all(axis=(0, 1))
    counts = (~np.isnan(day[:, counting]) for day in flow)
    thin = np.array([bool(_thin(day, skip, grid)) for day, skip in zip(counts, skipped, strict=True)])
    if thin.all() or not (flow > 0).any():
        log.warn("The flows are too few to use, so vehicles will enter evenly in time.")
        return None
    carry_forward(flow, measured, grid.clock.interval_s, log)
    if thin.any():
        good = flow[~thin]
        fill(good, posts, skipped[~thin], grid.clock.interval_s, "flow", log)
        flow[~thin] = good
        lacking = np.isnan(flow).any(axis=(1, 2))
        flow[thin] = np.where(np.isnan(flow[thin]), good.mean(axis=0), flow[thin])
        if named := listed((dates[day] for day in np.flatnonzero(lacking)), 400):
            log.change(f"too few flows, so filled with the other days' mean: {named}")
    else:
        fill(flow, posts, skipped, grid.clock.interval_s, "flow", log)
    flow[skipped] = 0
    return flow
