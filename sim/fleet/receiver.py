"""The fleet's reports as they arrive: each with its own radar's faults, and with silence read for what it is."""

import math

import numpy as np

from scenarios.silence import FORGOTTEN_S, Status
from scenarios.tables.sensing import Sensing
from sim.units import HOUR_S
from sim.world.corridor import Corridor
from sim.world.readings import Means, interpreted
from sim.world.seeds import Seeds

_OUTAGE_ENDS = 0.5
"""The chance that a slot's report is lost or not afresh, and otherwise as the last was. On I-57 losses come in runs."""


class Receiver:
    """Holds one day's reports by [slot, node], with NaN where there are none."""

    sent: Means
    """As the sensors sent them. A silent one sends no speed, and a flow of 0."""
    seen: Means
    """The same, with a speed wherever silence means standing traffic."""
    status: np.ndarray
    _two_days: np.ndarray

    def __init__(self, corridor: Corridor, sensing: Sensing, sensors: int, seeds: Seeds) -> None:
        self._corridor, self._sensing, self._seeds = corridor, sensing, seeds
        self._faulty = range(sensors if sensing.model == "doppler" else 0)
        self._bias = [seeds.stream("bias", sensor).standard_normal(2) for sensor in self._faulty]
        self._day, self._used = -2, np.zeros(corridor.nodes, bool)
        self._remembered = math.ceil(FORGOTTEN_S / corridor.slot_s)
        self._stood = False
        """Whether traffic stood lately. Until it does, or a sensor is silent, the readings stand as they are."""

    def start_day(self, day: int) -> None:
        """The day before is kept if it ran on into this one, since a queue may stand through midnight."""
        corridor = self._corridor
        both = np.full((2, 2 * corridor.slots, corridor.nodes), np.nan)
        if day == self._day + 1 and not corridor.night_s:
            both[:, : corridor.slots] = self._two_days[:, corridor.slots :]
        self._day, self._two_days = day, both
        self._today = both[:, corridor.slots :]
        self._would_send: dict[tuple[int, int], np.ndarray] = {}
        self.sent = Means(*self._today)
        self.seen = Means(self.sent.speed_kmh.copy(), self.sent.flow_veh_h)
        self.status = np.full(self.sent.speed_kmh.shape, Status.UNKNOWN, np.int8)
        self._lost = [self._outages(sensor) for sensor in self._faulty]

    def take(self, sensor: int, slots: slice, node: int, reports: Means) -> None:
        """A sensor worked at this node through these slots. Permanent detectors are numbered after the fleet."""
        if (sensor, node) not in self._would_send:
            self._would_send[sensor, node] = self._with_faults(sensor, node, reports)
            self._used[node] = True
        self._today[:, slots, node] = self._would_send[sensor, node][:, slots]

    def interpret(self, slots: slice) -> None:
        """Once all the reports of these slots are in."""
        if not self._stood and self.sent.flow_veh_h[slots].all():
            self.seen.speed_kmh[slots] = speed_kmh = self.sent.speed_kmh[slots]
            self.status[slots] = np.isfinite(speed_kmh)  # `Status.READ` is 1, and `Status.UNKNOWN` 0
            return
        nodes, first = np.flatnonzero(self._used), self._corridor.slots + slots.start
        so_far = Means(*self._two_days[:, : self._corridor.slots + slots.stop, nodes])
        speed_kmh, status = interpreted(so_far, self._corridor, nodes)
        self.seen.speed_kmh[slots, nodes], self.status[slots, nodes] = speed_kmh[first:], status[first:]
        self._stood = (status[max(first - self._remembered, 0) :] == Status.STOPPED).any()

    def _with_faults(self, sensor: int, node: int, reports: Means) -> np.ndarray:
        """[2, slot]: the speeds and flows that this sensor would send from this node."""
        speed_kmh, flow_veh_h = reports.speed_kmh[:, node], reports.flow_veh_h[:, node]
        if sensor not in self._faulty:
            return np.array([speed_kmh, flow_veh_h])
        (offset, scale), one_veh_h = self._bias[sensor], HOUR_S / self._corridor.slot_s
        speed_kmh = np.maximum(speed_kmh + offset * self._sensing.offset_sd_kmh, 1)
        counted = np.rint(flow_veh_h / one_veh_h * np.exp(scale * self._sensing.count_sd))
        return np.array([speed_kmh, one_veh_h * np.maximum(counted, flow_veh_h > 0)]) + self._lost[sensor]

    def _outages(self, sensor: int) -> np.ndarray:
        """[slot]: NaN where its report is lost, and otherwise 0. It is a two-state Markov chain."""
        afresh, luck = self._seeds.stream("lost", sensor, self._day).random((2, self._corridor.slots))
        decided = np.maximum.accumulate(np.arange(len(afresh)) * (afresh < _OUTAGE_ENDS))
        return np.where(luck[decided] < self._sensing.lost_share, np.nan, 0)
