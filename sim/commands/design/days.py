"""Which days choose the fleet and set its promise, and which are held out to test it."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from scenarios.limits import MAX_REPLICATIONS
from scenarios.loading import load
from scenarios.schema import Scenario
from sim.units import KMH
from sim.world.days import Day, World, open_worlds
from sim.world.queues import in_queue
from sim.world.sites import without_fleet
from sim.world.traffic.simulate import is_weekend

_SIMULATED_DAYS, _WORK_ZONE_DAYS = (30, 15), (96, 24)
"""The days that choose, and those that test. A work zone's differ far more from one another."""
_MOST_MEASURED_DAYS = (40, 30)
_SCREENING_DAYS = 12
_MOVING_DAYS = 15
"""Of the simulated days that choose, a fleet that plans its moves as it goes runs this many, being slow."""
_RUN_DAYS, _LONGEST_RUN_DAYS, _SURVEY_DAYS = 5, 7, 14
"""Consecutive days in a simulated run, at most in a measured one that has a history, and in a simulated survey."""
_FOLDS, _MOST_MEASURED_RUNS = 8, 4
_CHOOSING, _TESTING, _SCREENING = 1, 2, 3


class Stage(NamedTuple):
    """Some runs of a world."""

    world: World
    runs: int
    unseen: tuple[dt.date, ...] = ()
    """The days of history that a layout may not be planned on, since they are the ones that score it."""


def changed(world: World, **keys: Any) -> World:
    """With other top-level keys. It keeps its corridor, by which what was learned about it is found again."""
    return replace(world, scenario=world.scenario.model_copy(update=keys))


def open_days(scenario: Scenario, for_queues: bool) -> "SimulatedDays | MeasuredDays":
    """The days of a design, on which policies plan for queues or for the mean error."""
    scenario = load(scenario, {"policy.plan_for": "queue" if for_queues else "speed"})
    return MeasuredDays(scenario) if scenario.measured else SimulatedDays(scenario)


def _opened(scenario: Scenario) -> World:
    """Whatever its own number of sensors, which is to be chosen here."""
    (world,) = open_worlds(without_fleet(scenario))
    return replace(world, scenario=scenario)


@dataclass(frozen=True, eq=False)
class _Fresh(World):
    """Simulated runs that no other study, and no other stage, has."""

    stream: int = 0
    run_count: int = 0
    repeats: bool = False
    """Whether the scenario is of one day, which a run repeats: weekdays stay weekdays."""

    def dates(self, replication: int) -> list[dt.date]:
        if not self.repeats:
            return super().dates(replication)
        start = self.scenario.start_date
        first = start - dt.timedelta(start.weekday() - 5 * is_weekend(start))
        alike = (day for n in count() if is_weekend(day := first + dt.timedelta(n)) == is_weekend(start))
        return list(islice(alike, self.scenario.days))

    def test_day(self, seed: int, replication: int, day: int) -> Day:
        """Where capacity or demand is uncertain, each day comes from another job.

        No fleet here learns its job's draw, so a day's error is as it would be, and the days are independent.
        """
        scenario, job = self.scenario, replication
        if scenario.uncertainty.has_spread:
            job += day * self.run_count
        job += self.stream * MAX_REPLICATIONS
        if scenario.closures and self.stream != _TESTING:  # these draws cover the spread more evenly
            return self.job_day(seed, day, draw=job)
        return super().test_day(seed, job, day)


class SimulatedDays:
    """Layouts are planned on the history. New days choose among them, and other new days test the choice."""

    def __init__(self, scenario: Scenario) -> None:
        self.world = _opened(scenario)
        self.held_out_from = ""
        self.weights: dict[dt.date, float] = {}
        self.history_weights = np.ones(len(self.world.history_days))
        self._days = _WORK_ZONE_DAYS if scenario.closures else _SIMULATED_DAYS

    def choosing(self) -> list[Stage]:
        return [self._stage(_CHOOSING, self._days[0])]

    def screening(self) -> Stage:
        """A few days, to tell which fleets are worth all those that choose."""
        return self._stage(_SCREENING, _SCREENING_DAYS)

    def choosing_in_order(self) -> Stage:
        """For a fleet that moves, and so carries its places and its charge from day to day."""
        (stage,) = self.choosing()
        return stage._replace(runs=math.ceil(_MOVING_DAYS / stage.world.scenario.days))

    def testing(self, in_order: bool = False) -> Stage:
        return self._stage(_TESTING, self._days[1])

    def _stage(self, stream: int, days: int) -> Stage:
        world, scenario = self.world, self.world.scenario
        if repeats := scenario.days == 1 and not scenario.closures:
            daily = [
                e.model_copy(update={"days": None}) for e in scenario.events if e.days is None or 0 in e.days
            ]
            world = changed(
                world, days=_RUN_DAYS if world.history_days else _SURVEY_DAYS, events=tuple(daily)
            )
        parts = {field.name: getattr(world, field.name) for field in fields(World)}
        runs = math.ceil(days / world.scenario.days)
        return Stage(_Fresh(**parts, stream=stream, run_count=runs, repeats=repeats), runs)


