"""The cases that make up a comparison, a stress test or a sweep."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from scenarios.errors import InputError
from scenarios.loading import load
from scenarios.schema import Scenario
from sim.fleet.policy import Policy
from sim.policies.backstage import backstage
from sim.policies.planning import Robust
from sim.policies.registry import resolve
from sim.studies.conditions import AS_WRITTEN, WORST_CASE, WORST_CASE_GAMMAS, Level, conditions_for
from sim.studies.running.case import Case
from sim.world.days import World, open_worlds

MAX_CASES = 1000

Design = tuple[tuple[Case, ...], list[str]]
"""Cases, and the notes that their results need."""


def comparison(scenario: Scenario, policies: Sequence[str | Policy]) -> Design:
    (world,) = open_worlds(scenario)
    chosen, notes = _able(policies, world)
    return (Case(world, world, chosen),), notes


def sweep(scenario: Scenario, policies: Sequence[str | Policy], vary: Mapping[str, Sequence[Any]]) -> Design:
    """Every combination of the values."""
    if not vary:
        raise InputError("a sweep needs a key to vary, such as --vary fleet.sensors=4,6,8")
    for key, values in vary.items():
        if isinstance(values, str) or not len(values) or len({repr(value) for value in values}) < len(values):
            raise InputError(f"give {key} a list of different values, such as {key}=1,2,3")
    if (count := math.prod(map(len, vary.values()))) > MAX_CASES:
        raise InputError(f"this sweep has {count:,} combinations, and the limit is {MAX_CASES:,}; vary less")
    settings = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    cases, notes = [], []
    for setting, world in zip(settings, open_worlds(*(load(scenario, s) for s in settings)), strict=True):
        chosen, own_notes = _able(policies, world)
        cases.append(Case(world, world, chosen, {key: _label(value) for key, value in setting.items()}))
        notes += own_notes
    return tuple(cases), list(dict.fromkeys(notes))


def stress(
    scenario: Scenario, policies: Sequence[str | Policy], names: Sequence[str] | None, gammas: Sequence[float]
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
    chosen, notes = _able(policies, planned)
    budgets: tuple[Policy, ...] = ()
    if any(policy.name == Robust.name for policy in chosen):
        budgets = tuple(Robust(g) for g in sorted(set(gammas) - {0, scenario.policy.robust.gamma}))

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


def _able(policies: Sequence[str | Policy], world: World) -> tuple[tuple[Policy, ...], list[str]]:
    """The policies that have the history they need, and notes on the rest and on the world's data."""
    chosen, days = resolve(policies, world.scenario), world.history_size
    for policy in chosen:
        backstage(policy).vet(world.measured_dates(world.test_days))
    able = tuple(policy for policy in chosen if policy.history_days <= days)
    notes = world.notes
    if short := [policy for policy in chosen if policy not in able]:
        remedy = (
            "import more days" if world.field and world.scenario.history.days > 1 else "raise history.days"
        )
        notes.append(
            f"Too little history for {', '.join(policy.name for policy in short)}: there are {days} other days "
            f"to learn from, and {min(policy.history_days for policy in short)} or more are needed; {remedy}."
        )
        if not able:
            raise InputError(f"{world.scenario.name}: {notes[-1]} The policies even and fixed need none.")
    return able, notes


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


def _label(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value  # a NumPy number
    return value if isinstance(value, int | float | str) else str(value)
