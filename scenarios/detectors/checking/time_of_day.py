"""Notice a clock that puts the day's peak at night. The thresholds are assumptions."""

import numpy as np

from scenarios.detectors.assembling.gaps import Filled
from scenarios.detectors.assembling.intervals import Clock

NIGHT_ENDS_H = 4
MIN_PEAK_SHARE = 0.6
"""Of the way from the quietest hour to the busiest."""
DAYTIME_H = range(7, 21)
MIN_NIGHT_SHARE = 0.2
"""A night hour this far above the quietest is odd enough, if that one is in the daytime."""
MIN_FLOW_CONTRAST = 1.5
MAX_SLOWEST_SHARE = 0.9
_MOST_DAYS = 30


def night_peak(road: Filled, clock: Clock, converted: bool) -> str | None:
    """Go by the flows if they cover half the day and vary, and else by the speeds.

    `converted` is whether the stamps were moved from UTC or an offset.
    """
    hour = (clock.start_s + clock.interval_s * np.arange(clock.slots)) // 3600
    hours, first, slots = np.unique(hour, return_index=True, return_counts=True)

    def usual(values: np.ndarray) -> np.ndarray:
        days = values[:: 1 + len(values) // _MOST_DAYS].mean(axis=2)
        return np.median(np.add.reduceat(days, first, axis=1) / slots, axis=0)

    flow = None if road.flow_veh_s is None or len(hours) < 12 else usual(road.flow_veh_s)
    if flow is not None and flow.max() > MIN_FLOW_CONTRAST * flow.min():
        load, what = flow, "heavy"
    elif (speed := usual(road.speed_m_s)).min() < MAX_SLOWEST_SHARE * speed.max():
        load, what = -speed, "slow"
    else:
        return None
    share = (load - load.min()) / np.ptp(load)
    at_night = np.where(hours < NIGHT_ENDS_H, share, 0)
    if at_night.max() >= MIN_PEAK_SHARE:
        found = f"Traffic peaks at night: it is {what} around {hours[at_night.argmax()]:02}:00"
    elif what == "heavy" and hours[share.argmin()] in DAYTIME_H and at_night.max() >= MIN_NIGHT_SHARE:
        found = f"Traffic is lighter around {hours[share.argmin()]:02}:00 than at any hour of the night"
    else:
        return None
    remedy = (
        "If the stamps are local time although marked as UTC, import again with --clock local; else check --timezone."
        if converted
        else "If the stamps are in UTC, import again with --clock utc and the road's --timezone."
    )
    return f"{found}, so the clock looks wrong, and the sun would be too. {remedy}"