class MeasuredDays:
    """The earlier days choose, by cross-validation. The last third is held out, or those from `measured.test_from`."""

    def __init__(self, scenario: Scenario) -> None:
        world = _opened(load(scenario, {"days": 1}))
        assert world.field is not None and scenario.measured is not None
        dates, most = world.field.dates, scenario.history.days
        first = (
            world.test_days[0] if scenario.measured.test_from else len(dates) - max(round(len(dates) / 3), 1)
        )
        queued = np.array([in_queue(day / KMH).sum() for day in world.field.speed_m_s])
        earlier = sampled(queued[:first], max(most, _MOST_MEASURED_DAYS[0]))
        later = {
            first + day: weight for day, weight in sampled(queued[first:], _MOST_MEASURED_DAYS[1]).items()
        }
        history = sampled(queued[:first], most) if min(first, most) > 1 else {}  # one day cannot be left out
        self.world = replace(world, history_days=tuple(history), test_days=tuple(later))
        self.held_out_from = dates[first].isoformat()
        self.weights = {dates[day]: weight for day, weight in (earlier | later).items() if weight != 1}
        self.history_weights = np.array(list(history.values()))
        self._earlier = tuple(earlier)

    def choosing(self) -> list[Stage]:
        """Blocks of consecutive days. The layout and the estimator that are scored on one have not seen it."""
        blocks = np.array_split(self._earlier, min(len(self._earlier), _FOLDS)) if self._earlier else []
        return [stage for block in blocks if (stage := self._stage(block.tolist(), len(block))).runs]

    def choosing_in_order(self) -> Stage:
        """A run is left out of the history that it learns from, so it has at most half of the days."""
        days = self._earlier[-_LONGEST_RUN_DAYS * _MOST_MEASURED_RUNS :]
        length = min(len(days) // 2, _LONGEST_RUN_DAYS) if self.world.history_days else len(days)
        return self._stage(days[len(days) % length :], length) if length else Stage(self.world, 0)

    def testing(self, in_order: bool = False) -> Stage:
        """A survey goes on from the days before, as it would on the road. Those days test nothing."""
        days = self.world.test_days
        if in_order and not self.world.history_days:
            days = self._earlier + days
        return self._stage(days, len(days) if in_order else 1)

    def _stage(self, days: Sequence[int], length: int) -> Stage:
        world = changed(replace(self.world, test_days=tuple(days)), days=length)
        usable = world.history_size or not world.history_days
        return Stage(world, len(days) // length if usable else 0, tuple(world.dates(0)))


def sampled(queued: np.ndarray, most: int) -> dict[int, float]:
    """At most so many days, spread over the calendar, each with the number of days that it stands for.

    `queued` is each day's amount of queue. Half of the chance of being picked goes by it, so that rare queues are
    kept: this is systematic sampling with unequal probabilities (Madow, 1949), weighted by their inverses (Horvitz
    and Thompson, 1952).
    """
    if len(queued) <= most:
        return dict.fromkeys(range(len(queued)), 1.0)
    size = np.sqrt(queued) + (np.sqrt(queued).mean() or 1)
    sure = np.zeros(len(size), bool)
    while (chance := np.where(sure, 1, size * (most - sure.sum()) / size[~sure].sum())).max() > 1:
        sure = chance >= 1
    picked = np.flatnonzero(np.diff(np.floor(np.append(0, chance.cumsum()) + 0.5)))
    return {int(day): round(float(1 / chance[day]), 6) for day in picked}
