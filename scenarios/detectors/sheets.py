"""Open delimited text, workbooks and Parquet behind one interface, telling them apart by content."""

import csv
import datetime as dt
import io
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import python_calamine

from scenarios import limits
from scenarios.delimited import find_separator
from scenarios.detectors.column import Column
from scenarios.errors import InputError
from scenarios.text import decode, read_bytes

HEAD_ROWS = 100
_HEAD_BYTES = 1 << 20
_TEXT = pa.dictionary(pa.int32(), pa.string())


@dataclass(frozen=True, eq=False)
class Body:
    """Some columns of the rows below a header."""

    columns: dict[int, Column]
    first_line: int
    ragged: dict[int, str] = field(default_factory=dict)
    """By line number, the lines that have another number of cells and so are in no column."""

    def line(self, row: int) -> int:
        """Where a row stands in the file, counting from 1."""
        line = self.first_line + int(row)
        for skipped in self.ragged:
            line += skipped <= line
        return line


@dataclass(frozen=True, eq=False)
class Sheet:
    """One table of a file. Only its first rows are read until `load` is called."""

    path: Path
    tab: str
    """The worksheet's name, or empty."""
    head: list[list[str]]
    load: Callable[[int, Sequence[int]], Body]
    """Read from this row of `head` to the end, and keep these columns."""
    typed: bool = True
    """Whether numbers are stored as numbers, so that their decimal mark is known."""

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.tab!r}" if self.tab else str(self.path)


