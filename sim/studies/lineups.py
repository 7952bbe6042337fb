"""Which contenders a study runs."""

from collections.abc import Sequence

from scenarios.errors import InputError
from scenarios.schema import Scenario
from sim.policies.contender import Contender
from sim.policies.hooks import hooks_of
from sim.policies.registry import Entry, resolve
from sim.studies.running.case import Case
from sim.world.days import World, open_worlds

Policies = str | Sequence[Entry]
Lineup = tuple[tuple[Case, ...], list[str]]
"""Cases, and the notes that their results need."""


def comparison(scenario: Scenario, policies: Policies | None) -> Lineup:
    """The one case of `compare` or `run`, with the contenders that suit the road unless others are named."""
    (world,) = open_worlds(scenario)
    if policies is None:
        fixed, plan = (
            (["fixed"] if scenario.policy.fixed.given else []),
            (["plan"] if scenario.policy.plan.file else []),
        )
        policies = ["even", *fixed, *plan]
        if scenario.closures:
            policies = [*(f"{name}+bounded" for name in policies), *work_zone(world)]
        else:
            if scenario.history.days:
                hedged = ["robust-static"] if scenario.uncertainty.has_spread else []
                paper = ["even", *fixed, "static", *hedged, "nominal", "robust", *plan, "hindsight"]
                policies = [*paper, "static+mean", "static+learned", "nominal+learned"]
            policies = usual(world, policies)
    chosen, notes = runnable(policies, world)
    return (Case(world, world, chosen, checked=len(chosen) > 1),), notes


def work_zone(world: World) -> list[Entry]:
    """The contenders for a road with closures. Nothing was measured there, so all report with `bounded`."""
    hedged = ["robust-static"] if world.scenario.uncertainty.has_spread else []
    names = ["rule", "static", *hedged, "nominal", "robust"]
    return [f"{name}+bounded" for name in names]


def usual(world: World, policies: Sequence[Entry]) -> list[Entry]:
    """A study's own contenders, led on a road with no history by those that need none. A work zone has its own."""
    if world.scenario.closures:
        return work_zone(world)
    return [*([] if world.history_size else ["even+linear", "survey+learned"]), *policies]


def runnable(policies: Policies, world: World) -> tuple[tuple[Contender, ...], list[str]]:
    """The policies that have the history they need, and notes on the rest and on the world's data."""
    chosen, days = resolve(policies, world.scenario), world.history_size
    for policy in chosen:
        hooks_of(policy.policy).vet(world.measured_dates(world.test_days))
    fit = tuple(
        policy for policy in chosen if policy.history_days <= days or not policy.needs_history(world.scenario)
    )
    notes = world.notes
    if short := [policy for policy in chosen if policy not in fit]:
        remedy = "raise history.days"
        if world.field and world.scenario.history.days > 1:
            remedy = "import more days, or lower days" if world.scenario.days > 1 else "import more days"
        notes.append(
            f"Too little history for {', '.join(policy.name for policy in short)}: there are {days} other days "
            f"to learn from, and {min(policy.history_days for policy in short)} or more are needed; {remedy}."
        )
        if not fit:
            raise InputError(
                f"{world.scenario.name}: {notes[-1]} The contenders even+linear and survey+learned need none."
            )
    return fit, notes
