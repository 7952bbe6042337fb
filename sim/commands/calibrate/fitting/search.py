"""Fit the cell transmission model to the mean days: regularized least squares, by L-BFGS-B with adjoint gradients.

The optimizer is that of Byrd, Lu, Nocedal and Zhu (1995), and the loss on speeds is the pseudo-Huber loss.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.stats import norm

from sim.commands.calibrate.fitting import ctm
from sim.commands.calibrate.fitting.ctm import CellGrid, Inputs
from sim.commands.calibrate.fitting.parameters import Parameters, Profiles, Target
from sim.commands.calibrate.fitting.variation import Variation
from sim.units import HOUR_S, KMH
from sim.world.seeds import Seeds
from sim.world.traffic.cells import BEYOND_M
from sim.world.traffic.demand import WARM_UP_S

Means = tuple[np.ndarray, np.ndarray]
"""Speeds and flows, by [step, station]."""

DAYS = 16
"""The days that the model runs side by side."""

# What counts as one unit of misfit.
_SPEED_KMH = 3.5
_GEH = 4.0
_UNCOUNTED_GEH = 50.0
_DEMAND_CHANGE, _DEMAND_JUMP = 0.3, 0.08
_ROAD_CHANGE = 0.03
_ROAD_UNIT = 0.15
"""Capacities act all day, and a demand for one step. Smaller units for the first precondition the search."""
_SHORTEST_CELL_M = 300.0
_ENDLESS = 1e6
_WAVE_CHANGE = 0.15


class ParameterSearch:
    """Its unknowns are the logarithms of the parameters, as multiples of their initial estimates."""

    def __init__(
        self, initial: Parameters, targets: Mapping[str, Target], start_s: float, seeds: Seeds
    ) -> None:
        self.initial, self.targets = initial, targets
        self._busy_veh_h = 0.7 * max(target.flow_veh_h.mean(axis=1).max() for target in targets.values())
        crossing_s = float((np.diff(initial.edges_m) / (initial.free_kmh * KMH)).sum())
        warm_up = round(min(start_s, WARM_UP_S + crossing_s) / initial.step_s)
        steps, reaches = next(iter(initial.profiles.values())).demand_veh_h.shape
        self._steps = np.concatenate([np.zeros(warm_up, int), np.arange(steps)])
        self._grid = _grid(initial, self._steps)
        self._scored = np.s_[warm_up:, 1:-1]
        self._entries = np.concatenate([[0], initial.ramps.links + 2])
        self._seeds = seeds
        self.vary(initial.variation)
        self._density = np.zeros((len(self._steps) * self._grid.ticks + 1, len(self._grid.free_kmh), DAYS))
        self._by_step = len(initial.profiles), steps, reaches + 1
        self.start = np.zeros(2 * len(initial.positions_m) + 1 + math.prod(self._by_step))

    def vary(self, variation: Variation) -> None:
        """Let the model's days differ by this much."""
        self.initial = initial = replace(self.initial, variation=variation)
        self.factors = {
            kind: _demand_factors(initial, own, self._seeds.stream(kind))
            for kind, own in initial.profiles.items()
        }
        self._factors = {kind: factors[self._steps] for kind, factors in self.factors.items()}

    def parameters(self, unknowns: np.ndarray) -> Parameters:
        initial, (road, by_step) = self.initial, self._split(unknowns)
        profiles = {
            kind: Profiles(own.demand_veh_h * change[:, :-1], own.beyond_veh_h * change[:, -1])
            for (kind, own), change in zip(initial.profiles.items(), np.exp(by_step), strict=True)
        }
        capacity, free = np.exp(_ROAD_UNIT * road[:-1]).reshape(2, -1)
        return replace(
            initial,
            capacity_veh_h=initial.capacity_veh_h * capacity,
            free_kmh=np.clip(initial.free_kmh * free, 10.1, 199.9),
            wave_kmh=initial.wave_kmh * math.exp(_ROAD_UNIT * road[-1]),
            profiles=profiles,
        )

    def predict(self, parameters: Parameters, kind: str) -> Means:
        """A change of free-flow speed, being small, just scales the speeds."""
        speed, flow = ctm.forward(self._grid, self._inputs(parameters, kind), self._density)
        return speed[self._scored] * parameters.free_kmh / self.initial.free_kmh, flow[self._scored]

    def improve(
        self,
        unknowns: np.ndarray,
        offsets: Mapping[str, Means],
        iterations: int,
        after_each: Callable[[], None],
    ) -> np.ndarray:
        """`offsets` are what the simulator adds to the model. `after_each` may raise StopIteration."""
        bounds = np.full((len(unknowns), 2), (-0.7, 0.7))
        stations = len(self.initial.positions_m)
        bounds[:stations] = np.array([-0.3, 0.5]) / _ROAD_UNIT
        bounds[stations : 2 * stations] = np.array([-0.1, 0.1]) / _ROAD_UNIT
        bounds[2 * stations] = np.array([-_WAVE_CHANGE, _WAVE_CHANGE]) / _ROAD_UNIT
        options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 20}
        found = minimize(
            self.cost,
            unknowns,
            (offsets,),
            "L-BFGS-B",
            True,
            bounds=bounds,
            options=options,
            callback=lambda _: after_each(),
        )
        return found.x

    def misfit(self, kind: str, means: Means) -> tuple[float, Means]:
        """The loss, and its gradient in speeds and flows.

        Speeds count most in busy hours. A large error counts less than its square, since one odd day can cause it.
        """
        target, (speed, flow) = self.targets[kind], means
        weight = math.sqrt(target.days / max(own.days for own in self.targets.values()))
        share = np.minimum(target.flow_veh_h.mean(axis=1, keepdims=True) / self._busy_veh_h, 1)
        busy = weight * (0.2 + 0.8 * share)
        miss = (speed - target.speed_kmh) / _SPEED_KMH
        softened = np.sqrt(1 + miss**2)
        unit = np.where(target.counted, _GEH, _UNCOUNTED_GEH) * np.sqrt(np.maximum(target.flow_veh_h, 100))
        geh = (flow - target.flow_veh_h) / unit
        total = 2 * (busy * (softened - 1)).sum() + weight * (geh**2).sum()
        return total, (2 * busy * miss / softened / _SPEED_KMH, 2 * weight * geh / unit)

    def cost(self, unknowns: np.ndarray, offsets: Mapping[str, Means]) -> tuple[float, np.ndarray]:
        """The misfit plus Tikhonov regularization toward the initial estimates, and its gradient."""
        parameters, gradient = self.parameters(unknowns), np.zeros_like(unknowns)
        (road, by_step), (road_gradient, step_gradient) = self._split(unknowns), self._split(gradient)
        penalty = (_ROAD_UNIT / _ROAD_CHANGE) ** 2
        jumps = np.diff(by_step, axis=1) / _DEMAND_JUMP
        total = penalty * (road**2).sum() + (by_step**2).sum() / _DEMAND_CHANGE**2 + (jumps**2).sum()
        road_gradient += 2 * penalty * road
        step_gradient += 2 * by_step / _DEMAND_CHANGE**2
        step_gradient -= 2 * np.diff(jumps, axis=1, prepend=0, append=0) / _DEMAND_JUMP
        for kind, own_gradient in zip(parameters.profiles, step_gradient, strict=True):
            (speed, flow), (more_speed, more_flow) = self.predict(parameters, kind), offsets.get(kind, (0, 0))
            misfit, (by_speed, by_flow) = self.misfit(kind, (speed + more_speed, flow + more_flow))
            total += misfit
            inputs = self._inputs(parameters, kind)
            by_cell = np.zeros((2, len(self._steps), len(self._grid.free_kmh)))
            by_cell[0][self._scored] = by_speed * parameters.free_kmh / self.initial.free_kmh
            by_cell[1][self._scored] = by_flow
            by = Inputs(*map(np.zeros_like, inputs))
            ctm.adjoint(self._grid, inputs, self._density, by_cell[0], by_cell[1], by)
            road_gradient += _ROAD_UNIT * np.concatenate(
                [(by.capacity * inputs.capacity)[1:-1], (by_speed * speed).sum(axis=0), by.wave * inputs.wave]
            )
            np.add.at(own_gradient, self._steps, self._profile_gradient(parameters, kind, inputs, by))
        return float(total), gradient

    def _split(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Capacities, free-flow speeds and wave speed; and by [kind, step], the demands and the limit beyond."""
        road = 2 * len(self.initial.positions_m) + 1
        return unknowns[:road], unknowns[road:].reshape(self._by_step)

    def _inputs(self, parameters: Parameters, kind: str) -> Inputs:
        demand, beyond = (values[self._steps] for values in parameters.profiles[kind])
        entering, leaving = parameters.ramps.flows(demand)
        cells = len(self._grid.free_kmh)
        joining, staying = np.zeros((len(demand), cells, DAYS)), np.ones((len(demand), cells - 1))
        joining[:, self._entries] = np.column_stack([demand[:, 0], entering])[..., None] * self._factors[kind]
        staying[:, parameters.ramps.links + 1] -= leaving
        capacity = np.pad(parameters.capacity_veh_h, 1, constant_values=_ENDLESS)
        return Inputs(
            capacity, np.array([parameters.wave_kmh]), joining, staying, np.minimum(beyond, _ENDLESS)
        )

    def _profile_gradient(self, parameters: Parameters, kind: str, inputs: Inputs, by: Inputs) -> np.ndarray:
        """The chain rule through `_inputs` and `Ramps.flows`."""
        ramps, demand = parameters.ramps, parameters.profiles[kind].demand_veh_h[self._steps]
        rises = np.diff(demand, axis=1) > 0
        by_entry = (by.joining[:, self._entries] * self._factors[kind]).sum(axis=2)
        by_entry[:, 1:] *= ramps.entering & rises
        by_ratio = (by.staying * inputs.staying)[:, ramps.links + 1] * (ramps.leaving & ~rises)
        gradient = -np.diff(by_entry, axis=1, append=0) * demand - np.diff(
            by_ratio, axis=1, prepend=0, append=0
        )
        return np.column_stack([gradient, by.beyond * inputs.beyond])


def _grid(parameters: Parameters, steps: np.ndarray) -> CellGrid:
    length_m = np.diff(parameters.edges_m)
    length_m[-1] += BEYOND_M
    length_km = np.maximum(length_m, np.clip(np.median(length_m), 100, _SHORTEST_CELL_M)) / 1000
    length_km, free_kmh = (np.pad(cells, 1, mode="edge") for cells in (length_km, parameters.free_kmh))
    ticks = math.ceil(
        parameters.step_s
        / HOUR_S
        * (np.maximum(free_kmh, parameters.wave_kmh * math.exp(_WAVE_CHANGE)) / length_km).max()
    )
    kept = np.full((len(steps), len(length_km)), 1 - parameters.capacity_drop)
    kept[:, :2] = 1
    for closure in parameters.closures:
        kept[np.isin(steps, closure.steps), closure.stations[0] + 1] *= closure.capacity_left
    smoothing_veh_h = 0.04 * np.pad(parameters.capacity_veh_h, (1, 0), mode="edge")
    return CellGrid(length_km, free_kmh, kept, smoothing_veh_h, parameters.step_s / HOUR_S / ticks, ticks)


def _demand_factors(parameters: Parameters, profiles: Profiles, chance: np.random.Generator) -> np.ndarray:
    """[step, entry, day]: what multiplies demand on the model's days. They span the usual spread evenly."""
    (steps, entries), spread = profiles.demand_veh_h.shape, parameters.variation
    scores = norm.ppf((np.arange(DAYS) + 0.5) / DAYS)
    scores /= scores.std()
    times_s, usual = parameters.step_s * np.arange(steps), profiles.demand_veh_h.mean(axis=1)
    late_s = 60 * spread.timing_sd_min * chance.permutation(scores)
    timing = np.interp(times_s[:, None] - late_s, times_s, usual) / usual[:, None]
    hours = (times_s // HOUR_S).astype(int)
    hourly = chance.permuted(np.tile(scores, (hours[-1] + 1, entries, 1)), axis=2)[hours]
    return (1 + spread.day_sd * scores) * timing[:, None] * (1 + spread.hour_sd * hourly)
