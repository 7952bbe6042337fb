"""Every plan of a problem as a path through an acyclic graph."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from optimizer.checks import Floats, Ints, Triple
from optimizer.pareto.pool import P

MAX_EDGES = 2_000_000


@dataclass(frozen=True, eq=False)
class Graph(Generic[P]):
    """Paths run from vertex 0 to the highest one. Each edge has a label, and the label has the costs."""

    source: Ints
    """[edge], never falling, and below the edge's target."""
    target: Ints
    label: Ints
    nominal: Floats
    """[label, cost]."""
    deviation: Floats
    """[label, objective, term]: a label may stand for several links or moves."""
    gamma: Triple
    terms: tuple[int, int, int]
    """The most uncertain terms that a path can have in each objective."""
    depth: int
    """The edges on every path."""
    decode: Callable[[Ints], P]
    """The plan of a path, given its labels."""
