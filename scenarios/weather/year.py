"""A year of sunlight, looked up by the road's wall clock."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

STEP_S = 300
STEPS_PER_DAY = 86_400 // STEP_S
DAYS = 365


@dataclass(frozen=True, eq=False)
class Weather:
    """Global horizontal irradiance for any date. One year repeats, and 29 February has the 28th's sun."""

    year_w_m2: np.ndarray
    """Five-minute means through 365 days, on the site's standard time."""
    utc_offset_s: float
    """The site's standard time."""
    timezone: str | None
    """The road's clock. Without one, it is the site's standard time."""
    clear_sky: bool
    """Made from a latitude and longitude alone, so it has no clouds."""
    stand_in: bool
    """The default site's sun, moved to the road's standard time."""
    description: str

    def ghi_w_m2(self, date: dt.date, on: dt.date | None = None) -> np.ndarray:
        """Return the day's 288 five-minute means, from midnight on the road's wall clock.

        With `on`, the sun of `date` stands in for that day's, and is laid on that day's clock.
        """
        day = dt.date(2001, date.month, min(date.day, 28) if date.month == 2 else date.day)
        steps = (day.timetuple().tm_yday - 1) * STEPS_PER_DAY + np.arange(STEPS_PER_DAY)
        return self.year_w_m2.take(steps - self._clock_ahead_steps(on or date), mode="wrap")

    def _clock_ahead_steps(self, date: dt.date) -> np.ndarray:
        """How far the road's clock is ahead of the stored year: one figure, or one a step if it changes."""
        if self.timezone is None:
            return np.zeros(1, int)
        zone = ZoneInfo(self.timezone)
        midnight = dt.datetime.combine(date, dt.time(), zone)
        offsets = [_offset_s(midnight, 0), _offset_s(midnight, STEPS_PER_DAY - 1)]
        changes = offsets[0] != offsets[1]
        offsets = [_offset_s(midnight, step) for step in range(STEPS_PER_DAY)] if changes else offsets[:1]
        site_s = standard_offset_s(self.timezone, date.year) if self.stand_in else self.utc_offset_s
        return np.rint((np.array(offsets) - site_s) / STEP_S).astype(int)


def standard_offset_s(timezone: str, year: int) -> float:
    """Return the zone's offset from UTC in its winter."""
    return min(_offset_s(dt.datetime(year, month, 15, tzinfo=ZoneInfo(timezone)), 0) for month in (1, 7))


def _offset_s(midnight: dt.datetime, step: int) -> float:
    offset = (midnight + dt.timedelta(seconds=step * STEP_S)).utcoffset()
    return (offset or dt.timedelta()).total_seconds()
