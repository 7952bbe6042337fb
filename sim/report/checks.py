"""Refuse a damaged result folder with one message, before a report is built on it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scenarios.errors import InputError
from sim.study.store import MANIFEST


def check_entries(folder: Path, entries: Mapping[str, Any], kinds: Mapping[str, Any]) -> None:
    """Each key of `kinds` must be among the manifest's `entries`, with that type."""
    for key, kind in kinds.items():
        if not isinstance(entries.get(key), kind):
            raise InputError(
                f"{folder / MANIFEST} is damaged: {key!r} is missing or wrong; run the study again"
            )


def check_table(path: Path, columns: Iterable[str], command: str) -> None:
    with _reading(path, command):
        stored = pq.read_schema(path).names
    if missing := [column for column in columns if column not in stored]:
        raise InputError(f"{path} has no column {missing[0]!r}; to write it again, run: {command}")


def read_table(path: Path, columns: Iterable[str], command: str) -> pd.DataFrame:
    check_table(path, columns, command)
    with _reading(path, command):
        return pd.read_parquet(path)


@contextmanager
def _reading(path: Path, command: str) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException):
        raise InputError(f"{path} is missing or damaged; to write it again, run: {command}") from None
