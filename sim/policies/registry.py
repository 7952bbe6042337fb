"""The built-in policies, by name."""

from collections.abc import Iterable

from scenarios.errors import InputError, nearest
from scenarios.schema import Scenario
from sim.fleet.policy import Policy
from sim.policies.open_loop import OpenLoop
from sim.policies.pareto import Pareto
from sim.policies.planning import Hindsight, Nominal, Robust, Stochastic
from sim.policies.standing import Even, Fixed, Static

BUILTIN: dict[str, type[Policy]] = {
    kind.name: kind
    for kind in (Even, Fixed, Static, Nominal, Robust, Stochastic, Pareto, OpenLoop, Hindsight)
}


def resolve(policies: Iterable[str | Policy], scenario: Scenario) -> tuple[Policy, ...]:
    """Turn names into policies, and check that each can run and has a name of its own."""
    chosen = tuple(_one(policy, scenario) for policy in policies)
    names = [policy.name for policy in chosen]
    if not names:
        raise InputError(f"name at least one policy: {', '.join(BUILTIN)}")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the policy {name!r} is listed twice; give each once, or each its own name")
    return chosen


def _one(policy: str | Policy, scenario: Scenario) -> Policy:
    if isinstance(policy, Policy):
        if not policy.name or not isinstance(policy, BUILTIN.get(policy.name, Policy)):
            raise InputError(f"give {type(policy).__name__} a `name` that no built-in policy has")
        return policy
    if not isinstance(policy, str):
        raise InputError(f"{policy!r} is neither a policy's name nor an instance of sim.Policy")
    if policy not in BUILTIN:
        raise InputError(f"there is no policy {policy!r}; {nearest(policy, BUILTIN)}")
    if policy == Fixed.name and scenario.policy.fixed.nodes is None:
        raise InputError("the fixed policy needs its nodes, such as --set 'policy.fixed.nodes=[0,12,25,39]'")
    return OpenLoop(scenario.policy.plan.file) if policy == OpenLoop.name else BUILTIN[policy]()
