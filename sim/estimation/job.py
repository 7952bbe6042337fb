"""Simulated days of a job that nobody has measured, and their link tables. They stand in for its history.

Days of a job are of one *kind* if they have the same closures and the same demand. Each kind is simulated a few
times, either as written or under draws of capacity and demand (sample average approximation: Kleywegt, Shapiro
and Homem-de-Mello, 2002). Only speeds are kept, as a day's table is ten times their size and quick to work out.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scenarios.schema import Scenario
from sim.estimation.estimator import Estimator
from sim.estimation.field import Loss
from sim.estimation.links import survey
from sim.world.days import Day, World
from sim.world.history import History, join
from sim.world.readings import true_means
from sim.world.triangles import packed, unpacked

_FULL_KINDS = 5
"""A job with more kinds than this shares out their `uncertainty.draws`, but leaves each kind a few."""
_FEWEST_DAYS = 6
_STRATUM = 21
_TABLES_HELD = 4
"""Kinds whose full tables stay in memory: today's and tomorrow's, with some to spare."""


class Basis(NamedTuple):
    """Which sample of the job a policy plans on."""

    drawn: bool
    """Whether capacity and demand are drawn, or as written."""
    by_vehicle: bool = False
    """Whether it needs the paper's link errors, which cannot be worked out from mean speeds."""


class SampledDay(NamedTuple):
    """One simulated day."""

    history: History
    """As the fleet's sensors would read it."""
    true_kmh: np.ndarray
    """[slot, node]. A Doppler radar's readings will not do for it: they pass over the slowest vehicles."""

    @classmethod
    def of(cls, world: World, day: Day, by_vehicle: bool = False) -> "SampledDay":
        true_kmh = true_means(day.traffic, world.corridor).speed_kmh.astype(np.float32)
        return cls(survey(world, day, by_vehicle), true_kmh)


def tabulated(days: Sequence[SampledDay], estimator: Estimator, loss: Loss) -> History:
    """The days as one history, with the link errors of a fitted estimator."""
    history = join([day.history for day in days])
    tables = (
        estimator.link_errors(date, speed_kmh, day.true_kmh, loss)
        for date, speed_kmh, day in zip(history.dates, history.speed_kmh, days, strict=True)
    )
    link_kmh = np.array([packed(table) for table in tables], np.float32)
    return replace(history, link_kmh=link_kmh, score="queue" if loss.queue_kmh else "field")


@dataclass(eq=False)
class JobSample:
    """The simulated days of each kind. Those that a study has not filled in are simulated when first needed."""

    world: World
    seed: int
    basis: Basis
    simulated: dict[tuple[int, int], SampledDay] = field(default_factory=dict)
    """By kind and number."""

    @cached_property
    def kinds(self) -> list[int]:
        """[day of the job]: the first day of its kind. A road without closures has one kind."""
        scenario, first = self.world.scenario, dict[Any, int]()
        if not scenario.closures:
            return [0] * scenario.days
        return [first.setdefault(_conditions(scenario, day), day) for day in range(scenario.days)]

    @cached_property
    def days_of(self) -> dict[int, list[int]]:
        """The days of the job, by kind."""
        days = defaultdict(list)
        for day, kind in enumerate(self.kinds):
            days[kind].append(day)
        return dict(days)

    @property
    def size(self) -> int:
        """How many times each kind is simulated."""
        most = self.world.scenario.uncertainty.draws
        return min(max(_FULL_KINDS * most // len(self.days_of), _FEWEST_DAYS), most)

    @cached_property
    def draws(self) -> list[int | None]:
        """The number of each simulation's draw; None as written.

        They are stratified by demand over capacity, which decides a queue: each is the median of an equal share
        of many draws. Otherwise one extreme draw could cost a small sample a sensor.
        """
        if not self.basis.drawn:
            return [None] * self.size
        factors = (self.world.planning_draw(self.seed, number) for number in range(_STRATUM * self.size))
        ranked = np.argsort([draw.demand / draw.capacity for draw in factors])
        return ranked[_STRATUM // 2 :: _STRATUM].tolist()

    def simulate(self, number: int, kinds: Sequence[int]) -> dict[tuple[int, int], SampledDay]:
        """One more day of each of these kinds. Under draws, they are days of the same job."""
        world, found = self.world, {}
        for kind in kinds:
            alike = self.days_of[kind]
            day = world.job_day(self.seed, alike[number % len(alike)], self.draws[number], number)
            found[kind, number] = SampledDay.of(world, day, self.basis.by_vehicle)
        return found

    def of_kind(self, kind: int) -> list[SampledDay]:
        """All the simulated days of one kind."""
        for number in range(self.size):
            if (kind, number) not in self.simulated:
                self.simulated |= self.simulate(number, [kind])
        return [self.simulated[kind, number] for number in range(self.size)]


def _conditions(scenario: Scenario, day: int) -> tuple:
    """What decides a day's traffic, but for chance. The day before counts if a closure runs on from it."""
    road, demand = scenario.road, scenario.demand
    assert road is not None and demand is not None
    standing = [setup for setup in scenario.schedule if setup.stands_on(day)]
    weekdays = [
        (scenario.start_date.weekday() + own) % 7 for own in sorted({day, *(s.day for s in standing)})
    ]
    return (
        tuple(replace(setup, day=setup.day - day) for setup in standing),
        tuple(demand.flows(weekday, ramp) for weekday in weekdays for ramp in (None, *road.on_ramps)),
        weekdays[-1] >= 5,
    )


class JobTables:
    """One sample's link errors for one estimator and loss or, with no estimator, for the paper's score."""

    def __init__(self, sample: JobSample, estimator: Estimator | None, loss: Loss) -> None:
        self.sample, self.estimator, self.loss = sample, estimator, loss
        self.plans: dict[Any, Any] = {}
        """What policies have worked out from these tables, so that the runs of a study need not do it again."""
        self._histories: dict[int, History] = {}
        self._means: dict[int, np.ndarray] = {}

    @property
    def days(self) -> int:
        """Of the job."""
        return len(self.sample.kinds)

    def day_of(self, date: dt.date) -> int:
        """Counted from the job's first day."""
        return (date - self.sample.world.scenario.start_date).days

    def history(self, day: int) -> History:
        """The simulated days of this day's kind, with their tables."""
        kind = self.sample.kinds[day]
        self._histories[kind] = history = self._histories.pop(kind, None) or self._tabulated(kind)
        if len(self._histories) > _TABLES_HELD:
            del self._histories[next(iter(self._histories))]
        return history

    def mean(self, day: int) -> np.ndarray:
        """The expected table of this day of the job, by [period, from, to]."""
        if (kind := self.sample.kinds[day]) not in self._means:
            self._means[kind] = unpacked(self.history(day).link_kmh.mean(axis=0))
        return self._means[kind]

    @cached_property
    def whole(self) -> np.ndarray:
        """[from, to]: the mean of that over the job, summed over a day's periods."""
        return np.mean([self.mean(day).sum(axis=0, dtype=float) for day in range(self.days)], axis=0)

    def _tabulated(self, kind: int) -> History:
        days, loss = self.sample.of_kind(kind), self.loss
        history = tabulated(days, self.estimator, loss) if self.estimator else join([d.history for d in days])
        return history.across_permanent(loss.corridor)
