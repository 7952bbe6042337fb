"""Recognize a weather file from its content, and read it with pvlib.

pvlib expects each format exactly as its publisher wrote it, so what a spreadsheet changes is undone first.
"""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from pvlib import iotools

from scenarios.delimited import find_separator, split_line
from scenarios.errors import InputError
from scenarios.text import read_text

Rows = list[list[str]]

_HEAD_ROWS = 40
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


@dataclass(frozen=True, eq=False)
class Record:
    """A weather file's irradiance, and what its stamps mean."""

    kind: str
    latitude: float
    longitude: float
    ghi_w_m2: pd.Series
    """By stamp, as the file's own clock shows it."""
    middle_s: float
    """From a stamp to the middle of the time that its row stands for."""
    stamp_offset_s: float
    """The stamps' offset from UTC."""
    local_offset_s: float | None
    """The site's standard time, if the file gives it."""


def read_record(path: Path) -> Record:
    """Read a TMY3, EPW, NSRDB or PVGIS file."""
    kind, read = _recognize(read_text(path), path)
    try:
        record = read()
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error).split("\n")[0][:120]
        raise InputError(
            f"{path} looks like {kind} weather, but cannot be read ({cause}). Use it as it was downloaded."
        ) from None
    if not (abs(record.latitude) <= 90 and abs(record.longitude) <= 180) or record.ghi_w_m2.index.hasnans:
        raise InputError(
            f"{path}: its place or a date is missing or impossible. Use the file as it was downloaded."
        )
    return record


def read_tmy3(source: Path | io.StringIO) -> Record:
    """A row covers the hour that ends at its stamp, in standard time."""
    data, site = iotools.read_tmy3(source, map_variables=True)
    offset_s = site["TZ"] * 3600
    return Record("TMY3", site["latitude"], site["longitude"], _ghi(data), -1800, offset_s, offset_s)


def _recognize(text: str, path: Path) -> tuple[str, Callable[[], Record]]:
    if text.lstrip().startswith("{") and "tmy_hourly" in text:
        return "PVGIS", partial(_pvgis, io.StringIO(text), "json")
    rows = _plain_rows(text)
    for index, row in enumerate(rows[:_HEAD_ROWS]):
        cells = {cell.lower() for cell in row}
        if row[0].lower() == "location" and len(row) >= 10:
            return "EPW", partial(_epw, rows[index:])
        if "date (mm/dd/yyyy)" in cells and index:
            return "TMY3", partial(_tmy3, rows[index - 1 :])
        if {"latitude", "longitude", "time zone"} <= cells:
            return "NSRDB", partial(_nsrdb, rows[index:])
        if row[0].lower().startswith("latitude (decimal degrees)") and "time(utc)" in text.lower():
            return "PVGIS", partial(_pvgis_csv, rows[index:])
    raise InputError(
        f"{path} is not a TMY3, EPW, NSRDB or PVGIS typical-year file with its header lines. "
        "Use one of those as it was downloaded, or give a latitude and longitude instead."
    )


def _plain_rows(text: str) -> Rows:
    """Return the rows that hold anything, with decimal points and no commas in their cells."""
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("```")]
    separator = find_separator(lines[:200])
    rows = []
    for line in lines:
        row = split_line(line, separator)
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append([_without_commas(cell, separator) if "," in cell else cell for cell in row])
    return rows


def _without_commas(cell: str, separator: str) -> str:
    if separator == "," and _THOUSANDS.fullmatch(cell):
        return cell.replace(",", "")
    return _DECIMAL_COMMA.sub(".", cell).replace(",", " ")


def _csv(rows: Rows) -> str:
    return "".join(",".join(row) + "\n" for row in rows)


def _row_with(name: str, rows: Rows) -> int:
    for index, row in enumerate(rows[:_HEAD_ROWS]):
        if name.lower() in (cell.lower() for cell in row):
            return index
    raise KeyError(name)


