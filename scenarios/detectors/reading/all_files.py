"""Read all the files of an import: station lists first, then the tables of readings."""

from collections.abc import Sequence
from pathlib import Path

from scenarios.detectors.log import Log, counted
from scenarios.detectors.opening.sheets import Sheet, check_rows
from scenarios.detectors.opening.text_sheets import HEAD_BYTES, open_text
from scenarios.detectors.opening.typed_sheets import open_parquet, open_workbook
from scenarios.detectors.options import Options
from scenarios.detectors.publishers import recognize
from scenarios.detectors.reading.long_table import read_long
from scenarios.detectors.reading.readings import Reader, Readings
from scenarios.detectors.reading.road_choice import Corridor
from scenarios.detectors.reading.station_list import Station, read_station_list
from scenarios.detectors.reading.wide_table import read_wide
from scenarios.detectors.recognizing.layout import Layout
from scenarios.errors import InputError
from scenarios.text import read_bytes


def open_sheets(path: Path) -> list[Sheet]:
    """Return the tables in a file, whose kind is told from its content."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is a pipe or a device. Save the data to a file, and name that.")
    start = read_bytes(path, first=HEAD_BYTES)
    if start.startswith(b"PAR1"):
        return [open_parquet(path)]
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return open_workbook(path)
    return [open_text(path, start)]


def find_tables(paths: Sequence[Path], options: Options, log: Log) -> list[Layout]:
    """Return every file's tables. A workbook's sheets that hold no readings are passed over."""
    tables = []
    for path in paths:
        workbook = open_sheets(path)
        sheets = [sheet for sheet in workbook if not sheet.is_description] or workbook
        found = {}
        for sheet in sheets:
            try:
                layout = recognize(sheet, workbook, options)
            except InputError:
                if len(sheets) == 1:
                    raise
                continue
            found[sheet] = layout
        usable = [layout for layout in found.values() if layout.is_station_list() or layout.has_readings()]
        if not found:
            raise InputError(f"{path}: none of its sheets holds a table with column names. Check the file.")
        # With no usable sheet, reading the first one explains what it lacks.
        usable = usable or list(found.values())[:1]
        for sheet in sheets:
            if found.get(sheet) not in usable:
                log.change(f"{sheet} passed over: it holds no table of readings")
        tables += usable
    return tables


def read_tables(tables: Sequence[Layout], options: Options, corridor: Corridor, log: Log) -> list[Readings]:
    """Return what the tables say about the chosen road."""
    stations: dict[str, Station] = {}
    for layout in filter(Layout.is_station_list, tables):
        stations |= read_station_list(layout, options)
    with_readings = [layout for layout in tables if not layout.is_station_list()]
    if not with_readings:
        raise InputError(
            f"{tables[0].sheet} lists stations, but no file holds their readings. Add those files."
        )

    reader = Reader(options, stations, corridor, log)
    found, rows = [], 0
    for layout in with_readings:
        columns = [] if options.position_column else layout.station_columns(stations)
        readings = read_wide(layout, columns, reader) if columns else read_long(layout, reader)
        if readings is not None:
            found.append(readings)
            rows += max(len(series.values) for series in readings.series)
            check_rows(rows, f"the files up to {layout.sheet}")
    if stations:
        log.fact("Format", f"a list of {counted(len(stations), 'station')}")
    corridor.finish()
    if not found:
        raise InputError(
            f"{with_readings[0].sheet}: no row holds a reading on the main line of the chosen road. "
            "Check the file, and --freeway, --heading, --from-post and --to-post."
        )
    return found
