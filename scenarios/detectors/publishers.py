"""What Caltrans PeMS and NPMRDS files mean but do not say."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scenarios.detectors.headers import read_header
from scenarios.detectors.layout import Layout, find_layout
from scenarios.detectors.options import DateOrder, Options
from scenarios.detectors.sheets import Sheet
from scenarios.detectors.stamps import DAY_S, date_of, looks_like_stamp, read_stamps

NPMRDS = "NPMRDS readings"
SEGMENT_MEANS = (
    "NPMRDS speeds are means over segments, not spot speeds. Each stands at its segment's middle, so sharp "
    "queue tails are smoothed and a roadside sensor's error is likely to be understated."
)

_PEMS = Options(speed_unit="mph", position_unit="mi", flow_unit="count", timezone="America/Los_Angeles")
_PEMS_STATION_NAMES = (
    *("Timestamp", "Station", "District", "Freeway", "Direction", "Lane Type", "Station Length", "Samples"),
    *("% Observed", "Total Flow", "Avg Occupancy", "Avg Speed"),
)


def recognize(sheet: Sheet, workbook: Sequence[Sheet], options: Options) -> Layout:
    """Return the sheet's layout, with what its publisher's conventions add."""
    for first_row, row in enumerate(sheet.head):
        if _is_pems_station_row(row):
            headers = tuple(map(read_header, _PEMS_STATION_NAMES))
            known = _PEMS.model_copy(update={"date_order": "mdy"})
            return Layout(sheet, headers, first_row, "", "PeMS station data", known)
    layout = find_layout(sheet, options)
    names = {re.sub(r"[\W_]", "", header.name.lower()) for header in layout.headers}
    if {"postmileabs", "vds"} <= names:
        known = _PEMS.model_copy(update=_contour_parameters(workbook))
        return replace(layout, kind="PeMS Time Series Contours", known=known)
    if {"tmccode", "measurementtstamp"} <= names:
        # Its average_speed is a historical mean, not a reading.
        headers = tuple(
            replace(h, role=None) if h.role == "speed" and h.says("average") else h for h in layout.headers
        )
        return replace(layout, headers=headers, kind=NPMRDS, known=Options(speed_unit="mph"))
    return replace(layout, known=Options(date_order=_stated_order(layout)))


def _stated_order(layout: Layout) -> DateOrder | None:
    """A name such as "Date (DD/MM/YYYY)" settles the order."""
    for index in layout.with_role("time", "date"):
        if layout.headers[index].says("dd (?:per )?mm (?:per )?y+"):
            return "dmy"
        if layout.headers[index].says("mm (?:per )?dd (?:per )?y+"):
            return "mdy"
    return None


def is_description(sheet: Sheet) -> bool:
    """Whether this is the sheet on which PeMS lists a report's parameters."""
    return any(cell.lower() == "report description" for row in sheet.head[:5] for cell in row)


def _is_pems_station_row(row: list[str]) -> bool:
    return (
        len(row) >= len(_PEMS_STATION_NAMES)
        and all(cell.isdigit() for cell in row[1:4])
        and row[4].upper() in ("N", "S", "E", "W")
        and row[5].upper() in ("ML", "HV", "OR", "FR", "FF", "CD", "CH")
        and looks_like_stamp(row[0])
    )


def _contour_parameters(workbook: Sequence[Sheet]) -> dict[str, object]:
    rows = [
        [cell for cell in row if cell] for sheet in filter(is_description, workbook) for row in sheet.head
    ]
    parameters = {row[0].lower(): row[1] for row in rows if len(row) == 2}
    found: dict[str, object] = {}
    if road := re.fullmatch(r"(.+)-([NSEW])", parameters.get("segment name", "")):
        found |= {"freeway": road[1], "heading": road[2]}
    if looks_like_stamp(start := parameters.get("start date", "")):
        seconds = read_stamps([start], str(workbook[0].path), _PEMS.timezone).seconds
        start_s = seconds.get("mdy", next(iter(seconds.values())))[0]
        if start_s > 0:
            found["date"] = date_of(start_s // DAY_S)
    return found
