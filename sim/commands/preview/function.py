"""A scenario's road, one day of its traffic and the queues of its closures, with no fleet and no history."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.limits import MAX_REPLICATIONS
from scenarios.schema import Scenario
from sim.analysis.wording import Units
from sim.commands.preview.outlook import outlooks
from sim.commands.preview.wording import ClosureWords, short_road
from sim.execution.progress import Show
from sim.studies.running.manifest import describe_road
from sim.world.days import open_worlds
from sim.world.readings import slot_means
from sim.world.traffic.overload import overload_notes
from sim.world.traffic.uncertainty import Draw


@dataclass(frozen=True)
class Preview:
    """What `preview` found."""

    scenario: Scenario
    road: dict[str, Any]
    """As in a study's manifest."""
    date: dt.date
    draw: Draw
    """That day's capacity and demand."""
    speed_kmh: np.ndarray
    """[slot, node]; NaN where no vehicle passed."""
    travel_time_s: np.ndarray
    """Of each vehicle that drove the whole road."""
    closures: list[ClosureWords]
    notes: list[str]

    def document(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "name": self.scenario.name,
            "post_unit": self.road["post_unit"],
            "limits": self.scenario.limits.model_dump(),
            "closures": [closure.document() for closure in self.closures],
            "notes": self.notes,
        }


def preview(scenario: Scenario, seed: int = 0, replication: int = 0, show: Show = lambda *_: None) -> Preview:
    """Look at a scenario before any study.

    Parameters
    ----------
    scenario : Scenario
    seed, replication : int
        The day shown is the first, or the first with a closure, of this replication of a study with this seed.
    show : callable, optional
        Given a label, the days simulated and their total.

    Raises
    ------
    InputError
        If the scenario has no traffic, or no such replication.
    """
    (world,) = open_worlds(scenario)
    if not 0 <= replication < (count := len(world.runs) or MAX_REPLICATIONS):
        raise InputError(f"there is no replication {replication}; they run from 0 to {count - 1}")
    day = world.test_day(seed, replication, min((setup.day for setup in scenario.schedule), default=0))
    traffic, road = day.traffic, describe_road(world)
    closures = [ClosureWords(own, scenario, Units(road)) for own in outlooks(world, seed, show)]
    if closures:  # these have seen many more days than this one
        notes = [*short_road(closures), *overload_notes([0], [traffic.ramp_wait_s]), *world.road_notes]
    else:
        notes = [*world.road_notes, *overload_notes([traffic.entrance_wait_s], [traffic.ramp_wait_s])]
    speed_kmh = slot_means(traffic, traffic.speed_m_s, world.corridor).speed_kmh
    draw = world.draw(seed, replication)
    return Preview(scenario, road, day.date, draw, speed_kmh, traffic.travel_time_s, closures, notes)
