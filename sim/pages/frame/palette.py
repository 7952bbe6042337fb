"""Colours that readers with any common colour blindness can tell apart."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

from sim.analysis.roles import YARDSTICK, is_yardstick
from sim.analysis.samples import estimator_of, policy_of
from sim.pages.frame.page import Cell, Key

INK = "#1b2733"
BLUE = "#0072b2"
GREEN = "#009e73"
RED = "#d55e00"

SPEEDS = ("#2d0b45", "#8c1d5b", "#dc4a44", "#f89a55", "#fdd9a0", "#fdf8e8")
"""From standing to free flow. Lightness rises all the way, so it also reads in grey."""


SENSORS = ("#0072b2", "#d55e00", "#009e73", "#882255", "#56b4e9", "#b8860b", "#cc79a7", "#332288")
"""For lines that belong to single sensors."""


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
    def marker_key(self) -> Key:
        """For points that no line joins."""
        return Key(self.label, self.colour, mark=self.symbol)

    @property
    def cell(self) -> Cell:
        return Cell(self.label, colour=self.colour)


# Okabe and Ito's palette, then Paul Tol's muted one.
_BUILTIN = {
    "even": Look("even", "#8b959e", "square-open"),
    "fixed": Look("fixed", "#332288", "diamond-open"),
    "rule": Look("rule", "#7a5c3e", "hexagon-open"),
    "robust-static": Look("robust-static", "#5b3fd1", "square-x"),
    "static": Look("static", BLUE, "square"),
    "nominal": Look("nominal", "#e69f00", "circle"),
    "robust": Look("robust", GREEN, "diamond"),
    "robust 90%": Look("robust 90%", "#00553e", "diamond-wide"),
    "stochastic": Look("stochastic", "#56b4e9", "triangle-up"),
    "pareto": Look("pareto", RED, "triangle-down"),
    "plan": Look("plan", "#cc79a7", "pentagon"),
    "survey": Look("survey", "#c04fd0", "star-diamond"),
    YARDSTICK: Look(f"{YARDSTICK} (yardstick)", INK, "circle-open", "dot"),
}
_SPARE = (("#882255", "star"), ("#999933", "cross"), ("#44aa99", "x"), ("#aa4499", "hexagram"))
_DASHES = ("solid", "dash", "dashdot")
_ESTIMATORS = {
    "learned": (-0.42, "solid"),
    "linear": (0.3, "dash"),
    "bounded": (-0.1, "solid"),
    "mean": (0.45, "dashdot"),
    "smoothing": (-0.22, "dashdot"),
    "calendar": (0.55, "dot"),
}
"""How far each shades its policy's colour toward white (or, below 0, black), and its dash."""
_SPARE_SHADES = ((-0.6, "dash"), (0.18, "dashdot"), (-0.3, "dot"), (0.38, "solid"))


def is_budget(policy: str) -> bool:
    """Whether this is `robust` at one of a stress test's further budgets."""
    return policy.startswith("robust") and " Γ=" in policy


def looks(contenders: Iterable[str]) -> dict[str, Look]:
    """A built-in contender looks the same in every report. The user's own take the spare looks in turn.

    The policy gives the hue and the symbol, and the estimator the shade and the dash.
    """
    spare = cycle([(colour, symbol, dash) for dash in _DASHES for colour, symbol in _SPARE])
    spare_shades, policies, shades, found = cycle(_SPARE_SHADES), dict(_BUILTIN), dict(_ESTIMATORS), {}
    for name in contenders:
        if is_budget(name):
            found[name] = _BUILTIN["robust"]._replace(label=name, dash="dash")
            continue
        policy, estimator = policy_of(name), estimator_of(name)
        if policy not in policies:
            policies[policy] = Look(policy, *next(spare))
        found[name] = look = policies[policy]
        if estimator:
            if estimator not in shades:
                shades[estimator] = next(spare_shades)
            shade, dash = shades[estimator]
            if is_yardstick(name):  # which is nearly black already
                found[name] = Look(f"{name} (yardstick)", _shaded(INK, abs(shade)), look.symbol, "dot")
            else:
                found[name] = Look(name, _shaded(look.colour, shade), look.symbol, dash)
    return found


def _shaded(colour: str, shade: float) -> str:
    towards = 255 if shade > 0 else 0
    return "#" + bytes(round(c + (towards - c) * abs(shade)) for c in bytes.fromhex(colour[1:])).hex()
