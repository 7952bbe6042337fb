"""Find where each row of a long table was measured."""

import re
from typing import NamedTuple

import numpy as np

from scenarios import limits
from scenarios.detectors.log import quoted
from scenarios.detectors.opening.column import Column, by_row
from scenarios.detectors.placing.identifiers import station_of_file
from scenarios.detectors.placing.road_choice import ROAD_ROLES, Condition
from scenarios.detectors.placing.station import station_key
from scenarios.detectors.reading.cells import CellValues
from scenarios.detectors.reading.readings import About, Reader
from scenarios.detectors.reading.series import Places
from scenarios.detectors.recognizing.column_names import read_header
from scenarios.detectors.recognizing.layout import NUMBER, SheetLayout
from scenarios.detectors.recognizing.measures import position_unit
from scenarios.errors import InputError
from scenarios.wording import listed

_MOST_PLACES_PER_ROW = 20
"""Times × positions to a row. Fixed stations fill nearly all of these pairs, and moving vehicles hardly any."""


class UnlistedStationError(InputError):
    """A table is one station's, and the station list lacks it."""


class Where(NamedTuple):
    """The columns that place rows. With neither, the whole table is one station's."""

    position: int | None
    identifier: int | None
    whole_table: str = ""
    """That station's identifier, or its position in words."""

    def uses_list(self, reader: Reader) -> bool:
        return self.position is None and (
            self.identifier is not None or station_key(self.whole_table) in reader.stations
        )


def find_where(layout: SheetLayout, reader: Reader) -> Where:
    if layout.with_role("vehicle") and not layout.with_role("flow"):
        raise single_vehicles(layout)
    position = layout.pick("position")
    if position is not None and layout.headers[position].length_unit is None:
        samples = layout.sample(position)
        if any(station_key(text) in reader.stations for text in samples):
            return Where(None, position)
        if layout.with_role("station") and not any(map(NUMBER.fullmatch, samples)):
            position = None  # it describes the place in words
    if position is not None:
        # A bare `id` that never repeats only numbers the rows.
        named = [
            i for i in layout.with_role("station") if layout.headers[i].key != "id" or _repeats(layout, i)
        ]
        return Where(position, next(iter(named), None))
    if (identifier := layout.pick("station")) is not None:
        if not reader.stations:
            raise InputError(
                f"{layout.sheet}: the column {quoted(layout.headers[identifier].name)} names stations, "
                "but nothing says where they stand. Add the station list to the files (PeMS station metadata, "
                "NPMRDS's TMC_Identification.csv, or a table of station and milepost), or use --position-column."
            )
        return Where(None, identifier)
    if name := station_of_file(layout, reader.stations):
        return Where(None, None, name)
    for name in (layout.sheet.tab, layout.stem):
        if read_header(name).number is not None and read_header(name).length_unit:
            return Where(None, None, name)
    latitudes = layout.with_role("latitude")
    if latitudes and not any(
        _repeats(layout, i) for i in (latitudes[0], layout.time_columns(reader.options)[0])
    ):
        raise single_vehicles(layout)
    if reader.stations and layout.with_role("speed", "flow", "occupancy"):
        lists = listed(
            dict.fromkeys(each.listed_in or "the road's stations" for each in reader.stations.values()), 3
        )
        raise UnlistedStationError(
            f"{layout.sheet}: no column holds the position, and the station {quoted(_own_name(layout))} is not in "
            f"{lists}. Add it there; or, if the table holds several stations, use --station-column."
        )
    raise layout.lacks(
        "position",
        ", or name a column of identifiers with --station-column. If the file is one station's, "
        "give it that station's name and add the station list, or give it a name such as km_12.5.csv",
    )


def choice_columns(layout: SheetLayout, reader: Reader) -> dict[str | Condition, int]:
    """Return the table's own columns that say which road a row is on."""
    found: dict[str | Condition, int | None] = {role: layout.first(role) for role in (*ROAD_ROLES, "type")}
    found |= {condition: layout.column_named(condition.column) for condition in reader.corridor.conditions}
    return {choice: index for choice, index in found.items() if index is not None}


def place_rows(cells: CellValues, where: Where, reader: Reader) -> Places:
    layout, keep = cells.layout, cells.filled_rows()

    def throughout(text: str) -> Column:
        return Column.of([text]).rows(np.zeros(len(keep), np.int8))

    about: About = {choice: cells[index] for choice, index in choice_columns(layout, reader).items()}
    about |= {role: throughout(name) for role in ROAD_ROLES for name in getattr(layout.known, role)}
    identifiers = None if where.identifier is None else cells[where.identifier]
    if where.identifier is not None:
        reader.register.identifier_column = layout.headers[where.identifier].name
    if where.uses_list(reader):
        return reader.look_up(layout, identifiers or throughout(where.whole_table), about, keep)
    if where.position is None:
        header = read_header(where.whole_table)
        posts, codes = np.array([header.number]), np.zeros(len(keep), np.int8)
        unit = position_unit(layout, header, reader.options, reader.log)
    else:
        unit = position_unit(layout, layout.headers[where.position], reader.options, reader.log)
        posts = cells.numbers(where.position, large=unit in ("m", "ft")).round(6)
        codes = cells[where.position].codes
        if reader.new_readings:  # a sensor on its way has no post
            nowhere = keep & by_row(cells[where.position].blank(), codes)
            cells.tally(nowhere, where.position, "row", "left out: no position")
            keep = keep & ~nowhere
        remedy = "Write positions as plain numbers, or name the right column with --position-column"
        keep = cells.drop_unreadable(keep, by_row(np.isnan(posts), codes), where.position, "position", remedy)
    return Places(posts, codes, reader.on_road(layout, identifiers, about, keep), unit)


def check_fixed(layout: SheetLayout, posts: int, times: int, rows: int) -> None:
    if posts > limits.MAX_NODES / 10 and posts * times > _MOST_PLACES_PER_ROW * rows:
        raise single_vehicles(layout)


def single_vehicles(layout: SheetLayout) -> InputError:
    return InputError(
        f"{layout.sheet}: its rows look like points of single vehicles, not means at fixed stations. Average "
        "their speeds over stretches of road and intervals, such as 500 m and 5 minutes, and import that table."
    )


def _own_name(layout: SheetLayout) -> str:
    tab = layout.sheet.tab
    return (
        tab
        if tab and not re.fullmatch(r"(?i)(?:sheet|tabelle|blad|feuil|hoja) ?\d*|report data|data", tab)
        else layout.stem
    )


def _repeats(layout: SheetLayout, column: int) -> bool:
    texts = layout.sample(column, None)
    return len({*texts}) < len(texts)
