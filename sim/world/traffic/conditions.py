"""The SimPy processes that change the road during a day: disruptions, and breakdown at bottlenecks."""

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from scenarios.tables.traffic import Breakdown
from sim.world.seeds import Seeds
from sim.world.traffic.breakdown import STEP_S, Watch, look
from sim.world.traffic.disruptions import Disruption
from sim.world.traffic.engine import Engine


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
        edge = len(self.cells) - 1
        for step, (start_s, capacity) in enumerate(zip(starts_s, capacity_veh_s, strict=True)):
            if step:
                yield self.env.timeout(start_s - self.env.now)
            self._inflow_veh_s[edge] = min(capacity, self.cells.inflow_veh_s[edge])
            self._apply()

    def watch(self, breakdown: Breakdown, seeds: Seeds) -> ProcessGenerator:
        """Drop a bottleneck's capacity when flow collapses or a queue forms, and restore it when the queue is gone."""
        engine, watch, look_s = self.engine, Watch.of(self.cells, self.bottlenecks, breakdown, seeds), 0.0
        while True:
            look_s, changed = engine.run_ahead(watch, look_s + STEP_S, self.env.peek())
            yield self.env.timeout(look_s - self.env.now)
            engine.advance(look_s)
            if changed or look(watch, look_s, engine.entered, engine.left, engine.headway_s):
                self._breakdown_left[watch.edges] = 1 - breakdown.capacity_drop * (watch.broken_until_s > 0)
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
