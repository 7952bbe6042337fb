"""What the two models share: the robust counterpart of an objective, and the ε-constraints."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

import pyomo.environ as pyo

from optimizer.checks import Floats, Unsolvable
from optimizer.pareto.pool import P

Group = list[tuple[Any, float, float]]
"""Binaries of which at most one is set, each with its nominal cost and its deviation."""

_LARGEST = 1e8
"""In the units of `solver_units`: a million typical terms."""


@dataclass(frozen=True, eq=False)
class Formulation(Generic[P]):
    """A model with `cost[k]` to minimize and `cap[k]` to limit, both in `units[k]`."""

    model: pyo.ConcreteModel
    units: Sequence[float]
    read: Callable[[], P]
    write: Callable[[P], None]


def solver_units(sizes: Floats) -> list[float]:
    """Powers of two that bring a typical term near 100, since the tolerances of HiGHS are absolute."""
    return [2.0 ** round(math.log2(size / 100)) for size in sizes[:3]] + [1.0]


def in_units(value: float, unit: float) -> float:
    """A coefficient for HiGHS, which fails or errs on ones that dwarf the rest.

    Cutting a huge cost can only lower a plan's, so every bound still holds. A huge gain cannot be cut.
    """
    if value / unit < -_LARGEST:
        raise Unsolvable(
            f"a coefficient of size {-value:g} dwarfs the others, which is beyond the precision of HiGHS: "
            "make it smaller, or use the solver 'auto'"
        )
    return min(value / unit, _LARGEST)


def by_origin(binaries: pyo.Var, cost: Floats, deviation: Floats) -> list[Group]:
    """Group by all but the last index: one link leaves a node, and a sensor goes to one node."""
    groups = defaultdict(list)
    for index, binary in binaries.items():
        groups[index[:-1]].append((binary, cost.item(index), deviation.item(index)))
    return list(groups.values())


def robust_cost(model: pyo.Block, name: str, groups: list[Group], gamma: float, unit: float) -> Any:
    """Add a block with the dual variables of one objective's protection, and return the protected cost.

    The paper has one P and one row (29)–(31) for each binary. One for each group is equivalent and tighter.
    W in (27)–(28) is the binary itself.
    """
    nominal = pyo.quicksum(
        in_units(cost, unit) * binary for group in groups for binary, cost, _ in group if cost
    )
    uncertain = [group for group in groups if gamma > 0 and any(dev for _, _, dev in group)]
    if not uncertain:
        return nominal
    block = pyo.Block(concrete=True)
    model.add_component(name, block)
    block.omega = pyo.Var(domain=pyo.NonNegativeReals)  # (32)
    block.p = pyo.Var(range(len(uncertain)), domain=pyo.NonNegativeReals)  # (32)

    @block.Constraint(range(len(uncertain)))
    def covers_deviation(b: pyo.Block, g: int) -> Any:  # (29), (30), (31)
        return b.omega + b.p[g] >= pyo.quicksum(
            in_units(dev, unit) * binary for binary, _, dev in uncertain[g] if dev
        )

    return nominal + min(gamma, len(uncertain)) * block.omega + pyo.quicksum(block.p.values())


def add_costs(model: pyo.ConcreteModel, costs: Sequence[Any]) -> None:
    """Make each cost an objective, for a solve to choose, and cap it as in (33) and (35)."""
    model.cost = pyo.Objective(range(4), rule=lambda _, k: costs[k])
    model.cost.deactivate()
    model.cap = pyo.Param(range(4), mutable=True, initialize=0.0)
    model.within_cap = pyo.Constraint(range(4), rule=lambda m, k: (None, costs[k], m.cap[k]))
