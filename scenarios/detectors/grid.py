"""Lay all readings on one grid of day, interval and station, merging duplicates and lanes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios import limits
from scenarios.detectors.clock import Clock
from scenarios.detectors.log import Log, clock_text, post_text
from scenarios.detectors.readings import Readings
from scenarios.errors import InputError

MAX_FLOW_VEH_H = 30_000
"""Ten lanes, each well past its capacity."""
MAX_LANES = 16
MAX_CONFLICT_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Grid:
    """Readings with their gaps still open, as NaN. Posts rise."""

    clock: Clock
    posts: np.ndarray
    speed_m_s: np.ndarray
    """[day, interval, station]"""
    flow_veh_s: np.ndarray | None
    observed: np.ndarray
    """[station], the share that the agency says it measured; 1 if it does not say."""


def build_grid(tables: Sequence[Readings], cells: Sequence[np.ndarray], clock: Clock, log: Log) -> Grid:
    """`cells` gives, for each table, the place of each of its stamps on the clock."""
    posts = np.unique(np.concatenate([table.posts for table in tables]))
    _check_size(clock, posts, tables[0].stamps.source)
    stations = [np.searchsorted(posts, table.posts).astype(np.int32) for table in tables]
    layers = _Layers(tables, cells, stations, clock, posts, log)

    speed_lanes, flow_lanes = layers.lanes("speed"), layers.lanes("flow")
    if not speed_lanes:
        raise InputError(f"{tables[0].stamps.source} holds flows but no speeds. Add the files with speeds.")
    if speed_lanes == [None]:
        speed = layers.mean("speed", None)
        flow = _total_flow([layers.mean("flow", lane) for lane in flow_lanes], log)
    else:
        flows = {lane: layers.mean("flow", lane) for lane in flow_lanes}
        by_volume = flows.keys() >= set(speed_lanes)
        log.fact(
            "Lanes",
            f"{len(speed_lanes)}, speeds averaged {'by volume' if by_volume else 'with equal weights'}",
        )
        total, weights = np.zeros(layers.shape), np.zeros(layers.shape)
        for lane in speed_lanes:
            speed = layers.mean("speed", lane)
            # A lane with a speed but no vehicles counts only where no lane has any.
            weight = np.fmax(flows[lane], 1e-12) if by_volume else 1.0
            total += np.nan_to_num(speed * weight)
            weights += ~np.isnan(speed) * weight
        speed = np.divide(total, weights, out=np.full(layers.shape, np.nan), where=weights > 0)
        flow = _total_flow(list(flows.values()), log)
    return Grid(clock, posts, speed, flow, layers.observed())


def _check_size(clock: Clock, posts: np.ndarray, source: str) -> None:
    if len(posts) > limits.MAX_NODES:
        raise InputError(
            f"{source}: {len(posts):,} stations are past the limit of {limits.MAX_NODES}. "
            "Choose a stretch with --from-post and --to-post."
        )
    if (size := len(clock.days) * clock.slots * len(posts)) > limits.MAX_FIELD_VALUES:
        raise InputError(
            f"{source}: days × intervals × stations come to {size:,}, past the limit of "
            f"{limits.MAX_FIELD_VALUES:,}. Import fewer days, or use --hours, --from-post and --to-post."
        )


def _total_flow(lanes: list[np.ndarray], log: Log) -> np.ndarray | None:
    """Sum the lanes. Where some are missing, the others are scaled up by their usual share of the station."""
    if len(lanes) < 2:
        return lanes[0] if lanes else None
    total, counted, whole = np.zeros_like(lanes[0]), np.zeros_like(lanes[0]), np.zeros(lanes[0].shape[-1])
    for flow in lanes:
        present = ~np.isnan(flow)
        usual = np.nansum(flow, axis=(0, 1)) / present.sum(axis=(0, 1)).clip(1) + 1e-12 * present.any(
            axis=(0, 1)
        )
        total += np.nan_to_num(flow)
        counted += present * usual
        whole += usual
    log.count(((counted > 0) & (counted < 0.999 * whole)).sum(), "flow", "scaled up for a lane with no count")
    return total * np.divide(whole, counted, out=np.full_like(total, np.nan), where=counted > 0)


@dataclass(frozen=True, eq=False)
class _Layers:
    """Gathers one quantity and lane at a time from all tables."""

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
                cell, known = cells[series.stamp], ~np.isnan(values)
                self.log.count((known & (cell < 0)).sum(), quantity, "left out: outside the day's hours")
                known &= cell >= 0
                places.append((cell * np.int32(len(self.posts)) + stations[series.station])[known])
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
                f"{table.stamps.source}: {absurd.mean():.0%} of the flows come to over "
                f"{MAX_FLOW_VEH_H:,} vehicles "
                "an hour. If they are hourly rates, add --flow-unit veh/h; or do without them: "
                "--flow-column none."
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
                f"{self.tables[0].stamps.source}: {len(conflicts):,} times a station has different "
                f"{quantity}s "
                f"for one interval, first {self._place(conflicts[0])}. "
                "If they are lanes or directions, name that "
                "column lane or direction. If they are single vehicles, export means over an interval."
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
