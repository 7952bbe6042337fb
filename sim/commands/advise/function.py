"""`advise` as a Python function."""

import copy
import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from scenarios.detectors.matching import Files, FleetReadings, KnownRoad, read_fleet
from scenarios.errors import InputError
from scenarios.loading import Changes, load
from scenarios.schema import Scenario
from scenarios.wording import counted, listed, post_text
from sim.analysis.wording import capitalized
from sim.commands.advise import job
from sim.commands.advise.reasons import purpose, reason
from sim.commands.advise.record import SensorTracks, Slots
from sim.commands.advise.replay import Past, RecordedFleet, midnight_s
from sim.commands.advise.sheet import AdvisedMove, CrewSheet, Standing, moment_text
from sim.estimation.fits import FitCache
from sim.execution.progress import Show, open_bars
from sim.execution.workers import open_workers
from sim.fleet.rules import Moves
from sim.policies.contender import Contender
from sim.policies.planning import Hindsight
from sim.policies.registry import Entry, resolve
from sim.studies.running.case import Case
from sim.studies.running.policy_run import brief
from sim.studies.running.runner import build_history, build_tables
from sim.world.days import World, open_worlds
from sim.world.sites import without_fleet

_HEADER_BYTES = 1000


def advise(
    road: str | Path | Scenario,
    readings: Files | pd.DataFrame | None = None,
    *,
    policy: Entry | None = None,
    at: str | dt.datetime | None = None,
    changes: Changes = None,
    seed: int = 0,
    solver: Literal["auto", "highs"] = "auto",
    workers: int | None = 1,
    progress: bool = False,
    **options: Any,
) -> CrewSheet:
    """Say where a fleet's sensors should go next, by giving its readings to a policy of the simulator.

    Nothing is stored between calls, and nothing is written.

    Parameters
    ----------
    road
        A scenario, its file or a built-in name. It needs no history, and no `[demand]`.
    readings
        All of the fleet's readings so far, as files that `import` can read or as such a table. With none, the
        advice is the first layout.
    policy
        A name, `FILE.py:Class` or an instance, as in `sim.run`. By default `robust+bounded` on a road with
        closures, `survey+learned` on one with no history, and otherwise `robust`, with `learned` if measured.
    at
        The time to advise at, on the road's clock. Later readings are ignored. By default it is the end of the
        readings, or the job's start if there are none.
    changes
        Scenario keys to change, as `--set` does.
    seed, solver, workers
        As in a study. The seed draws a simulated road's history, and the weather of the battery model.
    progress
        Whether to show progress bars.
    **options
        The keywords of `import_road` that say how to read the files.

    Returns
    -------
    CrewSheet
        Its `posts` are where the sensors stand. Its `moves` are a crew's to the end of its current or next
        working day, and otherwise those of the coming period.

    Raises
    ------
    InputError
        If the scenario, the policy, the time or a file cannot be used.
    """
    scenario = load(road, changes)
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    with open_bars(progress) as bars:
        any_fleet = without_fleet(load(scenario, {"days": 1}) if scenario.measured else scenario)
        (world,) = open_worlds(any_fleet, needs_traffic=False)
        asked = None if at is None else _local_time(at, world)
        bars.doing("reading the files")
        given = _read(readings, world, asked, options)
        tracks = SensorTracks.of(given, world.corridor, scenario.fleet.battery_wh) if given else None
        slots = Slots.of(given, world.corridor) if given else None

        earliest = given.timestamps[0].item() if given else asked
        first, read = job.first_date(world, earliest and earliest.date()), slots.dates if slots else []
        time = asked or _time_at(tracks.end_s[-1] if tracks else midnight_s(first) + world.corridor.start_s)
        world = job.without_own_days(replace(world, scenario=scenario), first, read)
        timetable = job.timetable(world, first, time, read)
        world = job.with_fleet(world, tracks, midnight_s(timetable.now[0]))

        contender = _contender(policy, world)
        briefing = brief(contender, world, _fits(contender, world, seed, workers, bars.show), first, solver)
        briefing = replace(briefing, scenario=world.scenario.model_copy(update={"days": timetable.days}))
        past = None
        if tracks and slots:
            past = Past(tracks, slots, job.sensor_order(tracks, Moves(world.scenario.fleet, world.corridor)))
        bars.doing("planning")
        fleet = RecordedFleet(copy.deepcopy(contender.policy), briefing, past, timetable)
        orders = list(fleet.orders(world, seed, contender.reports_itself))

    def moment(date: dt.date, period: int) -> dt.datetime:
        return _time_at(midnight_s(date) + world.corridor.boundaries_s[period])

    sensors, moves = _standing(fleet, past, world), []
    posts = [sensor.post for sensor in sensors]
    for date, order in orders:
        start, goal = moment(date, order.period), _post(world, order.to_node)
        why = reason(order.to_node, start, world, slots)
        moves.append(AdvisedMove(sensors[order.sensor].sensor, posts[order.sensor], goal, start, why))
        posts[order.sensor] = goal
    charged = tracks is not None and np.isfinite(tracks.charge_wh).any()
    return CrewSheet(
        name=scenario.name,
        policy=contender.name,
        at=time,
        until=moment(timetable.last[0], timetable.last[1] + 1),
        post_unit=world.post_unit,
        sensors=tuple(sorted(sensors)),
        moves=tuple(moves),
        first_layout=past is None,
        charge_from="readings" if charged else "model",
        purpose=purpose(contender, world),
        caveats=(
            *_caveats(scenario, world, timetable, tracks, sensors, time),
            *(capitalized(note).rstrip(".") + "." for note in (given.notes if given else ())),
        ),
    )


