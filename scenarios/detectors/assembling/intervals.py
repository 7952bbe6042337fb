"""Find the one grid of days and intervals that all tables' stamps lie on."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from scenarios.detectors.log import Log, clock_text, duration_text
from scenarios.detectors.options import Options
from scenarios.detectors.reading.readings import Readings
from scenarios.detectors.recognizing.time_spellings import DAY_S, date_of
from scenarios.errors import InputError

INTERVALS_S = np.array([5, 10, 15, 20, 30, 60, 90, 120, 180, 240, 300, 360, 600, 720, 900, 1200, 1800, 3600])
_JITTER = 0.1
_SAMPLE = 1_000_000


@dataclass(frozen=True, eq=False)
class Clock:
    """The same wall-clock intervals on every day."""

    days: np.ndarray
    """Since 1970, rising; only those that have readings."""
    start_s: int
    interval_s: int
    slots: int
    timezone: str | None

    def cell(self, seconds: np.ndarray) -> np.ndarray:
        """Return each time's day × slots + slot, or −1 if it lies outside the day's hours."""
        day, slot = np.divmod(_snap(seconds, self.interval_s, self.start_s) - self.start_s, DAY_S)
        slot //= self.interval_s
        inside = (slot < self.slots) & np.isin(day, self.days)
        return np.where(inside, np.searchsorted(self.days, day) * self.slots + slot, -1).astype(np.int32)

    def dates(self) -> list[dt.date]:
        return [date_of(day) for day in self.days]

    def changes(self) -> np.ndarray:
        """[day, slot]: 1 where the clocks go forward over the interval, −1 where they repeat it, else 0."""
        changes = np.zeros((len(self.days), self.slots), np.int8)
        if self.timezone is None:
            return changes
        for day, date in enumerate(self.dates()):
            midnight = dt.datetime.combine(date, dt.time(), ZoneInfo(self.timezone))
            if (midnight - dt.timedelta(days=1)).utcoffset() != (midnight + dt.timedelta(days=2)).utcoffset():
                for slot in range(self.slots):
                    time = midnight + dt.timedelta(seconds=self.start_s + slot * self.interval_s)
                    changes[day, slot] = np.sign(time.timestamp() - time.replace(fold=1).timestamp())
        return changes


def find_clock(
    tables: Sequence[Readings],
    seconds: Sequence[np.ndarray],
    timezone: str | None,
    options: Options,
    log: Log,
) -> tuple[Clock, list[np.ndarray]]:
    """Return the clock, and for each table its stamps' cells."""
    interval_s = _interval_s(tables, seconds)
    starts = [each - interval_s * table.stamps.at_end for table, each in zip(tables, seconds, strict=True)]
    used = np.concatenate([each[_used(table)] for table, each in zip(tables, starts, strict=True)])
    phase_s, share = _commonest(used % interval_s)
    phase_s = phase_s if share > 0.5 else 0
    snapped = _snap(used, interval_s, phase_s)
    log.count((snapped != used).sum(), "stamp", "moved to the nearest interval")

    day, time_s = np.divmod(np.unique(snapped), DAY_S)
    if options.hours is not None:
        inside = (time_s >= options.hours[0]) & (time_s < options.hours[1])
        if not inside.any():
            raise InputError(
                f"--hours: the readings all lie between {clock_text(time_s.min())} and "
                f"{clock_text(time_s.max())}. Choose hours in that range."
            )
        day, time_s = day[inside], time_s[inside]
    # The typical day sets the hours, so that a stray stamp or a part day does not stretch them.
    days, first, size = np.unique(day, return_index=True, return_counts=True)
    start_s = int(np.quantile(np.repeat(time_s[first], size), 0.5, method="lower"))
    last_s = int(np.quantile(np.repeat(time_s[first + size - 1], size), 0.5, method="higher"))
    if last_s <= start_s:
        raise InputError(
            f"{tables[0].stamps.source}: most days have only one time. Export the data hourly or finer."
        )
    clock = Clock(days, start_s, interval_s, (last_s - start_s) // interval_s + 1, timezone)
    return clock, [clock.cell(each) for each in starts]


def _used(table: Readings) -> np.ndarray:
    used = np.zeros(len(table.stamps.texts), bool)
    for stamp in {id(series.stamp): series.stamp for series in table.series}.values():  # most share theirs
        used[stamp] = True
    return used


def _interval_s(tables: Sequence[Readings], seconds: Sequence[np.ndarray]) -> int:
    """Return the usual step between one station's readings."""
    steps = []
    for table, each in zip(tables, seconds, strict=True):
        series = max(table.series, key=lambda series: len(series.stamp))
        busiest = series.station == np.bincount(series.station[:_SAMPLE]).argmax()
        steps.append(_steps(each[series.stamp[busiest]]))
    regular: dict[int, str] = {}
    for table, own in zip(tables, steps, strict=True):
        if len(own) > 2 and (usual := _commonest(own))[1] > 0.8:
            regular.setdefault(usual[0], table.stamps.source)
    if len(regular) > 1:
        both = " but ".join(
            f"{source} has a reading every {duration_text(step)}" for step, source in regular.items()
        )
        raise InputError(f"{both}. Import files of one interval together.")
    pooled = np.concatenate(steps)
    if not len(pooled):  # a file for each time
        pooled = _steps(
            np.concatenate([each[_used(table)] for table, each in zip(tables, seconds, strict=True)])
        )
    source = tables[0].stamps.source
    if not len(pooled):
        raise InputError(
            f"{source}: all readings have the same time. Export a longer period, with times of day."
        )
    interval_s = _commonest(pooled)[0]
    if interval_s not in INTERVALS_S:
        raise InputError(
            f"{source}: a station's readings are mostly {duration_text(interval_s)} apart. "
            "Export means over a regular interval from 5 s to 60 min, such as 30 s, 1, 5 or 15 min."
        )
    return interval_s


def _steps(seconds: np.ndarray) -> np.ndarray:
    """Return the steps between distinct times, with those near a usual interval set to it."""
    steps = np.diff(np.unique(seconds))
    nearest = INTERVALS_S[np.searchsorted((INTERVALS_S[1:] + INTERVALS_S[:-1]) / 2, steps)]
    return np.where(abs(steps - nearest) <= _JITTER * nearest, nearest, steps)


def _commonest(values: np.ndarray) -> tuple[int, float]:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]), counts.max() / len(values)


def _snap(seconds: np.ndarray, interval_s: int, phase_s: int) -> np.ndarray:
    steps = np.floor((np.nan_to_num(seconds) - phase_s) / interval_s + 0.5).astype(np.int64)
    return steps * interval_s + phase_s
