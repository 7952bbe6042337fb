"""How much wider a band learned on a twin must be to hold real speeds.

A twin is easier to learn than its road, so an estimator's prediction intervals from it are too narrow. The margin
that mends them is that of conformalized quantile regression (Romano, Patterson and Candès, 2019).
"""

import numpy as np

from scenarios.speeds import CONGESTED_SHARE
from sim.commands.calibrate.fitting.space_mapping import Fit
from sim.commands.calibrate.observed import Observed
from sim.estimation.estimator import Background
from sim.estimation.learned.estimator import Learned
from sim.world.corridor import Corridor
from sim.world.history import History

_COVERAGE = 0.9
_FLEETS = (3, 5, 8)
"""Evenly spaced sensors, in the numbers that are tried."""
_MOST_DAYS = 10
_FEWEST_CELLS = 100


def band_margins_kmh(fit: Fit, real: Observed) -> tuple[float, float] | None:
    """To add to each side of the band, where the estimate is free flow and where it is congested.

    `real` should be days that the twin was not fitted to. None if no station is left between sensors.
    """
    twin, positions_m = fit.simulated, fit.parameters.positions_m
    corridor = Corridor(positions_m, *twin.span_s, twin.slot_s)
    free_kmh = float(np.median(fit.parameters.free_kmh))
    speed_kmh, flow_veh_h, true_kmh = (
        values.repeat(corridor.slots_per_period, axis=1)
        for values in (twin.speed_kmh, twin.flow_veh_h, real.speed_kmh)
    )
    history = History.of_speeds(twin.dates, speed_kmh, flow_veh_h)
    estimator, cells = Learned().fitted(Background(corridor, history, free_kmh)), []
    for sensors in sorted({min(size, corridor.nodes - 1) for size in _FLEETS} - {1}):
        read = np.isin(np.arange(corridor.nodes), np.linspace(0, corridor.nodes - 1, sensors).round())
        for day in np.unique(np.linspace(0, len(real) - 1, _MOST_DAYS).round().astype(int)):
            band = estimator.report(real.dates[day], np.where(read, true_kmh[day], np.nan))
            outside_kmh = np.maximum(band.low_kmh - true_kmh[day], true_kmh[day] - band.high_kmh)
            cells.append(np.stack([band.speed_kmh, outside_kmh])[:, np.isfinite(outside_kmh)])
    if not cells:
        return None
    estimate_kmh, outside_kmh = np.hstack(cells)
    congested = estimate_kmh < CONGESTED_SHARE * free_kmh
    free, queued = (
        np.quantile(outside_kmh[own] if own.sum() >= _FEWEST_CELLS else outside_kmh, _COVERAGE).clip(0, 200)
        for own in (~congested, congested)
    )
    return round(float(free), 1), round(float(queued), 1)
