"""The reference traffic engine: one SimPy process per vehicle. It is slow and plain, and tests the kernel."""

import math
from collections import deque

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from sim.world.traffic.cells import Cells
from sim.world.traffic.demand import Vehicles
from sim.world.traffic.engine import Engine


class Reference(Engine):
    """Vehicles queue at each edge, where a gate process lets them pass."""

    def __init__(self, cells: Cells, vehicles: Vehicles, env: simpy.Environment) -> None:
        super().__init__(cells, vehicles)
        self.env = env
        edges = range(len(cells) + 1)
        self._main: list[deque[tuple[simpy.Event, bool]]] = [deque() for _ in edges]
        self._ramp: list[deque[simpy.Event]] = [deque() for _ in edges]
        self._callers = [simpy.Container(env) for _ in edges]
        self._vacated_s = [simpy.Store(env) for _ in edges]
        self._new_lags: simpy.Event | None = None
        """Wakes the gates that wait for room. None on a road whose lags have never been set."""
        for cell in range(len(cells)):
            self._vacated_s[cell].items.extend([-math.inf] * cells.storage[cell])
            env.process(self._gate(cell))
        for vehicle in range(len(vehicles.pace)):
            env.process(self._drive(vehicle))

    def advance(self, until_s: float) -> None:
        """Nothing to do: the vehicles run on the SimPy clock themselves."""

    def set_lags(self, lag_s: np.ndarray) -> None:
        super().set_lags(lag_s)
        if self._new_lags is not None:
            self._new_lags.succeed()
        self._new_lags = self.env.event()

    def _drive(self, vehicle: int) -> ProcessGenerator:
        env, cells = self.env, self.cells
        entry, exit_ = self.vehicles.entry_edge[vehicle], self.vehicles.exit_edge[vehicle]
        yield env.timeout(self.vehicles.arrival_s[vehicle])
        self._ramp[entry].append(turn := env.event())
        self._callers[entry].put(1)
        yield turn
        for cell in range(entry, exit_):
            since_s, edge = env.now, cell + 1
            self.entered[cell] += 1
            yield env.timeout(self.crossing_s[cell] * self.vehicles.pace[vehicle])
            self._main[edge].append((turn := env.event(), edge == exit_))
            if edge == exit_:
                self._let_leave(edge)
            else:
                self._callers[edge].put(1)
            yield turn
            self.left[cell] += 1
            self._vacated_s[cell].put(env.now)
            nodes, took_s = slice(self.first_node[cell], self.first_node[edge]), env.now - since_s
            self.traffic.time_s[vehicle, nodes] = since_s + self.node_share[nodes] * took_s
            self.traffic.speed_m_s[vehicle, nodes] = (cells.edges_m[edge] - cells.edges_m[cell]) / took_s

    def _gate(self, edge: int) -> ProcessGenerator:
        env, main, ramp = self.env, self._main[edge], self._ramp[edge]
        gate_s, credit, share = 0.0, 0.0, self.cells.ramp_share[edge]
        while True:
            yield self._callers[edge].get(1)
            vacated_s = yield self._vacated_s[edge].get()
            while (open_s := max(gate_s, vacated_s + self.lag_s[edge], self.closed_until_s[edge])) > env.now:
                wait = env.timeout(open_s - env.now)
                yield wait if self._new_lags is None else wait | self._new_lags
            headway_s = self.headway_s[edge]
            gate_s = max(gate_s, env.now - (self.cells.lanes[edge] - 1) * headway_s) + headway_s
            credit += share if main and ramp else 0
            if main and credit < 1:
                main.popleft()[0].succeed()
                self._let_leave(edge)
            else:
                credit -= 1 if main else 0
                ramp.popleft().succeed()

    def _let_leave(self, edge: int) -> None:
        main = self._main[edge]
        while main and main[0][1]:
            main.popleft()[0].succeed()
