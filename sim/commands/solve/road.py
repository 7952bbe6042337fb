"""A scenario, with all that `solve` learns from its history."""

from dataclasses import dataclass, fields
from functools import cached_property

from scenarios.errors import InputError
from scenarios.schema import Scenario
from sim.estimation.estimator import Estimator
from sim.estimation.fits import FitCache, LinkScore
from sim.estimation.job import SampledDay, tabulated
from sim.estimation.lines import Bounded
from sim.execution.progress import Show
from sim.execution.workers import Workers
from sim.fleet.policy import Briefing
from sim.policies.contender import Contender
from sim.policies.registry import estimator_named
from sim.policies.standing import Static, best_fixed
from sim.studies.running.runner import build_history, build_tables, gather
from sim.world.days import Day, World, open_worlds
from sim.world.history import join
from sim.world.sunlight import dark_day


class _DrawnWorld(World):
    """An uncertain road. Each day of its history has its own draw, so the instance's deviations span them."""

    def past_day(self, seed: int, number: int) -> Day:
        return self.job_day(seed, number % self.scenario.days, number)


def _sampled_day(shared: tuple[World, int], number: int) -> SampledDay:
    world, seed = shared
    return SampledDay.of(world, world.past_day(seed, number))


@dataclass(frozen=True, eq=False)
class LearnedRoad:
    """A scenario's history and link tables."""

    fits: FitCache
    estimator: Estimator | None
    """None for the mean of two readings and the paper's score."""
    seed: int

    @classmethod
    def learn(
        cls, scenario: Scenario, estimator: str | Estimator | None, seed: int, workers: Workers, show: Show
    ) -> "LearnedRoad":
        """Build the history. Nothing was measured behind a closure, so there the estimator is `bounded` by default."""
        reporter = estimator_named(estimator) if estimator else Bounded() if scenario.closures else None
        (world,) = open_worlds(scenario)
        if scenario.uncertainty.has_spread:
            world = _DrawnWorld(**{field.name: getattr(world, field.name) for field in fields(world)})
        if not world.history_days:
            raise InputError(f"{scenario.name}: an instance is built from history, and history.days is 0")
        if reporter and reporter.history_days >= len(world.history_days):
            raise InputError(
                f"{scenario.name}: {reporter.name} is tried on days that it has not learned from, so solve needs "
                f"{reporter.history_days + 1} days of history, and there are {len(world.history_days)}"
            )
        if scenario.closures and reporter and not reporter.history_days:
            days = gather(workers, _sampled_day, (world, seed), world.history_days, "History", show)
            return cls._of_job(world, [days[number] for number in world.history_days], reporter, seed)
        road = cls(FitCache(world, build_history(world, seed, workers, show)), reporter, seed)
        build_tables(road.fits, [road.subject] if road.subject else [], workers, show)
        return road

    @classmethod
    def _of_job(cls, world: World, days: list[SampledDay], reporter: Estimator, seed: int) -> "LearnedRoad":
        """Its link errors are against the simulated truth, where a measured history has only readings."""
        fits = FitCache(world, join([day.history for day in days]))
        subject = LinkScore(reporter, world.scenario.policy.plan_for == "queue")
        fits.tables[subject.key] = tabulated(days, fits.fitted(reporter), fits.loss(subject.queues))
        return cls(fits, reporter, seed)

    @property
    def world(self) -> World:
        return self.fits.world

    @property
    def subject(self) -> LinkScore | None:
        """What the plans are for; None for the paper's score."""
        return Contender(Static(), self.estimator).subject(self.world.scenario)

    @cached_property
    def briefing(self) -> Briefing:
        """What `static` would know."""
        world, history = self.world, self.fits.history_for(self.subject)
        sun = dark_day(world.weather, world.scenario.solar, world.first_date(0))
        return Briefing(world.scenario, world.corridor, history, sun, "auto", best_fixed)
