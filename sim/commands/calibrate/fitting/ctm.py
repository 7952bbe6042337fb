"""A differentiable cell transmission model, with adjoint gradients. It is the search's surrogate for the simulator.

The model is Daganzo's (1994), with one cell for each station, smoothed minima and several days side by side.
Thousands of unknowns cannot be found by trial, but one pass back through the day (the discrete adjoint method, or
reverse-mode differentiation) gives the gradient in all of them. A name `by_x` is the derivative of the loss by x.
Flows are in veh/h, densities in veh/km, and times in hours.
"""

from typing import NamedTuple

import numpy as np
from numba import njit


class CellGrid(NamedTuple):
    """What the search leaves alone. Cell 0 is the queue before the road, and edge e leads out of cell e."""

    length_km: np.ndarray
    """[cell], with a last one for the road beyond."""
    free_kmh: np.ndarray
    kept: np.ndarray
    """[step, cell]: the share of its capacity that it takes in from a queue."""
    smoothing_veh_h: np.ndarray
    """[edge]: two limits on a flow that are closer than this both count."""
    tick_h: float
    ticks: int
    """In a step."""


class Inputs(NamedTuple):
    """What the search changes; also the shape of a gradient."""

    capacity: np.ndarray
    """[cell]"""
    wave: np.ndarray
    """[1]"""
    joining: np.ndarray
    """[step, cell, day]"""
    staying: np.ndarray
    """[step, edge]: the share that does not take the exit."""
    beyond: np.ndarray
    """[step]"""


@njit(inline="always")
def _smooth_min(a: float, b: float, smoothing: float) -> tuple[float, float]:
    """A minimum with its corner rounded, and its derivative by `a`. That by `b` is one less this."""
    near = max(1 - abs(a - b) * (1 / smoothing), 0.0)
    return min(a, b) - near * near * smoothing / 4, 1 - near / 2 if a < b else near / 2


@njit(inline="always")
def _speed(density: float, free: float, jam: float, wave: float) -> tuple[float, float]:
    """Also its derivative by the speed of a queue at this density."""
    return _smooth_min(wave * (jam / max(density, 1.0) - 1), free, free / 5)


