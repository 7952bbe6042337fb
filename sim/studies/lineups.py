"""The cases that make up a comparison or a sweep."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from scenarios.errors import InputError
from scenarios.limits import MAX_CASES
from scenarios.loading import load
from scenarios.schema import Scenario
from sim.policies.backstage import backstage
from sim.policies.contender import Contender
from sim.policies.registry import Entry, resolve
from sim.studies.running.case import Case
from sim.world.days import World, open_worlds

Policies = str | Sequence[Entry]
Lineup = tuple[tuple[Case, ...], list[str]]
"""Cases, and the notes that their results need."""


def comparison(scenario: Scenario, policies: Policies | None) -> Lineup:
    (world,) = open_worlds(scenario)
    if policies is None:
        fixed, plan = ["fixed"] * scenario.policy.fixed.given, ["plan"] * bool(scenario.policy.plan.file)
        paper = ["even", *fixed, "static", "nominal", "robust", *plan, "hindsight"]
        learning = ["static+mean", "static+learned", "nominal+learned"]
        policies = usual(world, [*paper, *learning] if scenario.history.days else ["even", *fixed, *plan])
    chosen, notes = able(policies, world)
    return (Case(world, world, chosen, checked=len(chosen) > 1),), notes


def sweep(scenario: Scenario, policies: Policies | None, vary: Mapping[str, Sequence[Any]]) -> Lineup:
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
        by_default = usual(world, ["static", "nominal"] * bool(world.scenario.history.days))
        chosen, own_notes = able(by_default if policies is None else policies, world)
        labels = {key: _label(value) for key, value in setting.items()}
        cases.append(Case(world, world, chosen, labels, checked=len(chosen) > 1))
        notes += own_notes
    return tuple(cases), list(dict.fromkeys(notes))


def usual(world: World, policies: Sequence[Entry]) -> list[Entry]:
    """A study's own contenders, led on a road with no history by those that need none."""
    return [*([] if world.history_size else ["even+linear", "survey+learned"]), *policies]


def able(policies: Policies, world: World) -> tuple[tuple[Contender, ...], list[str]]:
    """The policies that have the history they need, and notes on the rest and on the world's data."""
    chosen, days = resolve(policies, world.scenario), world.history_size
    for policy in chosen:
        backstage(policy.policy).vet(world.measured_dates(world.test_days))
    fit = tuple(policy for policy in chosen if policy.history_days <= days)
    notes = world.notes
    if short := [policy for policy in chosen if policy not in fit]:
        remedy = (
            "raise history.days"
            if not world.field or world.scenario.history.days <= 1
            else "import more days" + ", or lower days" * (world.scenario.days > 1)
        )
        notes.append(
            f"Too little history for {', '.join(policy.name for policy in short)}: there are {days} other days "
            f"to learn from, and {min(policy.history_days for policy in short)} or more are needed; {remedy}."
        )
        if not fit:
            raise InputError(
                f"{world.scenario.name}: {notes[-1]} The contenders even+linear and survey+learned need none."
            )
    return fit, notes


def _label(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value  # a NumPy number
    return value if isinstance(value, int | float | str) else str(value)
