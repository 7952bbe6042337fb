"""When flow breaks down at a bottleneck, and when it recovers. Each is looked at once a minute."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from scenarios.tables.traffic import Breakdown
from sim.world.seeds import Seeds
from sim.world.traffic.cells import Cells

STEP_S = 60.0
_WINDOW = 5
"""Breakdown risk is stated on the flow over this many steps, and a breakdown lasts at least as long."""
_QUEUE_LENGTH_M = 300.0
QUEUE_DENSITY = 1.4
"""A queue stands when the road before a bottleneck holds this multiple of its critical density."""
_DRAWS = 512
"""More breakdowns than a day has room for."""


class Watch(NamedTuple):
    """Arrays by bottleneck."""

    edges: np.ndarray
    first_cells: np.ndarray
    """Where the road before it starts."""
    crowds: np.ndarray
    """More vehicles than this on that road are a queue."""
    counts: np.ndarray
    """[bottleneck, step]: a ring of the running counts of vehicles through it."""
    endurance: np.ndarray
    """[bottleneck, breakdown]. Hazard is spent from exponential draws, so the risk does not depend on the step."""
    breakdowns: np.ndarray
    broken_until_s: np.ndarray
    """The earliest that it may recover; 0 while it flows."""
    weibull_scale: float
    weibull_shape: float

    @classmethod
    def of(cls, cells: Cells, edges: Sequence[int], breakdown: Breakdown, seeds: Seeds) -> "Watch":
        firsts = [cells.between(at_m - _QUEUE_LENGTH_M, at_m).start for at_m in cells.edges_m[list(edges)]]
        critical = cells.capacity_veh_s * cells.free_s
        draws = [
            seeds.stream("breakdown", number).standard_exponential(_DRAWS) for number in range(len(edges))
        ]
        return cls(
            edges=np.array(edges, np.int64),
            first_cells=np.array(firsts, np.int64),
            crowds=QUEUE_DENSITY
            * np.array([critical[a:b].sum() for a, b in zip(firsts, edges, strict=True)]),
            counts=np.zeros((len(edges), _WINDOW), np.int64),
            endurance=np.reshape(draws, (len(edges), _DRAWS)),
            breakdowns=np.zeros(len(edges), np.int64),
            broken_until_s=np.zeros(len(edges)),
            weibull_scale=float(breakdown.weibull_scale if breakdown.random else np.inf),
            weibull_shape=float(breakdown.weibull_shape),
        )


@njit(cache=True, error_model="numpy")
def look(watch: Watch, now_s: float, entered: np.ndarray, left: np.ndarray, headway_s: np.ndarray) -> bool:
    """Take one step, and say whether any bottleneck broke down or recovered in it."""
    changed, step = False, round(now_s / STEP_S) % _WINDOW
    for k in range(len(watch.edges)):
        edge, waiting = watch.edges[k], 0
        for cell in range(watch.first_cells[k], edge):
            waiting += entered[cell] - left[cell]
        queue = waiting > watch.crowds[k]
        load = (entered[edge] - watch.counts[k, step]) / (_WINDOW * STEP_S) * headway_s[edge]
        watch.counts[k, step] = entered[edge]
        if watch.broken_until_s[k] == 0:
            draw = watch.breakdowns[k] % _DRAWS
            watch.endurance[k, draw] -= (
                min(load, 1.0) / watch.weibull_scale
            ) ** watch.weibull_shape / _WINDOW
            if queue or watch.endurance[k, draw] < 0:
                watch.breakdowns[k] += 1
                watch.broken_until_s[k], changed = now_s + _WINDOW * STEP_S, True
        elif not queue and now_s >= watch.broken_until_s[k]:
            watch.broken_until_s[k], changed = 0, True
    return changed
