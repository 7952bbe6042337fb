"""Find the one grid of days and intervals that all tables' stamps lie on."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from scenarios.detectors.assembling.spacing import commonest, find_interval_s, interval_starts, used_stamps
from scenarios.detectors.log import ImportLog, clock_text, duration_text
from scenarios.detectors.options import ImportOptions
from scenarios.detectors.reading.readings import Readings
from scenarios.detectors.recognizing.time_spellings import date_of, settle_order
from scenarios.errors import InputError
from scenarios.tables.table import DAY_S

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True, eq=False)
class Clock:
    """The same wall-clock intervals on every day."""

    days: np.ndarray
    """Since 1970, rising; only those that have readings."""
    start_s: int
    interval_s: int
    slots: int
    timezone: str | None
    spans_s: np.ndarray
    """[day, 2], when its own readings start and end."""

    @property
    def end_s(self) -> int:
        return self.start_s + self.slots * self.interval_s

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
    tables: Sequence[Readings], options: ImportOptions, log: ImportLog, usual_s: int | None = None
) -> tuple[Clock, list[np.ndarray]]:
    """Return the clock, and for each table its stamps' cells.

    Given a road's `usual_s`, the tables are new readings for it: a single time will do, and no hour is left out.
    """
    timezone, seconds = _wall_seconds(tables, options, log)
    interval_s = find_interval_s(tables, seconds, usual_s)
    starts = [
        interval_starts(table, each, interval_s, log) for table, each in zip(tables, seconds, strict=True)
    ]
    used = np.concatenate([each[used_stamps(table)] for table, each in zip(tables, starts, strict=True)])
    phase_s, share = commonest(used % interval_s)
    phase_s = phase_s if share > 0.5 else 0
    snapped = _snap(used, interval_s, phase_s)
    log.count((snapped != used).sum(), "stamp", "moved to the nearest interval")

    shift_s = 0
    if phase_s and (snapped % DAY_S > DAY_S - interval_s).any():  # the day would end after midnight
        at_end = any(table.stamps.at_end for table in tables)
        shift_s = interval_s - phase_s if at_end and 2 * phase_s >= interval_s else -phase_s
        way = "later" if shift_s > 0 else "earlier"
        log.change(
            f"all stamps moved {duration_text(abs(shift_s))} {way}, so that the intervals divide the day"
        )

    day, time_s = np.divmod(np.unique(snapped) + shift_s, DAY_S)
    if options.hours is not None:
        inside = (time_s >= options.hours[0]) & (time_s < options.hours[1])
        if not inside.any():
            raise InputError(
                f"--hours: the readings all lie between {clock_text(time_s.min())} and "
                f"{clock_text(time_s.max())}. Choose hours in that range."
            )
        day, time_s = day[inside], time_s[inside]
    days, first, size = np.unique(day, return_index=True, return_counts=True)
    spans_s = np.column_stack([time_s[first], time_s[first + size - 1] + interval_s])
    start_s, end_s = (time_s.min(), spans_s.max()) if usual_s else _typical_hours(spans_s, size)
    if end_s <= start_s + interval_s and not usual_s:
        raise InputError(
            f"{tables[0].stamps.source}: most days have only one time. Export the data hourly or finer."
        )
    clock = Clock(days, int(start_s), interval_s, int(end_s - start_s) // interval_s, timezone, spans_s)
    return clock, [clock.cell(each + shift_s) for each in starts]


def _typical_hours(spans_s: np.ndarray, stamps: np.ndarray) -> tuple[int, int]:
    """The typical day sets the hours, so that a stray stamp or a part day does not stretch them."""
    starts_s, ends_s = np.repeat(spans_s, stamps, axis=0).T
    return int(np.quantile(starts_s, 0.5, method="lower")), int(np.quantile(ends_s, 0.5, method="higher"))


def _wall_seconds(
    tables: Sequence[Readings], options: ImportOptions, log: ImportLog
) -> tuple[str | None, list[np.ndarray]]:
    """Return the one time zone, and each table's stamps under the one order of day and month."""
    stamps = [table.stamps for table in tables]
    zones = {each.timezone: each.source for each in stamps if each.timezone}
    if len(zones) > 1:
        both = " but ".join(f"{source} is in {zone}" for zone, source in zones.items())
        raise InputError(f"{both}. Import files of one time zone together, or name one with --timezone.")
    usual = next((each.usual_order for each in stamps if each.usual_order), None)
    order, matters = settle_order(stamps, options.date_order, usual)
    timezone = next(iter(zones), None)
    about = [timezone or "local time as written"]
    if any(each.absolute for each in stamps):
        about.append("converted from the stamps' UTC or offset")
    if matters:
        about.append(f"dates {_ORDER_NAMES[order]}")
    log.fact("Clock", ", ".join(about))
    return timezone, [each.seconds[order] for each in stamps]


def _snap(seconds: np.ndarray, interval_s: int, phase_s: int) -> np.ndarray:
    steps = np.floor((np.nan_to_num(seconds) - phase_s) / interval_s + 0.5).astype(np.int64)
    return steps * interval_s + phase_s
