"""Apply the shared rule of `scenarios.silence` to a grid, to tell standing traffic from gaps."""

from itertools import pairwise

import numpy as np

from scenarios.detectors.assembling.grid import Grid
from scenarios.silence import Status, classify
from scenarios.tables.table import DAY_S


def statuses(grid: Grid, positions_m: np.ndarray) -> np.ndarray:
    """The `Status` of each [day, interval, station].

    `positions_m` places the grid's stations in the direction of travel, so it may fall.
    """
    status = np.full(grid.speed_m_s.shape, Status.READ, np.int8)
    if not np.isnan(grid.speed_m_s).any():
        return status
    clock, stations = grid.clock, len(positions_m)
    along = np.s_[:: -1 if positions_m[-1] < positions_m[0] else 1]
    # A queue is followed through midnight only where one day's readings join the next one's.
    joined = (np.diff(clock.days) == 1) & (clock.end_s - clock.start_s == DAY_S)
    for first, last in pairwise([0, *(1 + np.flatnonzero(~joined)), len(clock.days)]):
        speed_m_s, zero, flow_veh_s, occupancy = (
            None if cells is None else cells[first:last].reshape(-1, stations)[:, along]
            for cells in (grid.speed_m_s, grid.zero, grid.flow_veh_s, grid.occupancy)
        )
        assert speed_m_s is not None and zero is not None
        counts = None if flow_veh_s is None else (flow_veh_s * clock.interval_s).round(6)
        found = classify(
            np.where(zero, 0, 3.6 * speed_m_s), counts, positions_m[along], clock.interval_s, occupancy
        )
        status[first:last, :, along] = found.reshape(-1, clock.slots, stations)
    return status
