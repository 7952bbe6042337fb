"""Open delimited text as a sheet."""

import csv
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from scenarios.delimited import find_separator
from scenarios.detectors.column import Column
from scenarios.detectors.sheets import HEAD_ROWS, Body, Sheet, check_rows
from scenarios.errors import InputError
from scenarios.text import decode, read_bytes

HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 23
_TEXT = pa.dictionary(pa.int32(), pa.string())
_MAX_RAGGED_LINES = 100_000


def open_text(path: Path, start: bytes) -> Sheet:
    """`start` is the file's first `HEAD_BYTES`."""
    whole = len(start) < HEAD_BYTES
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
        return _load(path, separator, lines_before[first], width, wanted)

    return Sheet(path, "", head, load, typed=False)


def _load(path: Path, separator: str, skip: int, width: int, wanted: Sequence[int]) -> Body:
    content = read_bytes(path)
    if not content.isascii() or b"\0" in content:
        content = decode(content, path).encode()
    lines = content.count(b"\n") or content.count(b"\r")
    check_rows(lines - skip, path)
    quotes = b'"' in content
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip" if len(ragged) < _MAX_RAGGED_LINES else "error"

    def parse(content: bytes, careful: bool) -> pa.Table:
        names = list(map(str, wanted))
        return pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(width))),
                skip_rows=skip,
                use_threads=not careful,
                block_size=_BLOCK_BYTES,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                quote_char=quotes and '"',
                newlines_in_values=quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside if careful else None,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, _TEXT),
                include_columns=names,
                include_missing_columns=True,
                check_utf8=False,
            ),
        )

    # Arrow numbers ragged lines only when it reads on one thread, so a file that has any is read again.
    try:
        table = parse(content, careful=len(content) < _BLOCK_BYTES)
    except pa.ArrowInvalid:
        try:
            table = parse(content, careful=True)
        except pa.ArrowInvalid:
            raise InputError(
                f"{path}, line {min(ragged, default=skip + 1)}: from here on, rows do not have "
                f"{width} cells each. Give every row the same columns, and close every quotation mark."
            ) from None
    if quotes and skip + len(table) + len(ragged) < lines and content.count(b'"') % 2:
        raise InputError(
            f"{path}, line {skip + len(table) + len(ragged)} or before: a quotation mark is never closed, "
            "which hides the rows after it. Close or remove it."
        )
    del content
    return Body({index: Column.from_chunks(table[str(index)].chunks) for index in wanted}, skip + 1, ragged)