@njit(cache=True, fastmath=True, error_model="numpy")
def forward(grid: CellGrid, inputs: Inputs, density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fill `density` by [tick, cell, day], and return mean speeds and flows by [step, cell]."""
    capacity, wave, joining = inputs.capacity, inputs.wave[0], inputs.joining
    steps, cells, days = joining.shape
    unsigned_days = np.uint64(days)  # spares numba its test for a negative index
    jam, rate = capacity * (1 / grid.free_kmh + 1 / wave), grid.tick_h / grid.length_km
    speed, flow = np.zeros((steps, cells)), np.zeros((steps, cells))
    passing = np.zeros((cells, days))  # row e + 1 is edge e
    density[0] = 0
    for tick in range(steps * grid.ticks):
        step, now, after = tick // grid.ticks, density[tick], density[tick + 1]
        for cell in range(cells - 1):
            free, smoothing = grid.free_kmh[cell], grid.smoothing_veh_h[cell]
            most, own_jam = capacity[cell], jam[cell]
            gate = (
                inputs.beyond[step] if cell == cells - 2 else grid.kept[step, cell + 1] * capacity[cell + 1]
            )
            jam_ahead, per_stayer = jam[cell + 1], 1 / inputs.staying[step, cell]
            stayed, speeds, flows = inputs.staying[step, max(cell - 1, 0)], 0.0, 0.0
            for day in range(unsigned_days):
                room = min(gate, wave * (jam_ahead - now[cell + 1, day])) - joining[step, cell + 1, day]
                out, _ = _smooth_min(min(free * now[cell, day], most), max(room, 0.0) * per_stayer, smoothing)
                passing[cell + 1, day] = out
                flows += out
                speeds += _speed(now[cell, day], free, own_jam, wave)[0]
            for day in range(unsigned_days):
                gained = stayed * passing[cell, day] + joining[step, cell, day] - passing[cell + 1, day]
                after[cell, day] = now[cell, day] + rate[cell] * gained
            speed[step, cell] += speeds
            flow[step, cell] += flows
    return speed / (days * grid.ticks), flow / (days * grid.ticks)


@njit(cache=True, fastmath=True, error_model="numpy")
def adjoint(
    grid: CellGrid, inputs: Inputs, density: np.ndarray, by_speed: np.ndarray, by_flow: np.ndarray, by: Inputs
) -> None:
    """Given a misfit's gradient in what `forward` returned, add its gradient in the inputs to `by`."""
    capacity, wave, joining = inputs.capacity, inputs.wave[0], inputs.joining
    steps, cells, days = joining.shape
    unsigned_days = np.uint64(days)  # spares numba its test for a negative index
    jam, rate = capacity * (1 / grid.free_kmh + 1 / wave), grid.tick_h / grid.length_km
    by_jam, by_later, by_now = np.zeros(cells), np.zeros((cells, days)), np.zeros((cells, days))
    by_room, by_own, by_ahead = np.zeros(days), np.zeros(days), np.zeros(days)
    by_joining = by.joining
    for tick in range(steps * grid.ticks - 1, -1, -1):
        step, now = tick // grid.ticks, density[tick]
        for cell in range(cells - 1):
            free, smoothing = grid.free_kmh[cell], grid.smoothing_veh_h[cell]
            most, own_jam = capacity[cell], jam[cell]
            last = cell == cells - 2
            gate = inputs.beyond[step] if last else grid.kept[step, cell + 1] * capacity[cell + 1]
            jam_ahead, staying = jam[cell + 1], inputs.staying[step, cell]
            per_stayer, own_rate, rate_ahead = 1 / staying, rate[cell], 0.0 if last else rate[cell + 1]
            of_speed = by_speed[step, cell] / (days * grid.ticks)
            of_flow = by_flow[step, cell] / (days * grid.ticks)
            by_most = by_gate = by_staying = by_wave = by_own_jam = by_jam_ahead = 0.0
            for day in range(unsigned_days):
                here, space = now[cell, day], jam_ahead - now[cell + 1, day]
                room = min(gate, wave * space) - joining[step, cell + 1, day]
                allowed = max(room, 0.0) * per_stayer
                out, sent = _smooth_min(min(free * here, most), allowed, smoothing)
                by_arrival = rate_ahead * by_later[cell + 1, day]
                by_out = of_flow - own_rate * by_later[cell, day] + staying * by_arrival
                by_allowed = by_out * (1 - sent) * per_stayer if room > 0 else 0.0
                by_wave_flow = by_allowed if wave * space < gate else 0.0
                by_free_flow = by_out * sent if free * here < most else 0.0
                by_queue_speed = of_speed * _speed(here, free, own_jam, wave)[1]
                spacing = 1 / max(here, 1.0)
                by_most += by_out * sent - by_free_flow
                by_gate += by_allowed - by_wave_flow
                by_staying += out * by_arrival - by_allowed * allowed
                by_wave += by_wave_flow * space + by_queue_speed * (own_jam * spacing - 1)
                by_own_jam += by_queue_speed * wave * spacing
                by_jam_ahead += by_wave_flow * wave
                by_own[day] = by_free_flow * free - by_queue_speed * wave * own_jam * spacing * spacing
                by_ahead[day], by_room[day] = -by_wave_flow * wave, by_allowed
            for day in range(unsigned_days):
                by_now[cell, day] += by_own[day]
                by_now[cell + 1, day] = by_later[cell + 1, day] + by_ahead[day]
                by_joining[step, cell, day] += own_rate * by_later[cell, day]
                by_joining[step, cell + 1, day] -= by_room[day]
            by.capacity[cell] += by_most
            by.staying[step, cell] += by_staying
            by.wave[0] += by_wave
            by_jam[cell] += by_own_jam
            by_jam[cell + 1] += by_jam_ahead
            if last:
                by.beyond[step] += by_gate
            else:
                by.capacity[cell + 1] += by_gate * grid.kept[step, cell + 1]
        for cell in range(cells):
            for day in range(unsigned_days):
                by_later[cell, day] = by_now[cell, day]
    for cell in range(cells):
        by.capacity[cell] += by_jam[cell] * (1 / grid.free_kmh[cell] + 1 / wave)
        by.wave[0] -= by_jam[cell] * capacity[cell] / wave**2
