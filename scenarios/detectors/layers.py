"""Gather one quantity and lane from all tables onto the grid, and merge what is given twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.detectors.clock import Clock
from scenarios.detectors.log import Log, clock_text, post_text
from scenarios.detectors.readings import Readings
from scenarios.errors import InputError

MAX_FLOW_VEH_H = 30_000
"""Ten lanes, each well past its capacity."""
MAX_LANES = 16
MAX_CONFLICT_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Layers:
    """Each table comes with its stamps' cells on the clock, and its stations' places among the posts."""

    tables: Sequence[Readings]
    cells: Sequence[np.ndarray]
    stations: Sequence[np.ndarray]
    clock: Clock
    posts: np.ndarray
    log: Log

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.clock.days), self.clock.slots, len(self.posts)

    def lanes(self, quantity: str) -> list[str | None]:
        sources = {
            s.lane: table.stamps.source
            for table in self.tables
            for s in table.series
            if s.quantity == quantity
        }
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

    def observed(self) -> np.ndarray:
        total, rows = np.zeros((2, len(self.posts)))
        for table, stations in zip(self.tables, self.stations, strict=True):
            for series in table.series:
                if series.quantity == "observed":
                    known = ~np.isnan(series.values)
                    total += np.bincount(stations[series.station[known]], series.values[known], len(total))
                    rows += np.bincount(stations[series.station[known]], minlength=len(rows))
        return np.divide(total, rows, out=np.ones_like(total), where=rows > 0)

    def mean(self, quantity: str, lane: str | None) -> np.ndarray:
        """Return the layer, with the mean wherever several readings share a cell."""
        flat, values = self._gather(quantity, lane)
        layer = np.full(np.prod(self.shape), np.nan)
        layer[flat] = values
        if np.count_nonzero(~np.isnan(layer)) < len(flat):
            self._merge_duplicates(layer, flat, values, quantity)
        return layer.reshape(self.shape)

    def _gather(self, quantity: str, lane: str | None) -> tuple[np.ndarray, np.ndarray]:
        places, readings = [], []
        for table, cells, stations in zip(self.tables, self.cells, self.stations, strict=True):
            for series in table.series:
                if (series.quantity, series.lane) != (quantity, lane):
                    continue
                values = series.values
                if quantity == "flow":
                    values = self._possible_flows(values / (series.period_s or self.clock.interval_s), table)
                flat = (cells * np.int32(len(self.posts)))[series.stamp]
                flat += stations[series.station]
                known = ~np.isnan(values)
                if (cells < 0).any():
                    self.log.count((known & (flat < 0)).sum(), quantity, "left out: outside the day's hours")
                    known &= flat >= 0
                places.append(flat[known])
                readings.append(values[known])
        return (
            (places[0], readings[0])
            if len(places) == 1
            else (np.concatenate(places), np.concatenate(readings))
        )

    def _possible_flows(self, flow_veh_s: np.ndarray, table: Readings) -> np.ndarray:
        absurd = flow_veh_s > MAX_FLOW_VEH_H / 3600
        if absurd.sum() > max(3, 0.1 * len(absurd)):
            raise InputError(
                f"{table.stamps.source}: "
                f"{absurd.mean():.0%} of the flows come to over {MAX_FLOW_VEH_H:,} vehicles an hour. "
                "If they are hourly rates, add --flow-unit veh/h; or do without them: --flow-column none."
            )
        self.log.count(absurd.sum(), "flow", f"dropped: over {MAX_FLOW_VEH_H:,} vehicles an hour")
        flow_veh_s[absurd] = np.nan
        return flow_veh_s

    def _merge_duplicates(
        self, layer: np.ndarray, flat: np.ndarray, values: np.ndarray, quantity: str
    ) -> None:
        differing = np.unique(flat[layer[flat] != values])
        count = np.bincount(flat, minlength=len(layer))
        layer[differing] = np.bincount(flat, values)[differing] / count[differing]

        repeated_hour = (self.clock.changes() < 0).ravel()
        conflicts = differing[~repeated_hour[differing // len(self.posts)]]
        doubled = np.flatnonzero(count > 1)
        copies = np.setdiff1d(
            doubled[~repeated_hour[doubled // len(self.posts)]], conflicts, assume_unique=True
        )
        if len(conflicts) > MAX_CONFLICT_SHARE * np.count_nonzero(count):
            raise InputError(
                f"{self.tables[0].stamps.source}: {len(conflicts):,} times a station has "
                f"different {quantity}s for one interval, first {self._place(conflicts[0])}. "
                "If they are lanes or directions, name that column lane or direction. "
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
        return f"{self.clock.dates()[day]} {time} at {post_text(self.posts[station])}"
