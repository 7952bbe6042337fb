"""The errors that really result from what a fleet did."""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import ndimage

from scenarios.speeds import CONGESTED_SHARE
from sim.fleet.sensor import Spell
from sim.scoring.vehicles import Errors, Trips
from sim.world.corridor import Corridor
from sim.world.readings import true_means
from sim.world.traffic.passages import Traffic


class Judge:
    """Knows one day's truth, and scores any fleet that watched it."""

    def __init__(
        self, traffic: Traffic, reading_m_s: np.ndarray, corridor: Corridor, free_speed_kmh: float
    ) -> None:
        self.traffic, self.reading_m_s, self.corridor = traffic, reading_m_s, corridor
        self.free_speed_kmh = free_speed_kmh
        true = true_means(traffic, corridor)
        self.speed_kmh, self.flow_veh_h = true.speed_kmh, true.flow_veh_h

    def with_readings(self, reading_m_s: np.ndarray) -> "Judge":
        """The judge of the same traffic, as other sensors read it."""
        judge = copy.copy(self)
        judge.reading_m_s = reading_m_s
        return judge

    def errors(self, spells: Sequence[Spell], leaving_s: tuple[float, float] | None = None) -> Errors:
        """With `leaving_s`, only of the vehicles that leave the road in that span of time."""
        if leaving_s:
            through = self.traffic.through
            left_s = self.traffic.time_s[through, -1]
            trips = Trips(
                self.traffic, through[(leaving_s[0] <= left_s) & (left_s < leaving_s[1])], self.corridor
            )
        else:
            trips = self._trips
        return trips.errors(spells, self.reading_m_s, self.free_speed_kmh)

    @cached_property
    def _trips(self) -> Trips:
        return Trips(self.traffic, self.traffic.through, self.corridor)

    def benefit(self, seen_kmh: np.ndarray) -> float:
        """Equation (20) on the fleet's own readings, summed over its links and the day's periods."""
        speed_kmh = self.corridor.period_means(seen_kmh)
        period, node = np.nonzero(np.isfinite(speed_kmh))
        link = np.diff(period) == 0
        rise_per_m = np.diff(speed_kmh[period, node])[link] / np.diff(self.corridor.positions_m[node])[link]
        return 1000 * float(np.maximum(rise_per_m, 0).sum())

    def detection_delays_s(self, seen_kmh: np.ndarray) -> list[float | None]:
        """For each congestion event, how long the fleet took to read a congested slot in it; None if it never did."""
        labels, events = self._events
        alarm = seen_kmh < CONGESTED_SHARE * self.free_speed_kmh
        delays: list[float | None] = []
        for label, box in events:
            slots = np.flatnonzero(((labels[box] == label) & alarm[box]).any(axis=1))
            delays.append(float(slots[0] * self.corridor.slot_s) if len(slots) else None)
        return delays

    @cached_property
    def _events(self) -> tuple[np.ndarray, list[tuple[int, tuple[slice, slice]]]]:
        """An event is a connected patch of congested slots and nodes that lasts two slots or more."""
        labels, _ = ndimage.label(self.speed_kmh < CONGESTED_SHARE * self.free_speed_kmh, np.ones((3, 3)))
        boxes = enumerate(ndimage.find_objects(labels), 1)
        return labels, [(label, box) for label, box in boxes if box[0].stop - box[0].start >= 2]
