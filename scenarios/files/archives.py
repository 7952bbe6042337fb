"""A user's file, which may stand by itself or lie in a zip or tar archive."""

import io
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.text import read_bytes, read_stream

MAX_MEMBERS = 20_000
_MAX_DEPTH = 2
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError, RuntimeError)


@dataclass(frozen=True, eq=False)
class Source:
    """Nothing is read until it is asked for, and nothing is unpacked to the disk."""

    path: Path
    """For a member, its archive's path with its own name appended."""
    read: Callable[[int | None], bytes]
    """Return that many bytes from the start, or all of them."""
    depth: int = 0
    """How many archives it lies in."""


def sources(path: Path) -> list[Source]:
    """Return the file itself, or the files in it by name if it is an archive."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is a pipe or a device. Save the data to a file, and name that.")
    return _within(Source(path, partial(read_bytes, path)))


def _within(source: Source) -> list[Source]:
    try:
        members = _members(source) if source.depth < _MAX_DEPTH else None
    except _DAMAGE:
        raise InputError(
            f"{source.path} is a damaged archive or workbook, or is cut short. Download or save it again."
        ) from None
    if members is None:
        return [source]
    if len(members) > MAX_MEMBERS or sum(size for size, _ in members.values()) > 10 * limits.MAX_FILE_BYTES:
        raise InputError(
            f"{source.path} holds over {MAX_MEMBERS:,} files or {10 * limits.MAX_FILE_BYTES:,} bytes. "
            "Unpack it, and name fewer."
        )
    found = []
    for name, (size, opener) in sorted(members.items()):
        path = source.path / name.lstrip("/")
        if not (PurePosixPath(name).name.startswith(".") or name.startswith("__MACOSX")):
            found += _within(Source(path, partial(_read_member, opener, size, path), source.depth + 1))
    if not found:
        raise InputError(f"{source.path} is an empty archive. Download it again.")
    return found


def _members(source: Source) -> dict[str, tuple[int, Callable[[], Any]]] | None:
    """Return each member's size and the means to open it, or None if the source is no archive."""
    start = source.read(512)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        zipped = zipfile.ZipFile(io.BytesIO(source.read(None)))
        if _WORKBOOK_PARTS & set(zipped.namelist()):
            return None
        files = [each for each in zipped.infolist() if not each.is_dir()]
        return {each.filename: (each.file_size, partial(zipped.open, each)) for each in files}
    if start[257:262] == b"ustar" and b"\0" in start:
        tar = tarfile.TarFile(fileobj=io.BytesIO(source.read(None)))
        return {each.name: (each.size, partial(tar.extractfile, each)) for each in tar if each.isfile()}
    return None


def _read_member(opener: Callable[[], Any], size: int, path: Path, first: int | None) -> bytes:
    try:
        with opener() as stream:
            return read_stream(stream, size, path, first)
    except _DAMAGE:
        raise InputError(
            f"{path} is damaged, locked by a password, or packed in an unusual way. "
            "Unpack the archive yourself, and name the files in it."
        ) from None
