"""What `estimate` found: its tables, and the same in sentences."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from scenarios.speeds import CONGESTED_SHARE
from scenarios.tables.closures import Limits
from scenarios.wording import counted
from sim.analysis.notebook import summary_html
from sim.analysis.wording import Units
from sim.commands.estimate.mobility import by_day
from sim.estimation.estimator import Band
from sim.results.store import atomic
from sim.units import MINUTE_S

BESIDE = (".intervals.csv", ".days.csv")
"""The endings of the files that go with the table of speeds."""
_ROWS_AT_ONCE = 1_000_000


class Support(IntEnum):
    """What a speed rests on. In lower case, these are the values of the column `status`."""

    MEASURED = 0
    ESTIMATED = 1
    STOPPED = 2
    UNKNOWN = 3


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """Speeds at every node for each interval of some readings, and the queues and delays that follow from them."""

    name: str
    road: dict[str, Any]
    """As in a study's manifest."""
    estimator: str
    history_days: int
    timestamps: np.ndarray
    """[time]: when each interval starts, on the road's wall clock."""
    interval_s: float
    readings_kmh: np.ndarray
    """[time, node]; NaN where there is none."""
    band: Band
    """By [time, node]."""
    warnings: list[str]
    support: np.ndarray
    """[time, node]: codes of `Support`."""
    sensors: np.ndarray
    """The nodes at which a sensor has stood."""
    most_sensors: int
    """How many stood at one time."""
    mobility: pd.DataFrame
    """`intervals`, in km and unrounded."""
    limits: Limits
    """The agency's, on the length of a queue and on delay."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """The rows of speeds.csv: one for each interval and node."""
        return pd.DataFrame(self._columns(slice(None))).astype({"status": str})

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """The rows of speeds.intervals.csv: each interval's queue, travel time and delay."""
        return self._in_own_units(self.mobility)

    @cached_property
    def days(self) -> pd.DataFrame:
        """The rows of speeds.days.csv: each day's longest queue and delay, and its time over the limits."""
        return self._in_own_units(by_day(self.mobility, self.interval_s, self.limits))

    def write(self, path: str | Path) -> None:
        """Write `table` to this CSV file, and `intervals` and `days` beside it."""
        self.to_csv(path)
        for ending, rows in zip(BESIDE, (self.intervals, self.days), strict=True):
            if "date" in rows:
                rows = rows.assign(date=rows.date.dt.date)
            with atomic(Path(path).with_suffix(ending)) as stream:
                rows.to_csv(stream, index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M:%S")

    def to_csv(self, path: str | Path) -> None:
        """Write `table` alone."""
        step = max(_ROWS_AT_ONCE // len(self.road["posts"]), 1)
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        with atomic(Path(path)) as stream:
            stream.write(",".join(self._columns(slice(0))).encode() + b"\n")
            for first in range(0, len(self.timestamps), step):
                columns = self._columns(slice(first, first + step))
                rows = pa.table({name: _as_text(values) for name, values in columns.items()})
                pyarrow.csv.write_csv(rows, stream, options)

    @property
    def units(self) -> Units:
        return Units(self.road)

    @cached_property
    def dates(self) -> np.ndarray:
        return np.unique(self.timestamps.astype("datetime64[D]"))

    @cached_property
    def widths_kmh(self) -> dict[str, float]:
        """The band's median width at estimated speeds, in "free flow" and in "queues", where there are any."""
        width_kmh, estimated = self.band.high_kmh - self.band.low_kmh, self.support == Support.ESTIMATED
        queued = self.band.speed_kmh < CONGESTED_SHARE * self.road["free_speed_kmh"]
        kinds = {"free flow": estimated & ~queued, "queues": estimated & queued}
        return {kind: float(np.median(width_kmh[cells])) for kind, cells in kinds.items() if cells.any()}

    @cached_property
    def summary(self) -> list[str]:
        """The result in sentences: the queues, the limits, what the speeds rest on, and what is not known."""
        return [self.queues_text, *self.limits_text, self.source_text, *self.doubt_text]

    @property
    def queues_text(self) -> str:
        days = by_day(self.mobility, self.interval_s, self.limits)
        if days.longest_queue_km.isna().all():
            return "Nothing is known of queues, as no sensor told anything of the traffic."
        if not (queued := days[days.queue_min > 0]).size:
            return f"No queue was seen {self.span_text}."
        worst = queued.loc[queued.longest_queue_km.idxmax()]
        length = at_least(self.length(worst.longest_queue_km), worst.at_least)
        when = f"{worst.longest_queue_at:%H:%M} on {date_text(worst.date)}"
        if len(days) == 1:
            return f"The longest queue was {length}, at {when}."
        return f"Queues formed on {len(queued):,} of {len(days):,} days. The longest was {length}, at {when}."

    @property
    def limits_text(self) -> list[str]:
        if not self.days.queue_min.any() and not self.days.over_limits_min.any():
            return []
        worst = self.days.loc[self.days.longest_delay_min.idxmax()]
        limits = f"{self.length(self.limits.queue_km)} of queue or {self.limits.delay_min:g} min of delay"
        over = self.days.over_limits_min[self.days.over_limits_min > 0]
        passed = (
            f"passed for {duration(over.sum())}, on {counted(len(over), 'day')}"
            if len(over)
            else "never passed"
        )
        delay = at_least(duration(worst.longest_delay_min), worst.at_least)
        return [f"The longest delay was {delay}. The limits of {limits} were {passed}."]

    @property
    def span_text(self) -> str:
        first, last = map(date_text, self.dates[[0, -1]].tolist())
        return f"on {first}" if first == last else f"from {first} to {last}"

    @property
    def source_text(self) -> str:
        source = counted(self.most_sensors, "sensor")
        if self.history_days:
            source += f" and {counted(self.history_days, 'day')} of history"
        method = f"the '{self.estimator}' estimator"
        if self.estimator == "learned" and not self.history_days:
            method = "straight lines, or what was learned from the readings once a sensor had moved"
        return (
            f"Speeds at {len(self.road['posts'])} places every {self.interval_s / MINUTE_S:.3g} min, "
            f"from {source}, by {method}."
        )

    @property
    def doubt_text(self) -> list[str]:
        """How long a queue the sensors could miss, and how many speeds nothing supports."""
        unseen_km = self.mobility.unseen_km[self.mobility.queue_km.notna()]
        lines = []
        if len(unseen_km):
            lines.append(
                f"A queue up to {self.length(unseen_km.median())} long could stand unseen by the sensors."
            )
        if share := np.mean(self.support == Support.UNKNOWN):
            lines.append(f"{f'{share:.0%}' if share >= 0.01 else 'Under 1%'} of the speeds are unknown.")
        return [" ".join(lines)] if lines else []

    def length(self, km: float) -> str:
        return f"{round(km * self.units.per_km, 2 if km < 1.6 else 1):g} {self.road['post_unit']}"

    def speed(self, kmh: float) -> str:
        return self.units.speed(kmh, 0)

    def _in_own_units(self, rows: pd.DataFrame) -> pd.DataFrame:
        lengths = {
            name: name.removesuffix("km") + self.road["post_unit"] for name in rows if name.endswith("_km")
        }
        rows = rows.assign(**{name: rows[name] * self.units.per_km for name in lengths}).rename(
            columns=lengths
        )
        return rows.round({name: 6 if name == "tail_post" else 2 for name in rows.select_dtypes(float)})

    def _columns(self, times: slice) -> dict[str, Any]:
        place, unit = ("milepost", "mph") if self.road["post_unit"] == "mi" else ("km", "kmh")
        posts, timestamps = np.round(self.road["posts"], 6), self.timestamps[times]
        speeds = {
            f"{name}_{unit}": (kmh[times] * self.units.per_kmh).round(2).ravel()
            for name, kmh in zip(("speed", "low", "high"), self.band, strict=True)
        }
        return {
            "timestamp": timestamps.repeat(len(posts)),
            place: np.tile(posts, len(timestamps)),
            **speeds,
            "status": pd.Categorical.from_codes(
                self.support[times].ravel(), [s.name.lower() for s in Support]
            ),
        }

    def __repr__(self) -> str:
        return f"<Estimates for {self.name}: {self.summary[0]}>"

    def _repr_html_(self) -> str:
        body = [
            self.days.tail(10).to_html(index=False, na_rep="", border=0),
            "<p><small>The tables are <code>days</code>, <code>intervals</code> and <code>table</code>, "
            f"which has all {self.readings_kmh.size:,} speeds.</small></p>",
        ]
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return summary_html(f"{self.name}: estimate", self.summary, body, warnings)

    def day_cells(self, most: int) -> tuple[list[str], list[list[str]]]:
        """The headings and rows of a table of days, for people. Of more than `most` days, it has the worst."""
        days, unit = self.days, self.road["post_unit"]
        worst = days.sort_values([f"longest_queue_{unit}", "date"], ascending=False).head(most).sort_index()
        rows = []
        for day in worst.itertuples():
            queue, known = getattr(day, f"longest_queue_{unit}"), not np.isnan(day.longest_delay_min)
            no_queue = "none" if known else "unknown"
            rows.append(
                [
                    f"{day.date:%a} {date_text(day.date)}",
                    at_least(f"{queue:.1f} {unit}", day.at_least) if queue > 0 else no_queue,
                    duration(day.queue_min) if day.queue_min else "",
                    at_least(duration(day.longest_delay_min), day.at_least) if known else "",
                    duration(day.over_limits_min) if day.over_limits_min else "",
                    duration(day.unknown_min) if day.unknown_min else "",
                ]
            )
        return ["Day", "Longest queue", "With a queue", "Longest delay", "Over the limits", "No data"], rows


def _as_text(values: Any) -> pa.Array:
    """Each distinct value is spelt once, which is several times faster."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return pa.array(distinct).cast(pa.string()).take(codes)


def at_least(figure: str, open_ended: bool) -> str:
    return f"at least {figure}" if open_ended else figure


def duration(minutes: float) -> str:
    """Such as "45 min" or "2 h 05 min"."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:,} h {rest:02} min" if hours else f"{rest} min"


def date_text(date: Any) -> str:
    return f"{date.day} {date:%b %Y}"
