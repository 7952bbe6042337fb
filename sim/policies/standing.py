"""The policies that never move."""

from collections.abc import Sequence

from optimizer import best_layout
from optimizer.lookahead import best_standing
from scenarios.errors import InputError
from sim.estimation.links import unpadded
from sim.fleet.policy import Briefing, Policy
from sim.forecast.forecaster import Forecaster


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


def best_fixed(briefing: Briefing) -> list[int]:
    return unpadded(
        best_standing(*forecaster_for(briefing).calendar.standing, briefing.scenario.fleet.sensors)
    )


def forecaster_for(briefing: Briefing) -> Forecaster:
    if briefing.history is None:
        raise InputError("a policy with history_days = 0 has no history, so its `start` must give a layout")
    return Forecaster.of(briefing.history, briefing.corridor, briefing.scenario.sensing)
