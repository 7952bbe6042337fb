"""Read one table, long or wide, into series of readings on the chosen road."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scenarios.detectors.cells import Cells
from scenarios.detectors.column import Column
from scenarios.detectors.corridor import Corridor
from scenarios.detectors.headers import LENGTH_M, SPEED_M_S
from scenarios.detectors.layout import Layout
from scenarios.detectors.log import Log, duration_text, listed, post_text, quoted
from scenarios.detectors.measures import Measure, long_measures, position_unit, wide_measures
from scenarios.detectors.options import Options
from scenarios.detectors.places import Places, look_up
from scenarios.detectors.stamps import Stamps
from scenarios.detectors.stations import Station
from scenarios.detectors.times import read_times
from scenarios.errors import InputError

MAX_SPEED_KMH = 200
"""No mean over an interval is faster."""
_ALL_LANES = ("all", "total", "all lanes")


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity, in one lane or in all of them together."""

    quantity: str
    """`speed`, `flow`, or `observed`: the share that the agency measured and did not impute."""
    lane: str | None
    stamp: np.ndarray
    """[reading], an index into the table's stamps."""
    station: np.ndarray
    """[reading], an index into the table's posts."""
    values: np.ndarray
    """[reading], in m/s or vehicles per `period_s`; NaN where there is none."""
    period_s: float | None = None
    """None for a count per interval."""


@dataclass(frozen=True, eq=False)
class Readings:
    """All that one table says about the chosen road."""

    stamps: Stamps
    stamped_at_end: bool
    timezone: str | None
    posts: np.ndarray
    post_unit: str
    speed_unit: str | None
    series: list[Series]


