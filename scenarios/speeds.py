"""The one definition of free-flow speed, and the speeds at which traffic counts as congested or queued."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

KM_PER_MILE = 1.609344

FREE_FLOW_QUANTILE = 0.85
"""The 85th percentile, which is the usual measure of the speed that drivers choose on an open road."""

CONGESTED_SHARE = 0.6
"""Traffic is congested below this share of the free-flow speed. `queue_error_km` counts by it."""

# A warning sign is switched by a speed in mph, whatever the road. So the tail of a queue has absolute thresholds.
WARNING_KMH = 45 * KM_PER_MILE
"""A queue reaches as far as traffic is slower than this. Massachusetts DOT starts its warnings here."""
QUEUE_KMH = 30 * KM_PER_MILE
"""Such a stretch is a queue only if some of it is slower than this."""


def free_flow_speed(speeds: ArrayLike, axis: int | tuple[int, ...] | None = None) -> Any:
    """The free-flow speed of measured speeds, in their own unit. NaN is passed over, and is given for no speeds."""
    speeds = np.asarray(speeds)
    if not speeds.size:
        return speeds.sum(axis=axis) * np.nan
    if not (missing := np.isnan(speeds)).any():
        return np.quantile(speeds, FREE_FLOW_QUANTILE, axis=axis)
    none = missing.all(axis=axis, keepdims=True)
    found = np.nanquantile(np.where(none, 0, speeds), FREE_FLOW_QUANTILE, axis=axis)
    return found + np.where(none, np.nan, 0).reshape(np.shape(found))
