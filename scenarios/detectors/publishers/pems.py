"""Caltrans PeMS: headerless station and raw files, and the reports Contours, Multistation and Time Series."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scenarios.detectors.log import quoted
from scenarios.detectors.opening.sheets import Sheet
from scenarios.detectors.options import ImportOptions
from scenarios.detectors.recognizing.column_names import read_header
from scenarios.detectors.recognizing.conventions import Conventions
from scenarios.detectors.recognizing.layout import SheetLayout
from scenarios.detectors.recognizing.measures import stated_quantity
from scenarios.detectors.recognizing.time_spellings import date_of, looks_like_stamp, read_stamps
from scenarios.errors import InputError
from scenarios.tables.table import DAY_S

_PEMS = ImportOptions(speed_unit="mph", position_unit="mi", flow_unit="count", timezone="America/Los_Angeles")
_MONTH_FIRST = _PEMS.model_copy(update={"date_order": "mdy"})
_POSTMILES = Conventions(posts_rise_north_and_east=True)
_RAW_ROW = re.compile(r"\d\d?/\d\d?/\d{4} \d\d?:\d\d:\d\d,\d{5,8}(?:,\d*,(?:0?\.\d+|[01]|),[\d.]*){1,8},?")
_STATION_AND_TYPE = re.compile(r"(\d{5,8}) ?- ?(ML|HV|OR|FR|FF|CD|CH)")
_PEMS_STATION_NAMES = (
    *("Timestamp", "Station", "District", "Freeway", "Direction", "Lane Type", "Station Length", "Samples"),
    *("% Observed", "Total Flow", "Avg Occupancy", "Avg Speed"),
)


def recognize(sheet: Sheet, layout: SheetLayout | None, workbook: Sequence[Sheet]) -> SheetLayout | None:
    for first_row, row in enumerate(sheet.head):
        if _is_pems_station_row(row):
            headers = tuple(map(read_header, _PEMS_STATION_NAMES))
            return SheetLayout(sheet, headers, first_row, "", "PeMS station data", _MONTH_FIRST, _POSTMILES)
        if layout is None and _RAW_ROW.fullmatch(",".join(cell.removesuffix(".0") for cell in row)):
            lanes = range(1, (len(row) - 2) // 3 + 1)
            names = [f"Lane {lane} {name}" for lane in lanes for name in ("Flow", "Occupancy", "Speed")]
            headers = tuple(map(read_header, ["Timestamp", "Station", *names]))
            return SheetLayout(sheet, headers, first_row, "", "PeMS raw data", _MONTH_FIRST, _POSTMILES)
    if layout is not None and layout.has_names("postmileabs", "vds"):
        known = _PEMS.model_copy(update=_contour_parameters(workbook))
        return replace(layout, kind="PeMS Time Series Contours", known=known, conventions=_POSTMILES)
    if layout is not None and any(_STATION_AND_TYPE.fullmatch(header.name) for header in layout.headers):
        return _multistation(layout, _parameters(workbook).get("quantity", ""))
    if layout is not None and layout.has_names("lanepoints", "observed"):
        # Only the report's description, or else the file's name, says which station it is.
        title = " ".join(
            cell for each in workbook if each.is_description for row in each.head for cell in row
        )
        title = " ".join([layout.title, *re.findall(r"(?<!\d)\d{6,7}(?!\d)", title)])
        return replace(
            layout, title=title, kind="PeMS time series", known=_MONTH_FIRST, conventions=_POSTMILES
        )
    return None


def _is_pems_station_row(row: list[str]) -> bool:
    return (
        len(row) >= len(_PEMS_STATION_NAMES)
        and all(cell.isdigit() for cell in row[1:4])
        and row[4].upper() in ("N", "S", "E", "W")
        and row[5].upper() in ("ML", "HV", "OR", "FR", "FF", "CD", "CH")
        and looks_like_stamp(row[0])
    )


def _multistation(layout: SheetLayout, quantity: str) -> SheetLayout:
    """A column for each station, of which only those on the main line are used."""
    if quantity and not stated_quantity(quantity)[1]:
        raise InputError(f"{layout.sheet}: this report holds {quoted(quantity)}. Export it again with Speed.")
    headers = []
    for header in layout.headers:
        if found := _STATION_AND_TYPE.fullmatch(header.name):
            header = replace(header, number=None, station=found[1] if found[2] == "ML" else "")
        headers.append(header)
    title = f"{quantity} {layout.title}"
    return replace(
        layout,
        headers=tuple(headers),
        title=title,
        kind="PeMS Multistation",
        known=_MONTH_FIRST,
        conventions=_POSTMILES,
    )


def _parameters(workbook: Sequence[Sheet]) -> dict[str, str]:
    rows = [
        [cell for cell in row if cell] for sheet in workbook if sheet.is_description for row in sheet.head
    ]
    return {row[0].lower(): row[1] for row in rows if len(row) == 2}


def _contour_parameters(workbook: Sequence[Sheet]) -> dict[str, object]:
    parameters = _parameters(workbook)
    found: dict[str, object] = {}
    if road := re.fullmatch(r"(.+)-([NSEW])", parameters.get("segment name", "")):
        found |= {"freeway": (road[1],), "heading": (road[2],)}
    if looks_like_stamp(start := parameters.get("start date", "")):
        seconds = read_stamps([start], str(workbook[0].path), _PEMS.timezone).seconds
        start_s = seconds.get("mdy", next(iter(seconds.values())))[0]
        if start_s > 0:
            found["date"] = date_of(start_s // DAY_S)
    return found