def _time_at(seconds: float) -> dt.datetime:
    return np.datetime64(round(seconds), "s").item()


def _post(world: World, node: int) -> float:
    return round(float(world.posts[node]), 6)


def _local_time(at: str | dt.datetime, world: World) -> dt.datetime:
    """A time with an offset is moved onto the road's clock if the road has a time zone, and else read as written."""
    try:
        time = dt.datetime.fromisoformat(str(at).strip())
    except ValueError:
        raise InputError(f"--at {at!r} is not a date and time; write it as 2027-06-07T09:00") from None
    if not 1900 <= time.year <= 2200:
        raise InputError(f"--at {at} is not between the years 1900 and 2200")
    if time.tzinfo and world.field and world.field.timezone:
        time = time.astimezone(ZoneInfo(world.field.timezone))
    return time.replace(tzinfo=None)


def _read(
    readings: Files | pd.DataFrame | None, world: World, until: dt.datetime | None, options: dict[str, Any]
) -> FleetReadings | None:
    if not isinstance(readings, pd.DataFrame):
        files = [readings] if isinstance(readings, str | Path) else readings or ()
        readings = [file for file in map(Path, files) if not _is_only_a_header(file)]
    if not len(readings):
        return None
    fleet = read_fleet(
        readings, KnownRoad(world.posts, world.post_unit, world.speed_unit, world.field), **options
    )
    fleet = fleet.until(np.datetime64(until, "s")) if until else fleet
    return fleet if fleet.names else None


def _is_only_a_header(file: Path) -> bool:
    """A log that has been started and has no rows yet is no error here."""
    if file.suffix.lower() != ".csv" or not file.is_file() or file.stat().st_size > _HEADER_BYTES:
        return False
    lines = file.read_bytes().lower().strip().splitlines()
    return len(lines) == 1 and b"time" in lines[0] and b"speed" in lines[0]


def _contender(policy: Entry | None, world: World) -> Contender:
    scenario, days = world.scenario, len(world.history_days)
    if policy is None and scenario.closures:
        policy = "robust+bounded"
    elif policy == "survey" or (policy is None and not days):
        policy = "survey+learned"
    elif policy is None:
        policy = "robust+learned" if world.field and days > 1 else "robust"
    (contender,) = resolve([policy], scenario)
    if isinstance(contender.policy, Hindsight):
        raise InputError("hindsight is told the day's traffic beforehand, so it cannot advise; use nominal")
    if contender.history_days > days:
        raise InputError(
            f"{scenario.name}: {contender.name} needs {counted(contender.history_days, 'day')} of history, and "
            f"there are {days} besides the job's own; survey+learned and even+linear need none"
        )
    return contender


def _fits(contender: Contender, world: World, seed: int, workers: int | None, show: Show) -> FitCache:
    """The history and the link tables that a study would give this contender."""
    if not (contender.is_briefed and world.history_days and contender.needs_history(world.scenario)):
        return FitCache(world, None, seed=seed)  # it simulates the days of a work zone as they are asked for
    with open_workers(workers, None) as running:
        fits = FitCache(world, build_history(world, seed, running, show), seed=seed)
        build_tables(fits, Case(world, world, (contender,)).tables, running, show)
    return fits


def _standing(fleet: RecordedFleet, past: Past | None, world: World) -> list[Standing]:
    """In the fleet's own order."""
    found = []
    for index, state in enumerate(fleet.states_now):
        number, name, post = index + 1, "", _post(world, state.node)
        if past:
            tracks, own = past.tracks, past.order[index]
            number, name, post = int(tracks.numbers[own]), tracks.names[own], float(tracks.post[-1, own])
        charge_pct = round(100 * state.charge_wh / world.scenario.fleet.battery_wh, 1)
        found.append(Standing(number, name, post, state.state, charge_pct))
    return found


def _caveats(
    written: Scenario,
    world: World,
    timetable: job.Timetable,
    tracks: SensorTracks | None,
    sensors: list[Standing],
    time: dt.datetime,
) -> Iterator[str]:
    fleet = world.scenario.fleet
    if timetable.is_over:
        yield f"The job's {counted(written.days, 'day')} are over, so no move is advised. If it goes on, raise days."
    if down := [f"{s.sensor} at {post_text(s.post)}" for s in sensors if s.state in ("failed", "flat")]:
        yield f"Check the sensors that have stopped reporting: {listed(down)}. The plan expects them back."
    if tracks and time - (end := _time_at(tracks.end_s[-1])) > dt.timedelta(days=1):
        yield f"The readings end at {moment_text(end)}. The sensors are taken to stand where they did then."
    if fleet.sensors != written.fleet.sensors:
        yield (
            f"The readings come from {counted(fleet.sensors, 'sensor')}, and the plan is for those, "
            f"though fleet.sensors is {written.fleet.sensors}."
        )
    if fleet.fixed_ends != written.fleet.fixed_ends:
        yield "The readings do not have a sensor at each end of the road, so every sensor may be moved."
    if timetable.days != written.days:
        yield "The job is taken to run for two more weeks. If you know its whole length, set days."
