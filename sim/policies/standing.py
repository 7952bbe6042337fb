"""The policies that never move."""

from collections.abc import Sequence

from optimizer import best_layout
from sim.policies.base import Briefing, Policy


class Even(Policy):
    """Spacing as equal as the nodes allow."""

    name = "even"
    history_days = 0

    def start(self, briefing: Briefing) -> Sequence[int]:
        at_m = briefing.corridor.positions_m
        # The sum of squared gaps is least when they are equal. Rounding makes ties fall the same way anywhere.
        return best_layout(((at_m - at_m[:, None]) ** 2).round(), briefing.scenario.fleet.sensors)


class Fixed(Policy):
    """The user's own nodes."""

    name = "fixed"
    history_days = 0

    def start(self, briefing: Briefing) -> Sequence[int]:
        return briefing.scenario.policy.fixed.nodes or ()


class Static(Policy):
    """The best fixed layout on history: the baseline to beat."""

    name = "static"
