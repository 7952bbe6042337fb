"""Read all the files of an import: station lists first, then the tables of readings."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from scenarios.detectors.log import ImportLog, quoted
from scenarios.detectors.opening.files import open_sheets
from scenarios.detectors.opening.sheets import check_rows
from scenarios.detectors.options import ImportOptions
from scenarios.detectors.placing.identifiers import LoadedList, with_identifier, with_named_stations
from scenarios.detectors.placing.road_choice import Condition
from scenarios.detectors.placing.station import Station
from scenarios.detectors.placing.station_list import read_station_lists
from scenarios.detectors.publishers import recognize
from scenarios.detectors.reading.long_table import read_long
from scenarios.detectors.reading.readings import Reader, Readings
from scenarios.detectors.reading.station_column import UnlistedStationError
from scenarios.detectors.reading.wide_table import read_wide
from scenarios.detectors.recognizing.layout import SheetLayout
from scenarios.errors import InputError
from scenarios.files.archives import Source, sources
from scenarios.wording import counted, listed

_NOTES = re.compile(r"(?:\.(?:txt|md|pdf|docx?|rtf|html?|xml|json|png|jpg))?")
"""The endings, or none, of the files in an archive that need not hold readings."""


@dataclass(frozen=True)
class Contents:
    """The files' tables of readings, not yet read, and their station lists as one."""

    tables: list[SheetLayout]
    stations: dict[str, Station]


def in_order(files: str | Path | Iterable[str | Path]) -> list[Path]:
    """Return each file once, by name, so that the order in which they are given never matters."""
    paths = {*map(Path, [files] if isinstance(files, str | Path) else files)}
    if not paths:
        raise InputError("no detector file was named. Name at least one.")
    return sorted(paths, key=lambda path: (path.name, path))


def find_contents(paths: Sequence[Path], options: ImportOptions, log: ImportLog) -> Contents:
    layouts = [layout for path in paths for layout in _tables_of(path, options, log)]
    _check_names(layouts, options)
    lists = [LoadedList.of(layout) for layout in layouts if layout.is_station_list()]
    listing = [each.layout for each in lists]
    tables = [with_identifier(layout, lists) for layout in layouts if layout not in listing]
    if not tables:
        raise InputError(
            f"{layouts[0].sheet} lists stations, but no file holds their readings. Add those files; "
            "or, if it holds readings itself, name their columns with --time-column and --speed-column."
        )
    lists = lists or list(filter(None, map(LoadedList.within, tables)))
    stations = read_station_lists(lists, tables, options)
    return Contents([with_named_stations(table, stations) for table in tables], stations)


def read_tables(tables: Sequence[SheetLayout], reader: Reader) -> list[Readings]:
    """Return what the tables say about the chosen road."""
    found, unlisted, rows = [], [], 0
    for layout in tables:
        columns = layout.station_columns(reader.stations)
        try:
            readings = read_wide(layout, columns, reader) if columns else read_long(layout, reader)
        except UnlistedStationError as error:
            unlisted.append(error)
            continue
        if readings is not None:
            found.append(readings)
            rows += max(len(series.values) for series in readings.series)
            check_rows(rows, f"the files up to {layout.sheet}")
    if unlisted and len({post for table in found for post in table.posts}) < (
        1 if reader.new_readings else 2
    ):
        raise unlisted[0]
    for problem in unlisted:
        reader.log.warn(f"{problem} Until then, its readings are left out.")
    if reader.stations:
        reader.log.fact("Format", f"a list of {counted(len(reader.stations), 'station')}")
    if unplaced := reader.register.unplaced:
        if not found:
            raise InputError(
                f"{next(iter(unplaced.values()))}: the station list gives no position for "
                f"{listed(map(quoted, unplaced), 3)}. "
                f"The stations known are {listed(map(quoted, reader.stations), 3)}. "
                "Give the list that goes with these data, or a column of positions. "
                "Segments need their miles, and their road_order or the coordinates of their ends."
            )
        reader.log.change(
            f"left out, having no position in the station list: {listed(map(quoted, unplaced), 12)}"
        )
    reader.corridor.finish()
    if not found:
        raise InputError(
            f"{tables[0].sheet}: no row holds a reading on the main line of the chosen road. "
            "Check the file, and --freeway, --heading, --where, --from-post and --to-post."
        )
    if not reader.register.moving:
        reader.register.splits.judge("heading" in reader.corridor.chosen, reader.log)
    return found


def _tables_of(path: Path, options: ImportOptions, log: ImportLog) -> list[SheetLayout]:
    """An archive's notes and pictures are passed over, but a table in it that cannot be read is not."""
    tables: list[SheetLayout] = []
    reasons = []
    for source in sources(path):
        optional = source.depth > 0 and _NOTES.fullmatch(source.path.suffix.lower())
        try:
            found = _tables_in(source, options, log)
            if optional and not any(map(_is_usable, found)):
                raise InputError(f"{source.path} holds no table of readings. Check the archive.")
            tables += found
        except InputError as error:
            if not optional:
                raise
            reasons.append(error)
            cause = str(error).removeprefix(str(source.path)).partition(". ")[0].lstrip(":, ")
            log.change(f"{source.path} passed over ({cause})")
    if not tables:
        raise reasons[0]
    return tables


def _tables_in(source: Source, options: ImportOptions, log: ImportLog) -> list[SheetLayout]:
    """A workbook's sheets that hold no readings are passed over."""
    workbook = open_sheets(source)
    sheets = [sheet for sheet in workbook if not sheet.is_description] or workbook
    found = {}
    for sheet in sheets:
        try:
            found[sheet] = recognize(sheet, workbook, options)
        except InputError:
            if len(sheets) == 1:
                raise
    if not found:
        raise InputError(
            f"{source.path}: none of its sheets holds a table with column names. Check the file."
        )
    # With no usable sheet, reading the first one explains what it lacks.
    usable = list(filter(_is_usable, found.values())) or list(found.values())[:1]
    for sheet in sheets:
        if found.get(sheet) not in usable:
            log.change(f"{sheet} passed over: it holds no table of readings")
    return usable


def _is_usable(layout: SheetLayout) -> bool:
    return layout.is_station_list() or layout.has_readings()


def _check_names(layouts: Sequence[SheetLayout], options: ImportOptions) -> None:
    """A column that the user names must be in at least one table."""
    named = [
        (f"{role} column", name) for role, name in options.named_columns().items() if name.lower() != "none"
    ]
    for option, name in (*named, *(("where", Condition.of(text).column) for text in options.where)):
        if all(layout.column_named(name) is None for layout in layouts):
            names = dict.fromkeys(quoted(h.name) for layout in layouts for h in layout.headers if h.name)
            raise InputError(
                f"{layouts[0].sheet} has no column {quoted(name)}. "
                f"Give --{option.replace(' ', '-')} one of {listed(names, 40)}."
            )
