"""Notice traffic that a simulated road could not take in. Those vehicles wait where no sensor sees them."""

import numpy as np
from numpy.typing import ArrayLike

from sim.units import MINUTE_S
from sim.world.traffic.cells import Cells
from sim.world.traffic.demand import Vehicles
from sim.world.traffic.passages import Traffic

QUEUE_AT_ENTRANCE_S = 60.0
"""Chance alone, on a road within its capacity, makes nobody wait this long."""
OVERLOAD_S = 1800.0
"""Real drivers would go another way rather than wait this long to get on."""


def longest_waits_s(traffic: Traffic, vehicles: Vehicles, cells: Cells) -> tuple[float, float]:
    """At the start of the road, and at any on-ramp. A ramp's includes any delay up to the next node."""
    waits_s = {}
    for edge in {0, *cells.on_ramp_edges}:
        joined = slice(*np.searchsorted(vehicles.entry_edge, [edge, edge + 1]))
        node = np.searchsorted(cells.node_cells, edge)
        free_s = np.diff(
            np.interp(
                [cells.edges_m[edge], cells.nodes_m[node]], cells.edges_m, np.cumsum([0, *cells.free_s])
            )
        )
        late_s = traffic.time_s[joined, node] - vehicles.arrival_s[joined] - free_s * vehicles.pace[joined]
        waits_s[edge] = float(np.fmax.reduce(late_s, initial=0))
    return waits_s.pop(0), max(waits_s.values(), default=0.0)


def overload_notes(entrance_wait_s: ArrayLike, ramp_wait_s: ArrayLike, each: str = "run") -> list[str]:
    """Warnings, from the longest waits in each run or day of a study. `each` says which of the two."""
    entrance_s, ramp_s = np.atleast_1d(entrance_wait_s), np.atleast_1d(ramp_wait_s)

    def how_often(happened: np.ndarray) -> str:
        return f" in {happened.sum()} of {len(happened)} {each}s" if len(happened) > 1 else ""

    notes = []
    if (overloaded := np.maximum(entrance_s, ramp_s) > OVERLOAD_S).any():
        where = "at its start" if entrance_s.max() >= ramp_s.max() else "on a ramp"
        notes.append(
            f"Demand is beyond what this road can carry{how_often(overloaded)}: vehicles wait up to "
            f"{max(entrance_s.max(), ramp_s.max()) / MINUTE_S:,.0f} minutes {where} to get on. Real drivers would "
            "go another way, so these queues last too long. Lower the demand, or check the capacities."
        )
    if (reached := entrance_s > QUEUE_AT_ENTRANCE_S).any():
        notes.append(
            f"A queue reaches the start of the road{how_often(reached)}. Its tail is then beyond every sensor, and "
            f"the wait there, up to {entrance_s.max() / MINUTE_S:,.0f} min, is not in the travel times. "
            "Start the road further upstream to see all of it."
        )
    return notes
