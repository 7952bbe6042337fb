"""What a policy is, and all that it may know."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.schema import Scenario
from sim.fleet.sensor import State
from sim.world.corridor import Corridor
from sim.world.history import History


@dataclass(frozen=True)
class Briefing:
    """What is known before a run."""

    scenario: Scenario
    """As written. Under stress, the road is not what this says."""
    corridor: Corridor
    history: History | None
    """Other days; None unless the policy asks for some."""
    dark_ghi_w_m2: np.ndarray
    """Sunlight on a dark day of this season, for each five minutes from midnight."""
    solver: str
    _first_layout: Callable[["Briefing"], Sequence[int]]
    """Where a policy starts that does not say."""


@dataclass(frozen=True)
class SensorState:
    """One sensor at a boundary."""

    node: int
    """Where it stands or, if moving, where it is going."""
    state: State
    charge_wh: float
    arrives_in_s: float


@dataclass(frozen=True)
class Situation:
    """What is known at a boundary."""

    date: dt.date
    period: int
    """The period that starts now, counted from 0 each day."""
    sensors: tuple[SensorState, ...]
    speed_kmh: np.ndarray
    """[slot, node]: today's mean readings so far; NaN where the fleet has none."""
    flow_veh_h: np.ndarray
    """[slot, node]: the rate of those readings."""
    ghi_w_m2: np.ndarray
    """The sunlight on the panels, for each five minutes from midnight until now."""

    @property
    def nodes(self) -> tuple[int, ...]:
        return tuple(sensor.node for sensor in self.sensors)


class Policy:
    """Places the sensors, and may move them. Every run starts from a fresh copy."""

    name: str = ""
    history_days: int = 1
    """The least history that it can work with."""
    timeouts: int = 0
    """Boundaries at which its solver ran out of time."""

    def start(self, briefing: Briefing) -> Sequence[int]:
        """The first layout: rising nodes with both ends. By default, the best fixed layout on history."""
        return briefing._first_layout(briefing)

    def decide(self, situation: Situation) -> Sequence[int]:
        """The node for each sensor. A move that breaks a rule is skipped and counted. By default, stay."""
        return situation.nodes
