"""Open workbooks and Parquet files as sheets."""

import datetime as dt
import io
import zipfile
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import python_calamine

from scenarios import limits
from scenarios.detectors.opening.column import Column
from scenarios.detectors.opening.sheets import HEAD_ROWS, Body, Sheet, check_rows
from scenarios.errors import InputError
from scenarios.files.archives import Source


def open_workbook(source: Source) -> list[Sheet]:
    path, content = source.path, io.BytesIO(source.read(None))
    try:
        if zipfile.is_zipfile(content):
            size = sum(part.file_size for part in zipfile.ZipFile(content).infolist())
            if size > limits.MAX_FILE_BYTES:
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


def open_parquet(source: Source) -> Sheet:
    path = source.path

    def read(columns: Sequence[int] | None, head_only: bool) -> tuple[list[str], list[Column]]:
        try:
            stored = pyarrow.parquet.ParquetFile(pa.BufferReader(source.read(None)))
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
    rows = zip(*(column.texts() for column in columns), strict=True)

    def load(first: int, wanted: Sequence[int]) -> Body:
        below = np.s_[max(first - 1, 0) :]
        loaded = read(wanted, head_only=False)[1]
        return Body({index: column.rows(below) for index, column in zip(wanted, loaded, strict=True)}, first)

    return Sheet(path, "", [names, *map(list, rows)], load)


def _is_plain(kind: pa.DataType) -> bool:
    return not (pa.types.is_nested(kind) or pa.types.is_binary(kind) or pa.types.is_null(kind))
