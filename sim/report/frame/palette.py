"""Colours that readers with any common colour blindness can tell apart."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

from sim.report.frame.page import Cell, Key
from sim.results.analysis.comparison import YARDSTICK

INK = "#1b2733"
BLUE = "#0072b2"
GREEN = "#009e73"
RED = "#d55e00"

SPEEDS = ("#2d0b45", "#8c1d5b", "#dc4a44", "#f89a55", "#fdd9a0", "#fdf8e8")
"""From standing to free flow. Lightness rises all the way, so it also reads in grey."""


class Look(NamedTuple):
    """How one policy appears everywhere. The symbol and dash repeat what the colour says."""

    label: str
    colour: str
    symbol: str
    dash: str = "solid"

    @property
    def key(self) -> Key:
        return Key(self.label, self.colour, self.dash)

    @property
    def cell(self) -> Cell:
        return Cell(self.label, colour=self.colour)


# Okabe and Ito's palette, then Paul Tol's muted one.
_BUILTIN = {
    "even": Look("even", "#8b959e", "square-open"),
    "fixed": Look("fixed", "#332288", "diamond-open"),
    "static": Look("static", BLUE, "square"),
    "nominal": Look("nominal", "#e69f00", "circle"),
    "robust": Look("robust", GREEN, "diamond"),
    "stochastic": Look("stochastic", "#56b4e9", "triangle-up"),
    "pareto": Look("pareto", RED, "triangle-down"),
    "plan": Look("plan", "#cc79a7", "pentagon"),
    YARDSTICK: Look(f"{YARDSTICK} (yardstick)", INK, "circle-open", "dot"),
}
_SPARE = (("#882255", "star"), ("#999933", "cross"), ("#44aa99", "x"), ("#aa4499", "hexagram"))
_DASHES = ("solid", "dash", "dashdot")


def is_budget(policy: str) -> bool:
    """Whether this is `robust` at one of a stress test's further budgets."""
    return policy.startswith("robust Γ=")


def looks(policies: Iterable[str]) -> dict[str, Look]:
    """A built-in policy looks the same in every report. The user's own take the spare looks in turn."""
    spare = cycle([(colour, symbol, dash) for dash in _DASHES for colour, symbol in _SPARE])
    found = {}
    for policy in policies:
        if is_budget(policy):
            found[policy] = _BUILTIN["robust"]._replace(label=policy, dash="dash")
        else:
            found[policy] = _BUILTIN.get(policy) or Look(policy, *next(spare))
    return found
