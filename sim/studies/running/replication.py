"""One replication: every policy's fleet watches the same days."""

import copy
from dataclasses import replace
from functools import cache, partial

import numpy as np

from optimizer.robust import protection
from sim.estimation.links import link_errors, padded
from sim.fleet.deployment import Deployment, Log
from sim.fleet.policy import Briefing
from sim.forecast.forecaster import Forecaster
from sim.policies.backstage import backstage
from sim.policies.standing import best_fixed
from sim.scoring.judge import Judge
from sim.studies.running.case import Case
from sim.studies.running.records import Columns, Records
from sim.world.days import run_seeds
from sim.world.history import History
from sim.world.readings import read, slot_means
from sim.world.sunlight import dark_day


def replicate(
    case: Case, history: History | None, seed: int, solver: str, replication: int, detail: bool
) -> dict[str, list[Columns]]:
    """Return this replication's rows of each result table."""
    planned, actual = case.planned, case.actual
    first_date = actual.first_date(replication)
    if history is not None and actual.field:
        history = history.without(first_date)
    sun = dark_day(planned.weather, planned.scenario.solar, first_date)
    briefing = Briefing(planned.scenario, planned.corridor, history, sun, solver, best_fixed)
    fleet_seeds = run_seeds(seed, replication)
    fleets = [
        Deployment(
            copy.deepcopy(policy),
            briefing if policy.history_days else replace(briefing, history=None),
            actual.scenario.fleet,
            actual.corridor,
            fleet_seeds,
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
        day, sensing = actual.test_day(seed, replication, number), actual.scenario.sensing
        judge = Judge(
            day.traffic, read(day.traffic, sensing, day.seeds), actual.corridor, actual.free_speed_kmh
        )
        truth = cache(partial(link_errors, day.traffic, sensing, actual.corridor, day.seeds.branch("survey")))
        readings = slot_means(day.traffic, judge.reading_m_s, actual.corridor)
        records.add_day(number, day, judge)
        for fleet in fleets:
            policy = fleet.policy
            backstage(policy).foresee(truth)
            log = fleet.run_day(number, day.date, day.ghi_w_m2, readings)
            errors = judge.errors([spell for spells in log.spells for spell in spells])
            if adversary:
                added_kmh = _worst_addition(log, adversary.usual(day.date).dev_kmh, case.adversary_gamma)
                errors.speed_kmh[:] += added_kmh * errors.vehicles.sum()
            records.add_fleet_day(policy.name, number, log, errors, judge, backstage(policy).review(truth))
        del truth, day, judge  # or two days of vehicles would be held at once
    for fleet in fleets:
        records.add_fleet(fleet)
    return records.tables


def _worst_addition(log: Log, dev_kmh: np.ndarray, gamma: float) -> np.ndarray:
    """[period]: the most that a budget of `gamma` deviations can add to the layouts that were held."""
    layouts = padded(np.sort(log.layouts, axis=1))
    return np.array(
        [protection(dev[at[:-1], at[1:]], gamma) for dev, at in zip(dev_kmh, layouts, strict=True)]
    )