def open_sheets(path: Path) -> list[Sheet]:
    """Return the tables in a file."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is a pipe or a device. Save the data to a file, and name that.")
    start = read_bytes(path, first=_HEAD_BYTES)
    if start.startswith(b"PAR1"):
        return [_parquet(path)]
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(path)
    return [_delimited(path, start)]


def check_rows(rows: int, source: object) -> None:
    if rows > limits.MAX_ROWS:
        raise InputError(
            f"{source}: {rows:,} rows are past the limit of {limits.MAX_ROWS:,}. "
            "Import fewer days or stations."
        )


def _delimited(path: Path, start: bytes) -> Sheet:
    whole = len(start) < _HEAD_BYTES
    lines = decode(start, path, whole=whole).split("\n")[: None if whole else -1][: 2 * HEAD_ROWS]
    if not any(line.strip() for line in lines):
        raise InputError(f"{path} holds no rows. Export it again.")
    separator = find_separator(lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    head, lines_before = [], [0]
    try:
        for row in islice(reader, HEAD_ROWS):
            head.append([cell.strip() for cell in row])
            lines_before.append(reader.line_num)
    except csv.Error:
        raise InputError(f"{path}, line {reader.line_num}: this is no table. Save it as CSV.") from None

    def load(first: int, wanted: Sequence[int]) -> Body:
        widths = [len(row) for row in head[first:] if any(row)]
        width = max(sorted(widths, reverse=True), key=widths.count)
        return _load_delimited(path, separator, lines_before[first], width, wanted)

    return Sheet(path, "", head, load, typed=False)


def _load_delimited(path: Path, separator: str, skip: int, width: int, wanted: Sequence[int]) -> Body:
    content = read_bytes(path)
    if not content.isascii() or b"\0" in content:
        content = decode(content, path).encode()
    lines = content.count(b"\n") or content.count(b"\r")
    check_rows(lines - skip, path)
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip" if len(ragged) < 100_000 else "error"

    names = [str(index) for index in wanted]
    quotes = b'"' in content
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            # Arrow numbers the ragged lines only when it reads on one thread.
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(width))),
                skip_rows=skip,
                use_threads=False,
                block_size=1 << 24,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, _TEXT), include_columns=names, include_missing_columns=True
            ),
        )
    except pa.ArrowInvalid:
        raise InputError(
            f"{path}, line {min(ragged, default=skip + 1)}: from here on, "
            f"rows do not have {width} cells each. "
            "Give every row the same columns, and close every quotation mark."
        ) from None
    if quotes and skip + len(table) + len(ragged) < lines and content.count(b'"') % 2:
        raise InputError(
            f"{path}, line {skip + len(table) + len(ragged)} or before: a quotation mark is never closed, "
            "which hides the rows after it. Close or remove it."
        )
    del content
    return Body({index: Column.from_chunks(table[str(index)].chunks) for index in wanted}, skip + 1, ragged)


def _workbook(path: Path) -> list[Sheet]:
    content = io.BytesIO(read_bytes(path))
    try:
        if zipfile.is_zipfile(content):
            parts = {part.filename: part.file_size for part in zipfile.ZipFile(content).infolist()}
            if not parts.keys() & {"[Content_Types].xml", "mimetype"}:
                raise InputError(f"{path} is a zip archive. Unpack it, and name the tables in it.")
            if sum(parts.values()) > limits.MAX_FILE_BYTES:
                raise InputError(f"{path} unpacks to over {limits.MAX_FILE_BYTES:,} bytes. Split it by date.")
        content.seek(0)
        book = python_calamine.CalamineWorkbook.from_filelike(content)
        tabs = [book.get_sheet_by_name(name) for name in book.sheet_names]
    except (python_calamine.CalamineError, zipfile.BadZipFile, OSError):
        raise InputError(
            f"{path} is a damaged or password-protected workbook. Save it again as .xlsx, or as CSV."
        ) from None
    sheets = []
    for tab in tabs:
        head = [_texts(row) for row in tab.to_python(skip_empty_area=False, nrows=HEAD_ROWS)]
        if any(map(any, head)):
            sheets.append(Sheet(path, tab.name, head, partial(_load_tab, tab)))
    if not sheets:
        raise InputError(f"{path} holds no rows. Export it again.")
    return sheets


def _load_tab(tab: python_calamine.CalamineSheet, first: int, wanted: Sequence[int]) -> Body:
    rows = tab.to_python(skip_empty_area=False)[first:]
    return Body({index: Column.of(_texts(row[index] for row in rows)) for index in wanted}, first + 1)


def _texts(cells: Iterable[object]) -> list[str]:
    return [_text(cell) for cell in cells]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()


def _parquet(path: Path) -> Sheet:
    def read(columns: Sequence[int] | None, head_only: bool) -> tuple[list[str], list[Column]]:
        try:
            stored = pyarrow.parquet.ParquetFile(pa.BufferReader(read_bytes(path)))
            if b"roamsense" in (stored.schema_arrow.metadata or {}):
                raise InputError(f"{path} is already imported. Run `roamsense compare` on its TOML file.")
            check_rows(stored.metadata.num_rows, path)
            flat = [entry.name for entry in stored.schema_arrow if _is_plain(entry.type)]
            names = flat if columns is None else [flat[index] for index in columns]
            batches = stored.iter_batches(HEAD_ROWS if head_only else 1 << 20, columns=names)
            kept = [
                [batch[name].dictionary_encode() for name in names]
                for batch in islice(batches, 1 if head_only else None)
            ]
            return names, [
                Column.from_chunks([batch[place] for batch in kept]) for place in range(len(names))
            ]
        except (pa.ArrowException, OSError, KeyError):
            raise InputError(f"{path} is Parquet, but damaged or cut short. Export it again.") from None

    names, columns = read(None, head_only=True)
    rows = zip(*(column.labels.take(column.codes).to_pylist() for column in columns), strict=True)

    def load(first: int, wanted: Sequence[int]) -> Body:
        below = np.s_[max(first - 1, 0) :]
        loaded = read(wanted, head_only=False)[1]
        return Body({index: column.rows(below) for index, column in zip(wanted, loaded, strict=True)}, first)

    return Sheet(path, "", [names, *map(list, rows)], load)


def _is_plain(kind: pa.DataType) -> bool:
    return not (pa.types.is_nested(kind) or pa.types.is_binary(kind) or pa.types.is_null(kind))
