"""The SimPy processes that change the road during a day: disruptions, and breakdown at bottlenecks."""

from collections import deque

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from scenarios.traffic import Breakdown
from sim.world.traffic.disruptions import Disruption
from sim.world.traffic.engine import Engine

STEP_S = 60.0
_FLOW_WINDOW_S = 300.0
"""Breakdown risk is stated on the flow over this time, and a breakdown lasts at least as long."""
_QUEUE_LENGTH_M = 300.0
QUEUE_DENSITY = 1.4
"""A queue stands when the road before a bottleneck holds this multiple of its critical density."""


def breakdown_hazard(load: float, breakdown: Breakdown, step_s: float) -> float:
    """The Weibull hazard that builds up in one step, at a flow of `load` times capacity."""
    return (load / breakdown.weibull_scale) ** breakdown.weibull_shape * step_s / _FLOW_WINDOW_S


class Conditions:
    """Keeps the engine's controls in step with whatever holds now."""

    def __init__(self, env: simpy.Environment, engine: Engine) -> None:
        self.env, self.engine, self.cells = env, engine, engine.cells
        self._active: list[Disruption] = []
        self._breakdown_left = np.ones(len(self.cells))
        self._inflow_veh_s = self.cells.inflow_veh_s.copy()

    @property
    def bottlenecks(self) -> list[int]:
        """The edges where a ramp merges or capacity falls."""
        falls = np.flatnonzero(np.diff(self.cells.capacity_veh_s) < -1e-9) + 1
        return sorted({*self.cells.on_ramp_edges, *falls.tolist()})

    def disrupt(self, disruption: Disruption) -> ProcessGenerator:
        yield self.env.timeout(disruption.start_s)
        self._active.append(disruption)
        self._apply()
        yield self.env.timeout(disruption.end_s - disruption.start_s)
        self._active.remove(disruption)
        self._apply()

    def limit_exit(self, starts_s: np.ndarray, capacity_veh_s: np.ndarray) -> ProcessGenerator:
        """Let no more off the end than the road beyond takes. The first limit holds from the outset."""
        edge = self.cells.end_edge
        for step, (start_s, capacity) in enumerate(zip(starts_s, capacity_veh_s, strict=True)):
            if step:
                yield self.env.timeout(start_s - self.env.now)
            self._inflow_veh_s[edge] = min(capacity, self.cells.inflow_veh_s[edge])
            self._apply()

    def watch(self, edge: int, breakdown: Breakdown, chance: np.random.Generator) -> ProcessGenerator:
        """Drop the edge's capacity when flow collapses or a queue forms, and restore it when the queue is gone."""
        engine, cells = self.engine, self.cells
        before = slice(cells.between(cells.edges_m[edge] - _QUEUE_LENGTH_M, cells.edges_m[edge]).start, edge)
        crowd = QUEUE_DENSITY * (cells.capacity_veh_s * cells.free_s)[before].sum()
        counts = deque([0], maxlen=round(_FLOW_WINDOW_S / STEP_S) + 1)
        # Hazard is spent from one exponential draw, so the risk does not depend on the length of a step.
        endurance, broken_until_s = chance.standard_exponential(), None
        while True:
            yield self.env.timeout(STEP_S)
            engine.advance(self.env.now)
            counts.append(int(engine.entered[edge]))
            queue = sum((engine.entered[before] - engine.left[before]).tolist()) > crowd
            if broken_until_s is None:
                if breakdown.random:
                    load = (counts[-1] - counts[0]) / _FLOW_WINDOW_S * engine.headway_s[edge]
                    endurance -= breakdown_hazard(min(load, 1.0), breakdown, STEP_S)
                if queue or endurance < 0:
                    endurance, broken_until_s = chance.standard_exponential(), self.env.now + _FLOW_WINDOW_S
                    self._breakdown_left[edge] = 1 - breakdown.capacity_drop
                    self._apply()
            elif not queue and self.env.now >= broken_until_s:
                broken_until_s, self._breakdown_left[edge] = None, 1
                self._apply()

    def _apply(self) -> None:
        engine, cells = self.engine, self.cells
        engine.advance(self.env.now)
        capacity_left, speed_left = self._breakdown_left.copy(), np.ones(len(cells))
        for disruption in self._active:
            stretch = cells.between(disruption.from_m, disruption.to_m)
            speed_left[stretch] *= disruption.speed_left
            if disruption.capacity_left < 0.01:  # one headway would outlast the disruption
                engine.closed_until_s[stretch] = np.maximum(engine.closed_until_s[stretch], disruption.end_s)
            else:
                capacity_left[stretch] *= disruption.capacity_left
        engine.headway_s[:] = 1 / (self._inflow_veh_s * np.maximum(capacity_left, 0.01))
        engine.crossing_s[:] = cells.free_s / np.maximum(speed_left, 0.01)
