"""The mobility measures that agencies report for a work zone: queue length, travel time and delay."""

import numpy as np
import pandas as pd

from scenarios.silence import STANDING_KMH
from scenarios.speeds import WARNING_KMH
from scenarios.tables.closures import Limits
from sim.estimation.lines import FADE_M
from sim.units import HOUR_S, MINUTE_S
from sim.world.corridor import Corridor
from sim.world.queues import in_queue


def by_interval(
    timestamps: np.ndarray, speed_kmh: np.ndarray, watched: np.ndarray, corridor: Corridor, free_kmh: float
) -> pd.DataFrame:
    """A row for each interval, with lengths in km. Its figures are NaN if no sensor was watching.

    Each node stands for half of the gap on either side. The travel time is the instantaneous one, which a sign
    would show: that of a vehicle which met each of the interval's speeds.

    Parameters
    ----------
    speed_kmh
        [time, node]: the estimate.
    watched
        [time, node]: whether a sensor there told something of the traffic.
    """
    speed_kmh = _within_reach(speed_kmh, watched, corridor.positions_m, free_kmh)
    at_km, queued, times = corridor.positions_m / 1000, in_queue(speed_kmh), np.arange(len(timestamps))
    length_km = corridor.shares * at_km[-1]
    travel_min = (1 / np.maximum(speed_kmh, STANDING_KMH)) @ length_km * HOUR_S / MINUTE_S
    figures = pd.DataFrame(
        {
            "queue_km": queued @ length_km,
            "tail_post": np.where(queued.any(axis=1), corridor.own_posts[queued.argmax(axis=1)], np.nan),
            "travel_time_min": travel_min,
            "delay_min": np.maximum(travel_min - at_km[-1] / free_kmh * HOUR_S / MINUTE_S, 0),
        }
    )
    figures[~watched.any(axis=1)] = np.nan
    figures.insert(0, "timestamp", timestamps)
    last_watched_km = np.maximum.accumulate(np.where(watched, at_km, 0), axis=1)
    return figures.assign(
        at_least=(queued & watched)[times, watched.argmax(axis=1)],
        unseen_km=(at_km[1:] - last_watched_km[:, :-1]).max(axis=1),
    )


def _within_reach(
    speed_kmh: np.ndarray, watched: np.ndarray, at_m: np.ndarray, free_kmh: float
) -> np.ndarray:
    """Beyond the outermost sensors a queue fades as in `bounded`, so that "at least" is not said of a guess."""
    first, last = watched.argmax(axis=1), len(at_m) - 1 - watched[:, ::-1].argmax(axis=1)
    nearest = np.arange(len(at_m)).clip(first[:, None], last[:, None])
    own_kmh, faded = np.take_along_axis(speed_kmh, nearest, 1), np.abs(at_m - at_m[nearest]) / FADE_M
    least_kmh = own_kmh + np.minimum(faded, 1) * (free_kmh - own_kmh)
    return np.where(own_kmh < WARNING_KMH, np.maximum(speed_kmh, least_kmh), speed_kmh)


def by_day(intervals: pd.DataFrame, interval_s: float, limits: Limits) -> pd.DataFrame:
    """A row for each date, from the table of `by_interval`."""
    date, minutes = intervals.timestamp.dt.normalize().rename("date"), interval_s / MINUTE_S
    days = intervals.groupby(date)
    long, late = limits.exceeded(intervals.queue_km, intervals.delay_min)

    def lasting(condition: pd.Series) -> pd.Series:
        return condition.groupby(date).sum() * minutes

    worst = intervals.queue_km.fillna(0).groupby(date).idxmax()
    return pd.DataFrame(
        {
            "longest_queue_km": days.queue_km.max(),
            "at_least": days.at_least.any(),
            "queue_min": lasting(intervals.queue_km > 0),
            "longest_delay_min": days.delay_min.max(),
            "over_queue_limit_min": lasting(long),
            "over_delay_limit_min": lasting(late),
            "over_limits_min": lasting(long | late),
            "unknown_min": lasting(intervals.queue_km.isna()),
            "longest_queue_at": worst.map(intervals.timestamp.where(intervals.queue_km > 0)),
        }
    ).reset_index()
