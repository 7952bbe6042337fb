"""The cases of a stress test, and the study."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scenarios.errors import InputError
from scenarios.loading import load
from scenarios.schema import Scenario
from sim.policies.planning import Robust
from sim.results.results import Results
from sim.studies.conditions import AS_WRITTEN, WORST_CASE, WORST_CASE_GAMMAS, Level, conditions_for
from sim.studies.designs import Design, Policies, able
from sim.studies.job import Job
from sim.studies.running.case import Case
from sim.world.days import World, open_worlds


def stress_test(
    job: Job,
    policies: Policies | None,
    replications: int | None,
    conditions: Sequence[str] | None,
    gammas: Sequence[float],
) -> Results:
    policies = ["static", "nominal", "robust", "stochastic", "hindsight"] if policies is None else policies
    return job.study("stress", _design(job.scenario, policies, conditions, gammas), replications, 20)


def _design(
    scenario: Scenario, policies: Policies, names: Sequence[str] | None, gammas: Sequence[float]
) -> Design:
    """The scenario as written, then each condition at each severity. The other budgets run at both extremes."""
    if any(not 0 <= gamma < math.inf for gamma in gammas):
        raise InputError(f"each Γ must be a number from 0 up, but they are {list(gammas)}")
    conditions, left_out = conditions_for(scenario, names)
    levels: list[tuple[str, int, Level]] = [
        (name, severity, level)
        for name, steps in conditions.items()
        for severity, level in enumerate(steps, 1)
    ]
    planned, *actual = open_worlds(scenario, *(load(scenario, level.changes) for _, _, level in levels))
    if not planned.history_size:
        raise InputError(
            f"{scenario.name}: a stress test needs at least one day of history, and there is none"
        )
    chosen, notes = able(policies, planned)
    others = sorted(set(gammas) - {0, scenario.policy.robust.gamma})
    robust = [contender for contender in chosen if contender.policy.name == Robust.name][:1]
    budgets = tuple(replace(contender, policy=Robust(gamma)) for contender in robust for gamma in others)

    cases = [
        Case(planned, planned, chosen + budgets, {"condition": AS_WRITTEN, "severity": 0, "setting": ""})
    ]
    for (name, severity, level), world in zip(levels, actual, strict=True):
        _check_same_stage(name, planned, world)
        labels = {"condition": name, "severity": severity, "setting": level.label}
        case = Case(planned, world, chosen + budgets * (severity == len(conditions[name])), labels)
        cases.append(
            replace(case, adversary_gamma=WORST_CASE_GAMMAS[severity - 1]) if name == WORST_CASE else case
        )
    return tuple(cases), notes + left_out


def _check_same_stage(name: str, planned: World, actual: World) -> None:
    def stage(world: World) -> tuple:
        scenario, corridor = world.scenario, world.corridor
        told = (scenario.fleet.sensors, scenario.policy, scenario.history, scenario.measured, scenario.days)
        return corridor.positions_m.tolist(), corridor.period_s, told

    if stage(planned) != stage(actual):
        raise InputError(
            f"stress.{name} changes the nodes, periods, days, number of sensors, history or a policy, which cannot "
            "come as a surprise; use `roamsense sweep` for those"
        )
