"""One policy's fleet, run through the days on a SimPy clock."""

import datetime as dt
import math
import operator
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import simpy

from scenarios.errors import InputError
from scenarios.fleet import Fleet
from sim.fleet.policy import Briefing, Policy, SensorState, Situation
from sim.fleet.rules import charging_w, permitted
from sim.fleet.sensor import Sensor, Spell
from sim.units import DAY_S
from sim.world.corridor import Corridor
from sim.world.readings import Means
from sim.world.seeds import Seeds
from sim.world.sunlight import STEP_S


@dataclass(frozen=True)
class Order:
    """A move that a policy asked for."""

    period: int
    sensor: int
    from_node: int
    to_node: int
    skipped: bool


@dataclass(frozen=True)
class Log:
    """What a fleet did on one day. Times count from that day's midnight."""

    spells: list[list[Spell]]
    """By sensor. The state that ends the day holds on for the vehicles still on the road."""
    orders: list[Order]
    layouts: np.ndarray
    """[period, sensor]: nodes after dispatch."""
    charge_wh: np.ndarray
    """[period, sensor], at the period's end."""
    seen: Means
    """The fleet's own readings."""


class Deployment:
    """At each boundary: sensors' own events, then close the period, forecast and re-solve, and dispatch."""

    def __init__(
        self, policy: Policy, briefing: Briefing, fleet: Fleet, corridor: Corridor, seeds: Seeds
    ) -> None:
        self.policy, self.fleet, self.corridor = policy, fleet, corridor
        self.env = simpy.Environment(corridor.start_s)
        self._solar_w: list[float] = []
        layout = self._nodes(policy.start(briefing), "start")
        if len(layout) < 2 or (layout[0], layout[-1]) != (0, corridor.nodes - 1) or not _rising(layout):
            raise InputError(
                f"policy {policy.name!r}: start gave {layout}, but nodes must rise from end to end"
            )
        self.sensors = [Sensor(self.env, fleet, node, self._solar_w) for node in layout]
        if fleet.failures_per_day > 0:
            for number, sensor in enumerate(self.sensors):
                self.env.process(sensor.wear(seeds.stream("failures", number)))

    def pass_day(self, ghi_w_m2: np.ndarray) -> None:
        """A day of the run that has no record. The sensors stand, charge and drain."""
        self._solar_w.extend(charging_w(self.fleet, ghi_w_m2).tolist())

    def run_day(self, day: int, date: dt.date, ghi_w_m2: np.ndarray, readings: Means) -> Log:
        """`readings` covers every node and the whole day. The policy gets only what its sensors have seen."""
        steps = self.steps(day, date, ghi_w_m2, readings)
        try:
            situation = next(steps)
            while True:
                situation = steps.send(self.policy.decide(situation))
        except StopIteration as end:
            return end.value

    def steps(
        self, day: int, date: dt.date, ghi_w_m2: np.ndarray, readings: Means
    ) -> Generator[Situation, Sequence[int], Log]:
        """The same day for a caller who decides: it yields at each boundary, and is sent the nodes."""
        self.pass_day(ghi_w_m2)
        midnight_s = day * DAY_S
        self._advance(midnight_s + self.corridor.start_s)
        corridor = self.corridor
        seen = Means(*np.full((2, corridor.slots, corridor.nodes), np.nan))
        orders: list[Order] = []
        layouts, charge_wh = [], []
        for period, end_s in enumerate(corridor.boundaries_s[1:].tolist()):
            past = slice(period * corridor.slots_per_period)
            sun = ghi_w_m2[: int(corridor.boundaries_s[period] // STEP_S)]
            known = (array.copy() for array in (seen.speed_kmh[past], seen.flow_veh_h[past], sun))
            situation = Situation(date, period, self._states(), *known)
            orders += self._dispatch(situation, (yield situation))
            layouts.append([sensor.node for sensor in self.sensors])
            self._advance(midnight_s + end_s)
            self._close(period, midnight_s, readings, seen)
            charge_wh.append([sensor.battery.charge_wh for sensor in self.sensors])
        spells = [
            [
                Spell(s.state, s.node, s.from_node, s.start_s - midnight_s, s.end_s - midnight_s)
                for s in sensor.spells
                if s.end_s > max(s.start_s, midnight_s + corridor.start_s)
            ]
            for sensor in self.sensors
        ]
        return Log(spells, orders, np.array(layouts), np.array(charge_wh), seen)

    def _advance(self, until_s: float) -> None:
        """Run the clock, and settle the batteries. An arrival at that very moment comes first."""
        if until_s > self.env.now:
            self.env.run(self.env.timeout(until_s - self.env.now))
            while self.env.peek() <= self.env.now:
                self.env.step()
            for sensor in self.sensors:
                sensor.settle()

    def _states(self) -> tuple[SensorState, ...]:
        return tuple(
            SensorState(s.node, s.state, s.battery.charge_wh, max(s.arrival_s - self.env.now, 0))
            for s in self.sensors
        )

    def _dispatch(self, situation: Situation, decision: Sequence[int]) -> list[Order]:
        wanted, positions_m = self._nodes(decision, "decide"), self.corridor.positions_m
        if len(wanted) != len(self.sensors):
            raise InputError(
                f"policy {self.policy.name!r}: decide gave {len(wanted)} nodes for {len(self.sensors)} sensors"
            )
        if tuple(wanted) == situation.nodes:
            return []
        orders = []
        for number, node in enumerate(permitted(wanted, situation.sensors, self.fleet, positions_m)):
            sensor = self.sensors[number]
            if wanted[number] != sensor.node:
                orders.append(
                    Order(situation.period, number, sensor.node, wanted[number], node == sensor.node)
                )
            if node != sensor.node:
                sensor.drive(node, abs(positions_m[node] - positions_m[sensor.node]))
        return orders

    def _close(self, period: int, midnight_s: float, readings: Means, seen: Means) -> None:
        """Take in each slot through which a sensor worked without a break."""
        corridor = self.corridor
        origin_s, first = midnight_s + corridor.start_s, period * corridor.slots_per_period
        for sensor in self.sensors:
            for spell in reversed(sensor.spells):
                start = math.ceil((spell.start_s - origin_s) / corridor.slot_s - 1e-6)
                if spell.state == "working":
                    end = math.floor((min(spell.end_s, self.env.now) - origin_s) / corridor.slot_s + 1e-6)
                    where = slice(max(start, first), end), spell.node
                    seen.speed_kmh[where] = readings.speed_kmh[where]
                    seen.flow_veh_h[where] = readings.flow_veh_h[where]
                if start <= first:
                    break

    def _nodes(self, answer: Sequence[int], method: str) -> list[int]:
        try:
            nodes = [operator.index(node) for node in answer]
            if all(0 <= node < self.corridor.nodes for node in nodes):
                return nodes
        except TypeError:
            pass
        raise InputError(
            f"policy {self.policy.name!r}: {method} gave {answer!r:.100}, "
            f"but must give whole node numbers from 0 to {self.corridor.nodes - 1}"
        )


def _rising(nodes: Sequence[int]) -> bool:
    return all(a < b for a, b in pairwise(nodes))