@dataclass(frozen=True)
class Reader:
    """Reads tables against one set of options, station list and choice of road."""

    options: Options
    stations: dict[str, Station]
    corridor: Corridor
    log: Log

    def read(self, layout: Layout) -> Readings | None:
        """Return the table's readings, or None if none of them is on the chosen road."""
        wide = [] if self.options.position_column else layout.station_columns(self.stations)
        self.log.fact("Format", layout.kind or ("wide table" if wide else "long table"))
        return self._wide(layout, wide) if wide else self._long(layout)

    def _long(self, layout: Layout) -> Readings | None:
        time, date = layout.time_columns(self.options)
        position = layout.pick("position", self.options.position_column)
        where = layout.pick("station") if position is None else position
        if where is None:
            raise layout.lacks("position")
        if position is None and not self.stations:
            raise InputError(
                f"{layout.sheet}: the column {quoted(layout.headers[where].name)} names stations, "
                "but nothing says "
                "where they stand. Add the station list to the files (PeMS station metadata, NPMRDS's "
                "TMC_Identification.csv, or a table of station and milepost), or use --position-column."
            )
        measures = long_measures(layout, self.options, position is None, self.log)
        extras = {role: layout.first(role) for role in ("freeway", "heading", "type", "lane", "observed")}
        used = [
            date,
            time,
            where,
            *(measure.column for measure in measures),
            extras["lane"],
            extras["observed"],
        ]
        cells = self._load(layout, [*used, *extras.values()])
        if not layout.kind:
            self.log.fact(
                "Columns", listed(layout.headers[i].name or "the first" for i in used if i is not None)
            )
        extra = {role: cells[index] for role, index in extras.items() if index is not None}

        places = self._row_places(cells, where, position is None, extra)
        if not places.keep.any():
            return None
        timezone = self.options.timezone or layout.known.timezone or places.timezone
        stamps, stamp, keep = read_times(cells, time, date, places.keep, timezone)
        keep, posts, station = self._wanted(places, keep)
        if not keep.any():
            return None

        series, stamp, station = [], stamp[keep], station[keep]
        imputed = np.zeros(len(stamp), bool)
        if (column := extras["observed"]) is not None:
            share = _observed_share(cells, column, keep)
            series.append(Series("observed", None, stamp, station, share))
            imputed = share == 0
            fate = "kept as asked" if self.options.keep_imputed else "dropped"
            self.log.count(imputed.sum(), "value", f"{fate}: 0% observed, so imputed by the agency")
        for measure in measures:
            values = _values(cells, measure, keep, places)
            if not self.options.keep_imputed:
                values[imputed] = np.nan
            whole = _series(measure, stamp, station, values)
            series += _by_lane(whole, extra["lane"].rows(keep)) if "lane" in extra else [whole]
        return self._readings(layout, time, stamps, timezone, posts, places.unit, measures, series)

    def _row_places(self, cells: Cells, column: int, identifiers: bool, about: dict[str, Column]) -> Places:
        layout, keep = cells.layout, cells.filled_rows()
        for role in ("freeway", "heading"):
            if (name := getattr(layout.known, role)) is not None:
                about = about | {role: Column.of([name]).rows(np.zeros(len(keep), np.int8))}
        if identifiers:
            return look_up(cells[column], about, keep, self.stations, self.corridor, layout.sheet, self.log)
        unit = position_unit(layout, layout.headers[column], self.options, self.log)
        posts = cells.numbers(column, large=unit in ("m", "ft")).round(6)
        codes = cells[column].codes
        remedy = "Write positions as plain numbers, or name the right column with --position-column"
        keep = cells.drop_unreadable(keep, np.isnan(posts)[codes], column, "position", remedy)
        return Places(posts, codes, self.corridor.on_road(about, keep, layout.sheet), unit)

    def _wide(self, layout: Layout, columns: list[int]) -> Readings | None:
        time, date = layout.time_columns(self.options)
        measures = wide_measures(layout, columns, self.options, self.log)
        if not measures:
            self.log.change(f"{layout.sheet} passed over: it holds no speeds, nor flows to be used")
            return None
        headers = [layout.headers[measure.column] for measure in measures]
        every = np.ones(len(headers), bool)
        if self.stations:
            names = [header.name if header.number is None else post_text(header.number) for header in headers]
            names = [
                h.name if h.name.casefold() in self.stations else n
                for h, n in zip(headers, names, strict=True)
            ]
            places = look_up(
                Column.of(names), {}, every, self.stations, self.corridor, layout.sheet, self.log
            )
        else:
            unit = position_unit(
                layout, max(headers, key=lambda h: bool(h.length_unit)), self.options, self.log
            )
            places = Places(
                np.round([header.number or 0 for header in headers], 6), np.arange(len(every)), every, unit
            )
        wanted, posts, station = self._wanted(places, places.keep)
        if not wanted.any():
            return None
        unused = [h.name for i, h in enumerate(layout.headers) if h.name and i not in (time, date, *columns)]
        if unused:
            self.log.fact("Not used", listed(map(quoted, unused)))

        chosen = [(measure, at) for measure, at, use in zip(measures, station, wanted, strict=True) if use]
        cells = self._load(layout, [time, date, *(measure.column for measure, _ in chosen)])
        timezone = self.options.timezone or places.timezone
        stamps, stamp, keep = read_times(cells, time, date, cells.filled_rows(), timezone)
        stamp = stamp[keep]
        series = [
            _series(measure, stamp, np.broadcast_to(at, len(stamp)), _values(cells, measure, keep, places))
            for measure, at in chosen
        ]
        return self._readings(layout, time, stamps, timezone, posts, places.unit, measures, series)

    def _load(self, layout: Layout, columns: list[int | None]) -> Cells:
        body = layout.sheet.load(layout.first_row, sorted({index for index in columns if index is not None}))
        return Cells(layout, body, self.options, self.log)

    def _wanted(self, places: Places, keep: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return `keep` within the chosen posts, those posts, and each entry's index among them."""
        present = np.zeros(len(places.posts), bool)
        present[places.codes[keep]] = True
        wanted = self.corridor.posts_wanted(np.where(present, places.posts, np.nan))
        posts = np.unique(places.posts[wanted])
        index = np.searchsorted(posts, places.posts).astype(np.int32)
        return keep & wanted[places.codes], posts, index[places.codes]

    def _readings(
        self,
        layout: Layout,
        time: int,
        stamps: Stamps,
        timezone: str | None,
        posts: np.ndarray,
        post_unit: str,
        measures: list[Measure],
        series: list[Series],
    ) -> Readings:
        stamped = self.options.stamped or ("end" if layout.headers[time].says("end|ending") else "start")
        speed_unit = next((measure.unit for measure in measures if measure.quantity != "flow"), None)
        for measure in measures:
            if measure.quantity == "flow":
                per = "interval" if measure.period_s is None else duration_text(measure.period_s)
                self.log.fact("Units", f"flow in vehicles per {per}".replace("60 min", "hour"))
            else:
                self.log.fact("Units", f"speed in {measure.unit}")
        return Readings(stamps, stamped == "end", timezone, posts, post_unit, speed_unit, series)


def _series(measure: Measure, stamp: np.ndarray, station: np.ndarray, values: np.ndarray) -> Series:
    lane = None if measure.lane is None else str(measure.lane)
    if measure.quantity == "flow":
        return Series("flow", lane, stamp, station, values, measure.period_s)
    return Series("speed", lane, stamp, station, values)


def _by_lane(series: Series, lanes: Column) -> Iterator[Series]:
    """Split a table that has a row for each lane. Rows for all lanes together are preferred."""
    names, codes = lanes.distinct()
    totals = [code for code, name in enumerate(names) if name.lower() in _ALL_LANES]
    for code in totals or range(len(names)):
        rows = codes == code
        lane = None if totals else names[code]
        yield replace(
            series,
            lane=lane,
            stamp=series.stamp[rows],
            station=series.station[rows],
            values=series.values[rows],
        )


def _observed_share(cells: Cells, column: int, keep: np.ndarray) -> np.ndarray:
    numbers = cells.numbers(column)
    percent = "%" in cells.layout.headers[column].name or (numbers > 1).any()
    return (numbers / (100 if percent else 1))[cells[column].codes[keep]]


def _values(cells: Cells, measure: Measure, keep: np.ndarray, places: Places) -> np.ndarray:
    """Return the kept rows' values, with the impossible ones tallied and made NaN."""
    column, noun = measure.column, measure.quantity
    codes = cells[column].codes
    numbers = cells.values(column, keep, noun, large=noun != "speed")
    faults = {"dropped: −1 or negative": numbers < 0}
    if noun != "flow":
        faults["dropped: zero, from an empty road or a fault"] = numbers == 0
    too_fast = f"dropped: over {MAX_SPEED_KMH} km/h ({MAX_SPEED_KMH / LENGTH_M['mi'] * 1000:.0f} mph)"
    if noun == "speed":
        numbers = numbers * SPEED_M_S[measure.unit]
        faults[too_fast] = numbers > MAX_SPEED_KMH / 3.6
    for what, labels in faults.items():
        if labels.any():
            cells.tally(labels[codes] & keep, column, noun, what)
            numbers[labels] = np.nan
    if noun != "travel time":
        return numbers[codes[keep]]
    assert places.lengths is not None and measure.period_s is not None
    speeds = places.lengths[places.codes] * LENGTH_M[places.unit] / (numbers[codes] * measure.period_s)
    cells.tally(fast := keep & (speeds > MAX_SPEED_KMH / 3.6), column, noun, too_fast)
    return np.where(fast, np.nan, speeds)[keep]
