"""A result folder while a study writes to it."""

import errno
import json
import os
import platform
import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from scenarios.errors import InputError
from sim.results.tables import FORMAT, SCHEMAS, unpack

MANIFEST = "study.json"
PARTS = "parts"
_LOCK = ".lock"
_LIBRARIES = "roamsense", "numpy", "numba", "scipy", "simpy", "pyomo", "highspy", "pvlib", "pandas", "pyarrow"
_STRAYS = {_LOCK, f".{MANIFEST}.draft", ".DS_Store", "Thumbs.db", "desktop.ini"}
"""A folder that holds only these counts as empty."""
_WRITTEN = (
    "scenario.toml report.html moves.csv readings.csv plan.json placement.csv placement.geojson crew-sheet.csv "
    "front.parquet payoff.parquet plan.parquet validation.parquet comparison.parquet trial.parquet"
)
"""What any command may put in a folder, besides the manifest, the parts and a study's tables."""
_ROWS_IN_MEMORY = 50_000
_NO_PLACE_TO_WRITE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.ENOTDIR)

Key = tuple[int, int]
"""A case and a replication."""


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """Write a file that is either whole or absent, whatever happens on the way."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        if error.errno and not error.filename:  # a failed write does not say where
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def default_folder(name: str, kind: str, identity: str) -> Path:
    slug = re.sub(r"[^\w-]+", "-", name).strip("-")[:40] or "scenario"
    return Path("results") / f"{slug}-{kind}-{identity[:8]}"


class Store:
    """Each finished replication is one file under parts/, from which the tables are gathered."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @classmethod
    @contextmanager
    def claim(cls, folder: Path, manifest: Mapping[str, Any], replace: bool = False) -> Iterator["Store"]:
        """Take a folder that is new, empty or this study's own, and that no other run is using.

        With `replace`, it may also be another study's, whose files are then deleted. A user's own are kept.
        """
        _check_owner(folder, manifest["identity"], replace)
        lock = FileLock(folder / _LOCK)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"{folder} is in use by another run; wait for it, or choose another --out"
            ) from None
        except OSError as error:
            if error.errno not in _NO_PLACE_TO_WRITE:
                raise
            raise InputError(f"{folder} cannot be written ({error.strerror}); choose another --out") from None
        try:
            store = cls(folder)
            if not _check_owner(folder, manifest["identity"], replace):
                _clear(folder)
                store.write_manifest({**manifest, "complete": False})
            (folder / PARTS).mkdir(exist_ok=True)
            for draft in (*folder.glob(".*.draft"), *folder.glob(f"{PARTS}/.*.draft")):  # of a killed run
                draft.unlink()
            yield store
        finally:
            lock.release()

    def has(self, key: Key) -> bool:
        try:
            with zipfile.ZipFile(self._part(key)) as archive:
                return "replications" in archive.namelist() and archive.testzip() is None
        except Exception:  # absent or damaged in any way: it is run again
            return False

    def had_failures(self) -> bool:
        """Whether the last run to reach its end reported a failed replication."""
        return bool(json.loads((self.folder / MANIFEST).read_bytes()).get("failed"))

    def put(self, key: Key, part: bytes) -> None:
        with atomic(self._part(key)) as stream:
            stream.write(part)

    def write_text(self, name: str, text: str) -> None:
        with atomic(self.folder / name) as stream:
            stream.write(text.encode())

    def write_manifest(self, manifest: Mapping[str, Any]) -> None:
        self.write_text(
            MANIFEST, json.dumps({"format": FORMAT, **manifest}, indent=1, ensure_ascii=False) + "\n"
        )

    def gather(self, keys: Iterable[Key]) -> None:
        """Write the tables, holding only a few replications in memory at a time."""
        with ExitStack() as stack:
            writers = {
                name: stack.enter_context(
                    pq.ParquetWriter(stack.enter_context(atomic(self.folder / f"{name}.parquet")), schema)
                )
                for name, schema in SCHEMAS.items()
            }
            held: dict[str, list[pa.Table]] = {name: [] for name in SCHEMAS}
            for key in keys:
                for name, table in unpack(self._part(key)):
                    held[name].append(table)
                    if len(held[name]) >= 200 or sum(map(len, held[name])) >= _ROWS_IN_MEMORY:
                        writers[name].write_table(pa.concat_tables(held[name]))
                        held[name].clear()
            for name, tables in held.items():
                if tables:
                    writers[name].write_table(pa.concat_tables(tables))

    def _part(self, key: Key) -> Path:
        case, replication = key
        return self.folder / PARTS / f"{case}-{replication}.zip"


def _clear(folder: Path) -> None:
    shutil.rmtree(folder / PARTS, ignore_errors=True)
    for name in (*_WRITTEN.split(), *(f"{table}.parquet" for table in SCHEMAS)):
        (folder / name).unlink(missing_ok=True)


def _check_owner(folder: Path, identity: str, replace: bool) -> bool:
    """Whether the folder holds this study already. Raise if it holds anything else."""
    if not folder.exists():
        return False
    if not folder.is_dir():
        raise InputError(f"{folder} is a file; give --out a folder")
    if not {entry.name for entry in folder.iterdir()} - _STRAYS:
        return False
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        if (stored.get("identity"), stored.get("format")) == (identity, FORMAT):
            return True
        if replace and stored["identity"]:
            return False
        held, remedy = f"a different study ({stored['command']})", ", or add --replace to delete it"
    except (OSError, ValueError, KeyError, AttributeError):
        held, remedy = "other files", ""
    raise InputError(f"{folder} holds {held}, and is left as it is; choose another --out{remedy}")
