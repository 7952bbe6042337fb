"""One contender through one run: its fleet on the clock, and its estimator."""

import copy
import datetime as dt
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.robust import protection
from scenarios.speeds import CONGESTED_SHARE
from sim.estimation.estimator import Band, check_causal
from sim.estimation.fits import FitCache, LinkScore
from sim.estimation.links import link_errors
from sim.execution.activity import tell
from sim.fleet.deployment import Deployment, Log
from sim.fleet.policy import Briefing, Situation
from sim.forecast.forecaster import Forecaster
from sim.policies.contender import Contender
from sim.policies.hooks import Review, hooks_of
from sim.policies.standing import best_fixed
from sim.scoring.field import FieldErrors, field_errors
from sim.scoring.judge import Judge
from sim.scoring.vehicles import Errors
from sim.studies.running.case import Case
from sim.world.days import Day, World, run_seeds
from sim.world.readings import Means, fill_silence, interpreted, read, reports
from sim.world.sunlight import dark_day, sunlight


@dataclass(eq=False)
class Scene:
    """One day as no policy knows it."""

    world: World
    day: Day
    judge: Judge
    readings: Means
    """What a sensor at each node would send."""
    true_kmh: np.ndarray
    """[slot, node]; NaN where no vehicle passed, or the speed was filled in."""
    _errors: dict[object, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, world: World, day: Day) -> "Scene":
        reading_m_s, readings = _sensed(world, day)
        judge = Judge(day.traffic, reading_m_s, world.corridor, world.free_speed_kmh)
        return cls(world, day, judge, readings, np.where(day.filled, np.nan, judge.speed_kmh))

    def in_world(self, world: World) -> "Scene":
        """This day in another world with the same traffic. What the two have in common is not worked out again."""
        day = replace(self.day, ghi_w_m2=self.day.sun_in(world))
        if world.scenario.sensing == self.world.scenario.sensing:
            return replace(self, world=world, day=day)
        reading_m_s, readings = _sensed(world, day)
        return Scene(world, day, self.judge.with_readings(reading_m_s), readings, self.true_kmh)

    @cached_property
    def readings_kmh(self) -> np.ndarray:
        """Their speeds, with silence read for what it is."""
        return interpreted(self.readings, self.world.corridor)[0]

    def scaled(self, factors: np.ndarray) -> "Scene":
        """With the slot means of each node multiplied. The vehicles are as they were."""
        readings = replace(self.readings, speed_kmh=self.readings.speed_kmh * factors)
        return Scene(self.world, self.day, self.judge, readings, self.true_kmh * factors)

    def link_errors(self, subject: LinkScore | None, fits: FitCache) -> np.ndarray:
        """The day's table for that subject or, with none, for the paper's score."""
        world, day, key = self.world, self.day, subject and (subject.key, fits)
        if key not in self._errors:
            self._errors[key] = (
                fits.fitted(subject.estimator).link_errors(
                    day.date, self.readings_kmh, self.true_kmh, fits.loss(subject.queues)
                )
                if subject
                else link_errors(
                    day.traffic, world.scenario.sensing, world.corridor, day.seeds.branch("survey")
                )
            )
        return self._errors[key]


def _sensed(world: World, day: Day) -> tuple[np.ndarray, Means]:
    """What a sensor at each node would read of each vehicle, and send after each slot."""
    sensing, corridor = world.scenario.sensing, world.corridor
    reading_m_s = read(day.traffic, sensing, day.seeds)
    readings = reports(day.traffic, reading_m_s, sensing, corridor, day.seeds)
    fill_silence(reading_m_s, day.traffic, readings, sensing, corridor)
    return reading_m_s, readings


class Outcome(NamedTuple):
    """One contender's day."""

    log: Log
    errors: Errors
    report: Band
    field: FieldErrors
    review: Review
    planned_kmh: float
    """The day's value of the speed score that it plans for, and that a promise bounds."""
    reduction_kmh: float
    """The paper's second objective as it turned out: what the moves took off their periods' link errors."""


def brief(contender: Contender, planned: World, fits: FitCache, first_date: dt.date, solver: str) -> Briefing:
    """What a contender's policy is told before a run that starts on this date."""
    scenario, history, job = planned.scenario, None, None
    if basis := contender.basis(scenario):
        job = fits.job_for(basis, contender.subject(scenario), planned.corridor)
        if not scenario.closures:  # its days are all of one kind, and so make an ordinary history
            history, job = job.history(0), None
    elif contender.is_briefed:
        history = fits.history_for(contender.table(scenario))
    sun = dark_day(planned.weather, scenario.solar, first_date).copy()
    return Briefing(scenario, planned.corridor, history, sun, solver, best_fixed, job)


