"""One replication: every policy's fleet watches the same days."""

import copy
from functools import cached_property

import numpy as np

from optimizer.robust import protection
from sim.fleet.deployment import Deployment, Log
from sim.forecast.forecaster import Forecaster
from sim.history import History
from sim.links import link_errors
from sim.policies.base import Briefing
from sim.policies.planning import Hindsight, Nominal
from sim.readings import read, slot_means
from sim.scoring import Judge
from sim.study.case import Case
from sim.study.records import Columns, Records
from sim.sunlight import dark_day
from sim.world import Day, World, run_seeds


def replicate(
    case: Case, history: History | None, seed: int, solver: str, replication: int, detail: bool
) -> dict[str, list[Columns]]:
    """Return this replication's rows of each result table."""
    planned, actual = case.planned, case.actual
    first_date = actual.first_date(replication)
    if history is not None and actual.field:
        history = history.without(first_date)
    sun = dark_day(planned.weather, planned.scenario.solar, first_date)
    fleets = [
        Deployment(
            copy.deepcopy(policy),
            Briefing(
                planned.scenario,
                planned.corridor,
                history if policy.history_days else None,
                sun,
                solver,
            ),
            actual.scenario.fleet,
            actual.corridor,
            run_seeds(seed, replication),
        )
        for policy in case.policies
    ]
    adversary = (
        Forecaster.of(history, planned.corridor, planned.scenario.sensing)
        if history and case.adversary_gamma
        else None
    )
    records = Records(actual, detail)
    for number in range(actual.scenario.days):
        truth = _Truth(actual, actual.test_day(seed, replication, number))
        day, judge = truth.day, truth.judge
        readings = slot_means(day.traffic, judge.reading_m_s, actual.corridor)
        records.add_day(number, day, judge)
        for fleet in fleets:
            policy = fleet.policy
            if isinstance(policy, Hindsight):
                policy.truth_kmh = truth.error_kmh
            log = fleet.run_day(number, day.date, day.ghi_w_m2, readings)
            errors = judge.errors([spell for spells in log.spells for spell in spells])
            if adversary:
                added_kmh = _worst_addition(log, adversary.usual(day.date).dev_kmh, case.adversary_gamma)
                errors.speed_kmh[:] += added_kmh * errors.vehicles.sum()
            inside = policy.check_forecasts(truth.error_kmh) if isinstance(policy, Nominal) else []
            records.add_fleet_day(policy.name, number, log, errors, judge, inside)
        del truth, day, judge  # or two days of vehicles would be held at once
    for fleet in fleets:
        records.add_fleet(fleet)
    return records.tables


class _Truth:
    """One day as no policy knows it."""

    def __init__(self, world: World, day: Day) -> None:
        self.world, self.day = world, day
        reading_m_s = read(day.traffic, world.scenario.sensing, day.seeds)
        self.judge = Judge(day.traffic, reading_m_s, world.corridor, world.free_speed_kmh)

    @cached_property
    def error_kmh(self) -> np.ndarray:
        world, day = self.world, self.day
        return link_errors(day.traffic, world.scenario.sensing, world.corridor, day.seeds.branch("survey"))


def _worst_addition(log: Log, dev_kmh: np.ndarray, gamma: float) -> np.ndarray:
    """[period]: the most that a budget of `gamma` deviations can add to the layouts that were held."""
    layouts = np.sort(log.layouts, axis=1) + 1
    return np.array(
        [protection(dev[at[:-1], at[1:]], gamma) for dev, at in zip(dev_kmh, layouts, strict=True)]
    )
