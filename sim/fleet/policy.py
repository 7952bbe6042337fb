"""What a policy is, and all that it may know."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scenarios.schema import Scenario
from scenarios.silence import Status
from sim.estimation.job import JobTables
from sim.fleet.rules import Moves
from sim.fleet.situation import CrewState, SensorState, Situation
from sim.world.corridor import Corridor
from sim.world.history import History

__all__ = ["Briefing", "CrewState", "Policy", "SensorState", "Situation", "Status"]


@dataclass(frozen=True)
class Briefing:
    """What a policy is told before a run, as the argument of `Policy.start`.

    Attributes
    ----------
    scenario : Scenario
        As written, with its `schedule` of closures. Under stress or uncertainty the road differs from it.
    corridor : Corridor
        The nodes (`positions_m`), those that a layout may have (`places`), and the day's periods and slots.
    history : History or None
        Other days, known at every node; None if the policy's `history_days` is 0. Its link errors count the
        permanent detectors in.
    dark_ghi_w_m2 : ndarray
        Sunlight on a dark day of this season, for each five minutes from midnight.
    solver : str
        "auto" or "highs", as the study was given.
    """

    scenario: Scenario
    corridor: Corridor
    history: History | None
    dark_ghi_w_m2: np.ndarray
    solver: str
    _first_layout: Callable[["Briefing"], Sequence[int]]
    """Where a policy starts that does not say."""
    job: JobTables | None = None
    """Simulated days of the closures, which the built-in policies plan on in place of history. It is private."""

    def __post_init__(self) -> None:
        if self.history is not None and self.corridor.permanent:
            object.__setattr__(self, "history", _across_permanent(self.history, self.corridor))

    @property
    def layout_size(self) -> int:
        """Nodes in a layout of the whole fleet: `fleet.sensors`, and any held end that has a permanent detector."""
        return self.corridor.layout_size(self.scenario.fleet.sensors)

    @property
    def moves(self) -> Moves:
        """Which moves are allowed, and what they cost."""
        return Moves(self.scenario.fleet, self.corridor)


@lru_cache(maxsize=6)
def _across_permanent(history: History, corridor: Corridor) -> History:
    """Cached, so that the policies of a study still share all that is learned from one history."""
    return history.across_permanent(corridor)


class Policy:
    """A rule that places the sensors, and may move them at each period's boundary.

    Subclass it, give it a `name`, and override `start`, `decide` or both. Every run starts from a fresh copy, so a
    policy may keep what it likes on `self`.

    Attributes
    ----------
    name : str
        What results call it.
    history_days : int
        The least history that it can work with. With 0 it gets none, and must override `start`.
    timeouts : int
        Boundaries at which its solver ran out of time, if it counts them.
    """

    name: str = ""
    history_days: int = 1
    timeouts: int = 0

    def start(self, briefing: Briefing) -> Sequence[int]:
        """Choose the first layout. By default it is the best fixed one on history.

        Parameters
        ----------
        briefing : Briefing
            The scenario, the road and its history.

        Returns
        -------
        sequence of int
            Rising nodes of `briefing.corridor.places`. They include both ends, unless `fleet.fixed_ends` is false.
            Any other answer stops the study with an `InputError`.
        """
        return briefing._first_layout(briefing)

    def decide(self, situation: Situation) -> Sequence[int]:
        """Choose where each sensor is to stand in the period that starts now. By default all stay.

        Parameters
        ----------
        situation : Situation
            The sensors' state, and today's readings so far.

        Returns
        -------
        sequence of int
            A node for each of `situation.sensors`, in that order. A move that breaks a rule is skipped and counted;
            `briefing.moves.allowed(situation)` says which would not.
        """
        return situation.nodes
