"""The fleets that are put to the simulator: for each number of sensors, where they stand and who reports."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sim.commands.design.analysis.record import Candidate
from sim.commands.design.layouts import MILE_M, TailLinks, spacing_links
from sim.estimation.fits import FitCache, LinkScore
from sim.fleet.policy import Briefing, Policy
from sim.policies.contender import Contender
from sim.policies.registry import estimator_named
from sim.policies.standing import Even, best_fixed, best_on
from sim.world.days import World
from sim.world.triangles import unpacked

ESTIMATORS = ("linear", "smoothing", "learned")
"""For the mean error, the simplest first. `mean` is the straight line at its midpoint, and so is left out."""
_EVERY_SIZE_UP_TO, _GROWTH = 12, 0.3

Unseen = tuple[dt.date, ...]


class Placed(Policy):
    """Stands at the given nodes. Fleets of many sizes can so share one run, and its traffic."""

    history_days = 0

    def __init__(self, name: str, nodes: Sequence[int]) -> None:
        self.name, self.nodes = name, nodes

    def start(self, briefing: Briefing) -> Sequence[int]:
        return self.nodes


class Shortlisted(NamedTuple):
    """A candidate, and what runs it."""

    candidate: Candidate
    contender: Contender
    plan: Callable[[Unseen], Sequence[int]] | None = None
    """For a layout that was planned on history: gives it again, without some of those days."""

    def without(self, unseen: Unseen) -> Contender:
        """The contender as it would be if these days of history had not been seen."""
        if self.plan is None or not unseen:
            return self.contender
        return replace(self.contender, policy=Placed(self.contender.policy.name, self.plan(unseen)))


def sizes_of(world: World) -> range:
    """From a sensor at each held end that has no detector, to one at every free place."""
    return range(max(end_sensors(world), 1), int(world.corridor.free.sum()) + 1)


def moving_sizes(world: World) -> range:
    """With a sensor that is not at a held end, and a place to spare."""
    return range(end_sensors(world) + 1, sizes_of(world)[-1])


def end_sensors(world: World) -> int:
    """The sensors that must stand at the road's ends, and so never move."""
    return int(world.corridor.free[list(world.corridor.held_ends)].sum())


def ladder(sizes: range) -> list[int]:
    """Every small size, then ever fewer."""
    rungs = [sizes[0]]
    while (last := rungs[-1]) < sizes[-1]:
        step = 1 if last < _EVERY_SIZE_UP_TO else round(last * _GROWTH)
        rungs.append(last + step if last + 1.5 * step < sizes[-1] else sizes[-1])
    return rungs


class Shortlist:
    """Plans layouts on a road's history, if it has one. `weights` are those of its days."""

    def __init__(self, world: World, fits: FitCache | None, weights: np.ndarray) -> None:
        self.world, self.fits, self.weights = world, fits, weights
        self._too_long, self._spacing = spacing_links(world)

    def for_queues(self, sensors: int) -> list[Shortlisted]:
        """The layout that sees most tails. Only a measured road's past may be learned from to report them."""
        if self.fits is None:
            return [self.evenly(sensors, "bounded")]
        plan = partial(self._best, sensors, self._tail_links.table)
        return [self._entry(f"queue-{sensors}", sensors, name, plan) for name in self._queue_estimators]

    def for_average(self, sensors: int) -> dict[str, tuple[Shortlisted, float]]:
        """By estimator: the layout with the least mean error, and that error in the link tables."""
        found = {}
        for name in ESTIMATORS:
            table = partial(self._error_links, name)
            entry = self._entry(f"static-{sensors}", sensors, name, partial(self._best, sensors, table))
            assert entry.plan is not None
            found[name] = entry, float(table(())[self.world.corridor.links(entry.plan(()))].sum())
        return found

    def evenly(self, sensors: int, estimator: str = "linear", name: str = "even") -> Shortlisted:
        """It needs no history."""
        nodes = Even().start(self._briefing(sensors))
        return self._entry(f"{name}-{sensors}", sensors, estimator, lambda _: nodes)

    def at_agency_spacing(self) -> Shortlisted:
        """The fewest sensors that are at most a mile apart, where the road has places that close."""
        entries = (
            self._entry(f"spaced-{size}", size, "bounded", partial(self._best, size, lambda _: self._spacing))
            for size in sizes_of(self.world)
        )
        return next(entry for entry in entries if entry.candidate.spaced)

    def practice(self) -> list[Shortlisted]:
        """A sensor every mile and every half mile, with a straight line between."""
        corridor, sizes, entries = self.world.corridor, sizes_of(self.world), []
        for label, name, gap_m in (
            ("every mile", "mile", MILE_M),
            ("every half mile", "half-mile", MILE_M / 2),
        ):
            gaps = math.ceil(corridor.positions_m[-1] / gap_m - 0.1)
            sensors = gaps + corridor.fixed_ends - len(corridor.permanent)
            entry = self.evenly(min(max(sensors, sizes[0]), sizes[-1]), name=name)
            entries.append(entry._replace(candidate=entry.candidate._replace(practice=label)))
        return entries

    @property
    def _queue_estimators(self) -> tuple[str, ...]:
        return ("bounded", "learned") if self.world.field else ("bounded",)

    @cached_property
    def _tail_links(self) -> TailLinks:
        assert self.fits is not None and self.fits.history is not None
        return TailLinks(self.fits.history, self.weights, self.fits.fitted(estimator_named("bounded")))

    def _error_links(self, estimator: str, unseen: Unseen) -> np.ndarray:
        assert self.fits is not None
        history = self.fits.history_for(LinkScore(estimator_named(estimator), queues=False))
        assert history is not None
        weights = self.weights * [date not in unseen for date in history.dates]
        return unpacked(weights / weights.sum() @ history.link_kmh.sum(axis=1, dtype=float))

    def _best(self, sensors: int, table: Callable[[Unseen], np.ndarray], unseen: Unseen) -> list[int]:
        return best_on(table(unseen), self._briefing(sensors))

    def _briefing(self, sensors: int) -> Briefing:
        fleet = self.world.scenario.fleet.model_copy(update={"sensors": sensors})
        scenario, no_sun = self.world.scenario.model_copy(update={"fleet": fleet}), np.empty(0)
        return Briefing(scenario, self.world.corridor, None, no_sun, "auto", best_fixed)

    def _entry(
        self, name: str, sensors: int, estimator: str, plan: Callable[[Unseen], Sequence[int]]
    ) -> Shortlisted:
        nodes = plan(())
        contender = Contender(Placed(name, nodes), estimator_named(estimator))
        spaced = not self._too_long[self.world.corridor.links(nodes)].any()
        return Shortlisted(Candidate(contender.name, sensors, "fixed", spaced=spaced), contender, plan)