def _columns(rows: Rows, names: tuple[str, ...]) -> Rows:
    """Return the named columns of a table under those spellings, without rows of units or totals."""
    header = [cell.lower() for cell in rows[0]]
    if absent := [name for name in names if name.lower() not in header]:
        raise KeyError(absent[0])
    places = [header.index(name.lower()) for name in names]
    picked = ([row[place] if place < len(row) else "" for place in places] for row in rows[1:])
    return [list(names), *(row for row in picked if row[0].lstrip("+-")[:1].isdigit())]


def _ghi(data: pd.DataFrame) -> pd.Series:
    return pd.to_numeric(data["ghi"], errors="coerce").tz_localize(None)


def _tmy3(rows: Rows) -> Record:
    table = _columns(rows[1:], ("Date (MM/DD/YYYY)", "Time (HH:MM)", "GHI (W/m^2)"))
    return read_tmy3(io.StringIO(_csv([rows[0], *table])))


def _epw(rows: Rows) -> Record:
    """A row covers the hour that pvlib stamps at its start, in standard time unless PVGIS wrote it."""
    first = next((index for index, row in enumerate(rows) if row[0].isdigit()), None)
    if first is None:
        raise ValueError("no row starts with a year")
    # pvlib skips seven header lines unread, and wants 35 cells in each row.
    table = [(row + [""] * 35)[:35] for row in rows[first:] if row[0].isdigit()]
    data, site = iotools.read_epw(io.StringIO(_csv([rows[0], *[[""] * 35] * 7, *table])))
    place, offset_s = (site["latitude"], site["longitude"]), site["TZ"] * 3600
    # PVGIS names the site's time zone but leaves the stamps in UTC. Its offset counts from the hour's end.
    lag = re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", _csv(rows[:first]), re.IGNORECASE)
    if lag or site["data_type"].upper() == "ECMWF/ERA":
        return Record("PVGIS EPW", *place, _ghi(data), 3600 * (1 + float(lag[1])) if lag else 0, 0, offset_s)
    return Record("EPW", *place, _ghi(data), 1800, offset_s, offset_s)


def _nsrdb(rows: Rows) -> Record:
    """A row is the instant of its stamp, in the zone that was asked for at download."""
    about = _columns(rows[:2], ("Time Zone", "Local Time Zone", "Elevation", "Latitude", "Longitude"))
    table = _columns(rows[_row_with("GHI", rows) :], ("Year", "Month", "Day", "Hour", "Minute", "GHI"))
    data, site = iotools.read_nsrdb_psm4(io.StringIO(_csv([*about, *table])), map_variables=True)
    zones_s = site["Time Zone"] * 3600, site["Local Time Zone"] * 3600
    return Record("NSRDB", site["latitude"], site["longitude"], _ghi(data), 0, *zones_s)


def _pvgis_csv(rows: Rows) -> Record:
    header = _row_with("time(UTC)", rows)
    table = _columns(rows[header:], ("time(UTC)", "G(h)"))
    if len(table) != 8761:
        raise ValueError(f"it has {len(table) - 1:,} hourly rows, not 8,760")
    place = [
        [name + ":" + "".join(row).partition(":")[2]]
        for name in ("Latitude", "Longitude", "Elevation", "Irradiance Time Offset")
        for row in rows[:header]
        if row[0].lower().startswith(name.lower())
    ]
    # pvlib counts lines through the table of each month's source year, which we have no use for.
    years = [["month", "year"], *[["0", "0"]] * 12]
    return _pvgis(io.BytesIO(_csv([*place, *years, *table]).encode()), "csv")


def _pvgis(source: io.IOBase, layout: str) -> Record:
    """A row is the instant a stated offset after its stamp, in UTC."""
    data, about = iotools.read_pvgis_tmy(source, pvgis_format=layout, map_variables=True)
    site = about["inputs"].get("location", about["inputs"])
    lag_h = site.get("irradiance time offset", site.get("irradiance_time_offset", 0))
    return Record("PVGIS", site["latitude"], site["longitude"], _ghi(data), 3600 * lag_h, 0, None)