class PolicyRun:
    """One contender in one replication. `watch` runs and scores a day."""

    def __init__(
        self, contender: Contender, case: Case, fits: FitCache, seed: int, solver: str, replication: int
    ) -> None:
        self.contender, self.name, self.case, self.fits = contender, contender.name, case, fits
        planned, actual = case.planned, case.actual
        self.first_date, self._seeds = actual.first_date(replication), run_seeds(seed, replication)
        self.subject = contender.subject(planned.scenario)
        briefing = brief(contender, planned, fits, self.first_date, solver)
        self.policy = copy.deepcopy(contender.policy)
        self.fleet = Deployment(
            self.policy,
            briefing,
            actual.scenario.fleet,
            actual.corridor,
            self._seeds,
            actual.scenario.sensing,
        )
        own = contender.reports_itself
        self.estimator = hooks_of(self.policy).stand_in() if own else fits.fitted(contender.reporter)
        self._days = 0
        self._asked: dict[int, Sequence[int]] = {}
        """By period of the day: the nodes that its policy chose."""

    def watch(self, scene: Scene) -> Outcome:
        steps, periods = self.steps(scene), scene.world.corridor.periods
        try:
            situation = next(steps)
            while True:
                tell(f"{self.name} on {situation.date}, period {situation.period + 1} of {periods}")
                self._asked[situation.period] = self.policy.decide(situation)
                situation = steps.send(self._asked[situation.period])
        except StopIteration as end:
            return self.score(scene, end.value)

    def steps(self, scene: Scene) -> Generator[Situation, Sequence[int], Log]:
        """The day's boundaries, once any days with no record have passed."""
        actual, number = self.case.actual, (scene.day.date - self.first_date).days
        for missing in range(self._days, number):
            self.fleet.pass_day(
                sunlight(actual.weather, actual.scenario.solar, self.first_date, missing, self._seeds)
            )
        self._days = number + 1
        hooks_of(self.policy).foresee(lambda: scene.link_errors(self.subject, self.fits))
        return self.fleet.steps(number, scene.day.date, scene.day.ghi_w_m2, scene.readings)

    def score(self, scene: Scene, log: Log) -> Outcome:
        date, world, seen_kmh = scene.day.date, scene.world, log.seen.speed_kmh
        report = self.estimator.report(date, seen_kmh, log.status)
        if not type(self.estimator).__module__.startswith("sim."):
            check_causal(self.estimator, date, seen_kmh, report.speed_kmh, log.status)
        errors = scene.judge.errors(log.all_spells)
        field = field_errors(report, scene.true_kmh, world.corridor, CONGESTED_SHARE * world.free_speed_kmh)
        review = hooks_of(self.policy).review(lambda: self._errors_as_asked(scene))
        planned_kmh = self._planned_kmh(errors, field)
        return Outcome(log, errors, report, field, review, planned_kmh, self._reduction(scene, log))

    def at_worst(self, outcome: Outcome, date: dt.date, gamma: float) -> Outcome:
        """The same day if, in each period, `gamma` of the links that were held had their deviations added."""
        errors, field = outcome.errors, outcome.field
        speed_kmh, field_kmh = (self._worst(outcome.log, date, of, gamma) for of in (None, self._exposure))
        errors = errors._replace(speed_kmh=errors.speed_kmh + speed_kmh * errors.vehicles.sum())
        field = field._replace(field_kmh=field.field_kmh + field_kmh * field.cells.sum())
        return outcome._replace(errors=errors, field=field, planned_kmh=self._planned_kmh(errors, field))

    def _planned_kmh(self, errors: Errors, field: FieldErrors) -> float:
        total, count = (field.field_kmh, field.cells) if self.subject else (errors.speed_kmh, errors.vehicles)
        return total.sum() / (count.sum() or 1)

    def _errors_as_asked(self, scene: Scene) -> np.ndarray:
        """The day's table, right at least for the links that its policy chose. All of it may take far longer."""
        if self.subject is None:
            return scene.link_errors(None, self.fits)
        loss = self.fits.loss(self.subject.queues)
        wanted = loss.empty().astype(bool)
        for period, nodes in self._asked.items():
            wanted[period, *loss.corridor.links(np.unique(nodes))] = True
        return self.fits.fitted(self.subject.estimator).some_link_errors(
            scene.day.date, scene.readings_kmh, scene.true_kmh, loss, wanted
        )

    def _reduction(self, scene: Scene, log: Log) -> float:
        """In the paper's score, whatever the policy plans for."""
        if not (made := [order for order in log.orders if not order.skipped]):
            return 0.0
        before = log.layouts.copy()
        for order in made:
            before[order.period, order.sensor] = order.from_node
        error_kmh, periods = scene.link_errors(None, self.fits), np.arange(len(before))[:, None]
        links = scene.world.corridor.links
        unmoved, moved = (error_kmh[periods, *links(at)].sum(dtype=float) for at in (before, log.layouts))
        return unmoved - moved

    @cached_property
    def _exposure(self) -> LinkScore:
        """The field errors whose deviations an adversary may add."""
        return LinkScore(self.contender.reporter, queues=False)

    def _worst(self, log: Log, date: dt.date, subject: LinkScore | None, gamma: float) -> np.ndarray:
        """[period]: the most that the adversary's budget of deviations can add to the layouts that were held."""
        planned, history = self.case.planned, self.fits.history_for(subject)
        assert history is not None
        scenario = planned.scenario
        forecaster = Forecaster.of(history, planned.corridor, scenario.sensing, bool(scenario.closures))
        dev_kmh = forecaster.usual(date).dev_kmh
        held_kmh = dev_kmh[np.arange(len(dev_kmh))[:, None], *planned.corridor.links(log.layouts)]
        return np.array([protection(links_kmh, gamma) for links_kmh in held_kmh])
