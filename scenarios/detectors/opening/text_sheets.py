"""Open delimited text as a sheet."""

import csv
import mmap
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from scenarios.detectors.opening.column import Column
from scenarios.detectors.opening.sheets import HEAD_ROWS, Body, Sheet, check_rows
from scenarios.errors import InputError
from scenarios.files.archives import Source
from scenarios.files.delimited import find_separator
from scenarios.files.text import decode, is_compressed

HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 23
_TEXT = pa.dictionary(pa.int32(), pa.string())
_MAX_RAGGED_LINES = 100_000


def open_text(source: Source, start: bytes) -> Sheet:
    """`start` is the file's first `HEAD_BYTES`."""
    path, whole = source.path, len(start) < HEAD_BYTES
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
        return _load(source, separator, lines_before[first], width, wanted)

    return Sheet(path, "", head, load, typed=False)


def _utf8(source: Source) -> tuple[pa.Buffer, int, int]:
    """Return the file as UTF-8, with its numbers of lines and of quotation marks."""
    content: bytes | mmap.mmap
    path = source.path
    if not source.depth and path.stat().st_size > _BLOCK_BYTES and not is_compressed(path):
        with path.open("rb") as stream:  # a large file is mapped, to save copying it
            content = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    else:
        content = source.read(None)
    plain, lines, quotes = _census(content)
    if not (plain and lines):
        content = decode(bytes(content), path).encode()
        _, lines, quotes = _census(content)
    return pa.py_buffer(content), lines, quotes


def _census(content: bytes | mmap.mmap) -> tuple[bool, int, int]:
    """Return whether the bytes are plain ASCII, and count the line feeds and quotation marks."""
    plain, lines, quotes = True, 0, 0
    for block in np.array_split(np.frombuffer(content, np.int8), 1 + len(content) // (1 << 18)):
        plain &= bool(block.min(initial=1) > 0)
        lines += int(np.count_nonzero(block == ord("\n")))
        quotes += int(np.count_nonzero(block == ord('"')))
    return plain, lines, quotes


def _load(source: Source, separator: str, skip: int, width: int, wanted: Sequence[int]) -> Body:
    path = source.path
    content, lines, quotes = _utf8(source)
    check_rows(lines - skip, path)
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip" if len(ragged) < _MAX_RAGGED_LINES else "error"

    def parse(content: pa.Buffer, careful: bool) -> pa.Table:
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
                quote_char='"' if quotes else False,
                newlines_in_values=quotes > 0,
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
    if quotes % 2 and skip + len(table) + len(ragged) < lines:
        raise InputError(
            f"{path}, line {skip + len(table) + len(ragged)} or before: a quotation mark is never closed, "
            "which hides the rows after it. Close or remove it."
        )
    del content
    return Body({index: Column.from_chunks(table[str(index)].chunks) for index in wanted}, skip + 1, ragged)
