"""What is learned from one history: fitted estimators, and link tables for them. Each is worked out once."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.speeds import CONGESTED_SHARE
from sim.estimation.estimator import Background, Estimator
from sim.estimation.field import Loss
from sim.estimation.job import Basis, JobSample, JobTables
from sim.world.corridor import Corridor
from sim.world.days import World
from sim.world.history import History
from sim.world.triangles import packed

_WORK_ZONE_TIE_BREAK = 1e-5
"""Behind a closure the queue's place is known, and the usual weight would spend a sensor on open road."""


class LinkScore(NamedTuple):
    """What a link table is for."""

    estimator: Estimator
    queues: bool

    @property
    def key(self) -> tuple[str, bool]:
        return self.estimator.name, self.queues


@dataclass(eq=False)
class FitCache:
    """Its tables travel to workers. Fitted estimators are made again there, being quick to make and large."""

    world: World
    history: History | None
    tables: dict[tuple[str, bool], History] = field(default_factory=dict)
    seed: int = 0
    """Of the simulated days of a job."""
    samples: dict[Basis, JobSample] = field(default_factory=dict)
    _fitted: dict[str, Estimator] = field(default_factory=dict)
    _jobs: dict[tuple, JobTables] = field(default_factory=dict)

    def __reduce__(self) -> tuple:
        return FitCache, (self.world, self.history, self.tables, self.seed, self.samples)

    @property
    def folds(self) -> list[range]:
        return self.history.folds if self.history else []

    def fitted(self, estimator: Estimator) -> Estimator:
        if estimator.name not in self._fitted:
            world, interval_s = self.world, self.world.field.interval_s if self.world.field else None
            background = Background(world.corridor, self.history, world.assumed_free_kmh, interval_s)
            self._fitted[estimator.name] = estimator.fitted(background)
        return self._fitted[estimator.name]

    def loss(self, queues: bool) -> Loss:
        """How wrong reports count in planning."""
        loss = Loss(self.world.corridor, CONGESTED_SHARE * self.free_flow_kmh if queues else 0.0)
        return replace(loss, tie_break=_WORK_ZONE_TIE_BREAK) if self.world.scenario.closures else loss

    @cached_property
    def free_flow_kmh(self) -> float:
        """As a planner may know it: on a measured road from history alone, never from the days that score it."""
        return self.world.history_free_kmh(self.history)

    def history_for(self, subject: LinkScore | None) -> History | None:
        """The history with that subject's link errors. With none, they are the paper's."""
        if subject is None or self.history is None:
            return self.history
        if subject.key not in self.tables:
            self.keep(subject, {days: self.fold_errors(subject, days) for days in self.folds})
        return self.tables[subject.key]

    def sample(self, basis: Basis) -> JobSample:
        """The job's simulated days."""
        return self.samples.setdefault(basis, JobSample(self.world, self.seed, basis))

    def job_for(self, basis: Basis, subject: LinkScore | None, corridor: Corridor) -> JobTables:
        """Their link errors for that subject, with the permanent detectors of this corridor counted in."""
        key = basis, subject and subject.key, corridor.permanent
        if key not in self._jobs:
            loss = replace(self.loss(bool(subject and subject.queues)), corridor=corridor)
            self._jobs[key] = JobTables(self.sample(basis), subject and self.fitted(subject.estimator), loss)
        return self._jobs[key]

    def fold_errors(self, subject: LinkScore, days: range) -> np.ndarray:
        """The packed tables of these days, from a fit that has not seen them."""
        assert self.history is not None
        estimator, loss = self.fitted(subject.estimator), self.loss(subject.queues)
        return packed(estimator.errors_left_out(self.history, days, loss))

    def keep(self, subject: LinkScore, by_fold: dict[range, np.ndarray]) -> None:
        """Join the folds' tables. `by_fold` is emptied on the way, so that they are not held twice."""
        assert self.history is not None
        errors = np.empty_like(self.history.link_kmh)
        for days in list(by_fold):
            errors[days] = by_fold.pop(days)
        self.tables[subject.key] = replace(
            self.history, link_kmh=errors, score="queue" if subject.queues else "field"
        )

    def of(self, history: History | None) -> "FitCache":
        """The same for a changed history, from which nothing has been learned yet."""
        return self if history is self.history else FitCache(self.world, history or None, seed=self.seed)
