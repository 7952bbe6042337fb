"""Read a long table: a row for each time and station, or for each time, station and lane."""

import numpy as np

from scenarios.detectors.log import listed, quoted
from scenarios.detectors.opening.column import Column, by_row, kept
from scenarios.detectors.reading.cells import Cells
from scenarios.detectors.reading.readings import Reader, Readings
from scenarios.detectors.reading.series import Series, as_series, observed_share, screened, split_lanes
from scenarios.detectors.reading.station_list import Places, station_key
from scenarios.detectors.reading.time_column import read_times
from scenarios.detectors.recognizing.layout import Layout
from scenarios.detectors.recognizing.measures import long_measures, position_unit
from scenarios.errors import InputError


def read_long(layout: Layout, reader: Reader) -> Readings | None:
    """Return the table's readings, or None if none of them is on the chosen road."""
    options, log = reader.options, reader.log
    time, date = layout.time_columns(options)
    where, identifiers = _station_column(layout, reader)
    measures = long_measures(layout, options, identifiers, log)
    lane, observed = layout.first("lane"), layout.first("observed")
    about = {
        role: index for role in ("freeway", "heading", "type") if (index := layout.first(role)) is not None
    }
    used = [date, time, where, lane, *(measure.column for measure in measures), observed]
    cells = reader.load(layout, [*used, *about.values()])
    log.fact("Format", layout.kind or "long table")
    if not layout.kind:
        names = [layout.headers[index].name or "(unnamed)" for index in used if index is not None]
        log.fact("Columns", listed(names, 20))

    places = _row_places(
        cells, where, identifiers, {role: cells[index] for role, index in about.items()}, reader
    )
    if not places.keep.any():
        return None
    stamps, stamp, keep = read_times(cells, time, date, places.keep, places.timezone)
    chosen = reader.within_posts(places, keep)
    if not (keep := chosen.keep).any():
        return None

    series, stamp, station = [], kept(stamp, keep), kept(chosen.codes, keep)
    imputed = np.zeros(len(stamp), bool)
    if observed is not None:
        share = observed_share(cells, observed, keep)
        series.append(Series("observed", None, stamp, station, share))
        imputed = share == 0
        fate = "kept as asked" if options.keep_imputed else "dropped"
        log.count(imputed.sum(), "row", f"{fate}: 0% observed, so imputed by the agency")
    for measure in measures:
        values = screened(cells, measure, keep, places)
        if observed is not None and not options.keep_imputed:
            values[imputed] = np.nan
        whole = as_series(measure, stamp, station, values)
        series += [whole] if lane is None else split_lanes(whole, cells[lane].rows(keep))
    return Readings(stamps, chosen.posts, chosen.unit, reader.note_units(measures), series)


def _station_column(layout: Layout, reader: Reader) -> tuple[int, bool]:
    """Return the column that says where each row was measured, and whether it holds identifiers."""
    if (position := layout.pick("position", reader.options.position_column)) is not None:
        samples = [station_key(text) for text in layout.sample(position)]
        unitless = layout.headers[position].length_unit is None
        return position, unitless and any(key in reader.stations for key in samples)
    if (identifier := layout.pick("station")) is None:
        raise layout.lacks("position")
    if not reader.stations:
        raise InputError(
            f"{layout.sheet}: the column {quoted(layout.headers[identifier].name)} names stations, "
            "but nothing says where they stand. Add the station list to the files (PeMS station metadata, "
            "NPMRDS's TMC_Identification.csv, or a table of station and milepost), or use --position-column."
        )
    return identifier, True


def _row_places(
    cells: Cells, column: int, identifiers: bool, about: dict[str, Column], reader: Reader
) -> Places:
    layout, keep = cells.layout, cells.filled_rows()
    for role in ("freeway", "heading"):
        if (name := getattr(layout.known, role)) is not None:
            about = about | {role: Column.of([name]).rows(np.zeros(len(keep), np.int8))}
    if identifiers:
        return reader.look_up(layout, cells[column], about, keep)
    unit = position_unit(layout, layout.headers[column], reader.options, reader.log)
    posts = cells.numbers(column, large=unit in ("m", "ft")).round(6)
    codes = cells[column].codes
    remedy = "Write positions as plain numbers, or name the right column with --position-column"
    keep = cells.drop_unreadable(keep, by_row(np.isnan(posts), codes), column, "position", remedy)
    return Places(posts, codes, reader.corridor.on_road(about, keep, layout.sheet), unit)
