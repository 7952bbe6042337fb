"""Gather one quantity and lane from all tables onto the grid, and merge what is given twice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.detectors.assembling.intervals import Clock
from scenarios.detectors.assembling.twins import TWINS_APART, report_twins
from scenarios.detectors.log import ImportLog, clock_text, exact_post
from scenarios.detectors.opening.column import kept
from scenarios.detectors.placing.register import Register
from scenarios.detectors.reading.readings import Readings
from scenarios.detectors.reading.series import MAX_LANES, Series
from scenarios.errors import InputError

MAX_FLOW_VEH_H = 30_000
"""Ten lanes, each well past its capacity."""
MAX_CONFLICT_SHARE = 0.2
MIN_MEASURED_SHARE = 0.5
"""A speed with less of it observed is an estimate."""
_BLOCK_ROWS = 1 << 14


@dataclass(frozen=True, eq=False)
class Layers:
    """Each table comes with its stamps' cells on the clock, and its stations' places among the posts."""

    tables: Sequence[Readings]
    cells: Sequence[np.ndarray]
    stations: Sequence[np.ndarray]
    clock: Clock
    posts: np.ndarray
    register: Register
    log: ImportLog
    new_readings: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.clock.days), self.clock.slots, len(self.posts)

    def lanes_of(self, quantity: str) -> dict[str | None, str]:
        """Return the lanes that have this quantity, each with a file that gives it."""
        return {
            s.lane: table.stamps.source
            for table in self.tables
            for s in table.series
            if s.quantity == quantity
        }

    def lanes(self, quantity: str) -> list[str | None]:
        """Return the lanes that have this quantity, or refuse if they cannot be combined."""
        sources = self.lanes_of(quantity)
        if None in sources and len(sources) > 1:
            raise InputError(
                f"{sources[None]} gives the {quantity} of whole stations, and other columns or files give it "
                "by lane. Import one kind at a time."
            )
        if len(sources) > MAX_LANES:
            raise InputError(
                f"{self.tables[0].stamps.source} names {len(sources)} lanes, past the limit of {MAX_LANES}. "
                "Number the lanes from 1 at each station."
            )
        return sorted(sources, key=str)

    def estimates(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the cells that the agency estimated wholly, and those that it estimated mostly."""
        found = [
            each for each in self._found("observed", None) if (each[0].values < MIN_MEASURED_SHARE).any()
        ]
        if not found:
            return None
        marks = np.zeros((2, self.shape[0] * self.shape[1], len(self.posts)), bool)
        for series, cells, stations in found:
            rows = np.flatnonzero(series.values < MIN_MEASURED_SHARE)
            rows = rows[cells[series.stamp[rows]] >= 0]
            kind = (series.values[rows] > 0).astype(int)
            marks[kind, cells[series.stamp[rows]], stations[series.station[rows]]] = True
        return marks[0].reshape(self.shape), marks[1].reshape(self.shape)

    def observed(self) -> np.ndarray:
        total, rows = np.zeros((2, len(self.posts)))
        for series, _, stations in self._found("observed", None):
            known = ~np.isnan(series.values)
            total += np.bincount(stations[series.station[known]], series.values[known], len(total))
            rows += np.bincount(stations[series.station[known]], minlength=len(rows))
        return np.divide(total, rows, out=np.ones_like(total), where=rows > 0)

    def mean(self, quantity: str, lane: str | None) -> np.ndarray:
        """Return the layer, with the mean wherever several readings share a cell. A speed of 0 yields to any other."""
        found = self._found(quantity, lane)
        zeros = []
        if quantity == "speed" and any((series.values == 0).any() for series, _, _ in found):
            zeros = [flat[values == 0] for flat, values in self._blocks(found)]
            found = [
                (replace(s, values=np.where(s.values > 0, s.values, np.nan)), cells, at)
                for s, cells, at in found
            ]
        layer, readings = np.full(np.prod(self.shape), np.nan), 0
        for flat, values in self._blocks(found):
            layer[flat] = values
            readings += len(flat)
        if len(layer) - np.count_nonzero(np.isnan(layer)) < readings:
            flat, values = map(np.concatenate, zip(*self._blocks(found), strict=True))
            self._merge_duplicates(layer, flat, values, quantity)
        for flat in zeros:
            layer[flat] = np.nan_to_num(layer[flat])
        return layer.reshape(self.shape)

    def highest(self, quantity: str, lane: str | None) -> np.ndarray:
        """Return the layer, with the highest wherever several readings share a cell."""
        layer = np.full(np.prod(self.shape), -np.inf)
        for flat, values in self._blocks(self._found(quantity, lane)):
            np.maximum.at(layer, flat, values)
        layer[layer < 0] = np.nan
        return layer.reshape(self.shape)

    def tally(self, cells: np.ndarray, noun: str, what: str) -> None:
        if cells.any():
            self.log.count(np.count_nonzero(cells), noun, what, self._place(int(cells.argmax())))

    def _found(self, quantity: str, lane: str | None) -> list[tuple[Series, np.ndarray, np.ndarray]]:
        return [
            (series, cells, stations)
            for table, cells, stations in zip(self.tables, self.cells, self.stations, strict=True)
            for series in self._screened(table, cells, quantity, lane)
        ]

    def _screened(
        self, table: Readings, cells: np.ndarray, quantity: str, lane: str | None
    ) -> Iterator[Series]:
        """Yield the table's matching series, after accounting for the readings that the grid cannot take."""
        for series in table.series:
            if (series.quantity, series.lane) == (quantity, lane):
                if quantity == "flow":
                    series = self._possible_flows(series, table)
                if quantity in ("speed", "flow") and (cells < 0).any():
                    outside = (cells < 0)[series.stamp] & ~np.isnan(series.values)
                    self.log.count(outside.sum(), quantity, "left out: outside the day's hours")
                yield series

    def _blocks(
        self, found: Sequence[tuple[Series, np.ndarray, np.ndarray]]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield places in the flat layer and their readings, a few at a time so that they stay in the cache."""
        for series, cells, stations in found:
            starts = cells.astype(np.intp) * len(self.posts)
            for first in range(0, len(series.values), _BLOCK_ROWS):
                rows = np.s_[first : first + _BLOCK_ROWS]
                flat = starts.take(series.stamp[rows]) + stations.take(series.station[rows])
                values = series.values[rows]
                if series.quantity == "flow":
                    values = values / self._period_s(series)
                known = ~np.isnan(values) & (flat >= 0)
                yield kept(flat, known), kept(values, known)

    def _period_s(self, series: Series) -> float:
        return series.period_s or self.clock.interval_s

    def _possible_flows(self, series: Series, table: Readings) -> Series:
        absurd = series.values > MAX_FLOW_VEH_H * self._period_s(series) / 3600
        if (count := np.count_nonzero(absurd)) > max(3, 0.1 * len(absurd)):
            if self.new_readings and series.period_s is None:  # their flows only help to read silence
                return self._possible_flows(replace(series, period_s=3600), table)
            raise InputError(
                f"{table.stamps.source}: "
                f"{absurd.mean():.0%} of the flows come to over {MAX_FLOW_VEH_H:,} vehicles an hour. "
                "If they are hourly rates, add --flow-unit veh/h; or do without them: --flow-column none."
            )
        self.log.count(count, "flow", f"dropped: over {MAX_FLOW_VEH_H:,} vehicles an hour")
        series.values[absurd] = np.nan
        return series

    def _merge_duplicates(
        self, layer: np.ndarray, flat: np.ndarray, values: np.ndarray, quantity: str
    ) -> None:
        last = layer[flat]
        differing = np.unique(flat[last != values])
        count = np.bincount(flat, minlength=len(layer))
        layer[differing] = np.bincount(flat, values)[differing] / count[differing]

        repeated_hour = (self.clock.changes() < 0).ravel()
        doubled = np.flatnonzero(count > 1)
        doubled = doubled[~repeated_hour[doubled // len(self.posts)]]
        of_twins = np.isin(self.posts, list(self.register.twins()))[doubled % len(self.posts)]
        apart = flat[abs(last - values) > TWINS_APART * np.maximum(last, values)]
        if quantity == "speed" and of_twins.any():
            report_twins(doubled[of_twins], apart, self.posts, self.register, self.log)
        conflicts = np.intersect1d(doubled[~of_twins], differing, assume_unique=True)
        copies = np.setdiff1d(doubled[~of_twins], conflicts, assume_unique=True)
        # A live feed revises its last figures, so overlapping exports of it differ a little.
        serious = np.intersect1d(conflicts, apart) if self.new_readings else conflicts
        if len(serious) > MAX_CONFLICT_SHARE * np.count_nonzero(count):
            raise InputError(
                f"{self.tables[0].stamps.source}: {len(conflicts):,} times a station has "
                f"different {quantity}s for one interval, first {self._place(conflicts[0])}. "
                "If they are lanes or directions, give that column with --lane-column or --heading-column, "
                "or import the files of one direction. "
                "If they are single vehicles, export means over an interval."
            )
        for found, what in (
            (copies, "given twice alike: kept once"),
            (conflicts, "given twice, differing: averaged"),
        ):
            if len(found):
                self.log.count(len(found), quantity, what, self._place(found[0]))

    def _place(self, flat: int) -> str:
        day, slot, station = np.unravel_index(flat, self.shape)
        time = clock_text(self.clock.start_s + int(slot) * self.clock.interval_s)
        return f"{self.clock.dates()[day]} {time} at {exact_post(self.posts[station])}"
