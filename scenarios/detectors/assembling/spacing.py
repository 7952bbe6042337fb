"""Find how far apart the readings are, and which interval each stamp stands for."""

from collections.abc import Sequence

import numpy as np

from scenarios.detectors.log import ImportLog, duration_text
from scenarios.detectors.reading.readings import Readings
from scenarios.errors import InputError
from scenarios.tables.table import DAY_S

INTERVALS_S = np.array([5, 10, 15, 20, 30, 60, 90, 120, 180, 240, 300, 360, 600, 720, 900, 1200, 1800, 3600])
_JITTER = 0.1
_SAMPLE = 1_000_000
_MOST = 0.7
"""Of the stamps. Jitter around the start of an interval puts only half of them in the last minute before it."""


def interval_starts(table: Readings, seconds: np.ndarray, interval_s: int, log: ImportLog) -> np.ndarray:
    """Return when each stamp's interval starts. Stamps such as 07:14 and 23:59:59 belong to the one they are in."""
    stamp = max((series.stamp for series in table.series), key=len)
    sample = seconds[stamp[:: 1 + len(stamp) // 10_000]]
    last_s = 60 if interval_s >= 120 else 1
    if np.mean(sample % interval_s >= interval_s - last_s) > _MOST:
        log.fact("Clock", f"a stamp is in the last {'minute' if last_s == 60 else 'second'} of its interval")
        # Among them, one that falls on the very end belongs to the interval before.
        return (seconds - 1) // interval_s * interval_s
    time_s = seconds[used_stamps(table)] % DAY_S
    ends_days = (
        (time_s >= DAY_S - last_s).any() and time_s.min() == interval_s and table.stamps.at_end is None
    )
    if table.stamps.at_end or (ends_days and np.mean(sample % interval_s == 0) > _MOST):
        log.fact("Clock", "a stamp ends its interval")
        return seconds - interval_s
    log.fact("Clock", "a stamp starts its interval")
    return seconds


def used_stamps(table: Readings) -> np.ndarray:
    used = np.zeros(len(table.stamps.texts), bool)
    for stamp in {id(series.stamp): series.stamp for series in table.series}.values():  # most share theirs
        used[stamp] = True
    return used


def find_interval_s(tables: Sequence[Readings], seconds: Sequence[np.ndarray], usual_s: int | None) -> int:
    """Return the usual step between one station's readings, or `usual_s` if they have only one time."""
    steps = []
    for table, each in zip(tables, seconds, strict=True):
        series = max(table.series, key=lambda series: len(series.stamp))
        busiest = series.station == np.bincount(series.station[:_SAMPLE]).argmax()
        steps.append(_steps(each[series.stamp[busiest]]))
    regular: dict[int, str] = {}
    for table, own in zip(tables, steps, strict=True):
        if len(own) > 2 and (usual := commonest(own))[1] > 0.8:
            regular.setdefault(usual[0], table.stamps.source)
    if len(regular) > 1:
        both = " but ".join(
            f"{source} has a reading every {duration_text(step)}" for step, source in regular.items()
        )
        raise InputError(f"{both}. Import files of one interval together.")
    pooled = np.concatenate(steps)
    if not len(pooled):  # a file for each time
        pooled = _steps(
            np.concatenate([each[used_stamps(table)] for table, each in zip(tables, seconds, strict=True)])
        )
    source = tables[0].stamps.source
    if not len(pooled) and usual_s:
        return usual_s
    if not len(pooled):
        raise InputError(
            f"{source}: all readings have the same time. Export a longer period, with times of day."
        )
    interval_s = commonest(pooled)[0]
    if interval_s not in INTERVALS_S:
        hint = " Rows this close are often single vehicles." if interval_s < 60 else ""
        if interval_s == DAY_S:
            hint = " If the time of day is in a column of its own, name it with --time-column."
        raise InputError(
            f"{source}: a station's readings are mostly {duration_text(interval_s)} apart. "
            "Export means over a regular interval from 5 s to 60 min, such as 30 s, 1, 5 or 15 min." + hint
        )
    return interval_s


def _steps(seconds: np.ndarray) -> np.ndarray:
    """Return the steps between distinct times, with those near a usual interval set to it."""
    steps = np.diff(np.unique(seconds))
    nearest = INTERVALS_S[np.searchsorted((INTERVALS_S[1:] + INTERVALS_S[:-1]) / 2, steps)]
    return np.where(abs(steps - nearest) <= _JITTER * nearest, nearest, steps)


def commonest(values: np.ndarray) -> tuple[int, float]:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]), counts.max() / len(values)
