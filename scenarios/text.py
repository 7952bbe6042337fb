"""Turn a user's file into text, however it was saved, and words into a command that they can paste."""

import codecs
import gzip
import io
import os
import re
import shlex
import zlib
from pathlib import Path

from scenarios import limits
from scenarios.errors import InputError

_GZIP = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> str:
    """Return the file's text with plain line ends. It may be gzipped, and UTF-8, UTF-16 or Windows-1252."""
    return decode(read_bytes(path), path)


def read_bytes(path: Path, first: int | None = None) -> bytes:
    """Return the file's content, or only its `first` bytes, unpacked if it is gzipped."""
    try:
        _check_size(size := path.stat().st_size, path)
        with path.open("rb") as stream:
            if stream.peek(2).startswith(_GZIP):
                return _unpack(stream, first, path)
            # Asking for the known size reads straight into place, where a bare read() would copy.
            return stream.read(first or size or None)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it.") from None
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_GZIP)) == _GZIP


def decode(content: bytes, path: Path, whole: bool = True) -> str:
    """Return the text in `content`, with plain line ends. Unless `whole`, it may end within a character."""
    text = _decode(content, path, whole)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as text, in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def shell_command(*words: object) -> str:
    """Return the words as one command line, quoted for this system's shell."""
    return " ".join(map(_windows_word if os.name == "nt" else shlex.quote, map(str, words)))


def _windows_word(word: str) -> str:
    """Double quotes are the only ones that both cmd.exe and PowerShell know."""
    if re.fullmatch(r"[\w\\/:.=+-]+", word):
        return word
    # Backslashes escape only before a quotation mark, the closing one included.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def _decode(content: bytes, path: Path, whole: bool) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), _unmarked_utf16(content))
    try:
        return codecs.getincrementaldecoder(encoding or "utf-8")().decode(content, whole)
    except UnicodeDecodeError as error:
        if encoding is None:
            return content.decode("cp1252", errors="replace")
        raise InputError(
            f"{path} starts as {encoding.removesuffix('-sig').upper()} text but breaks off at byte "
            f"{error.start}. Save it again, in UTF-8."
        ) from None


def _unmarked_utf16(content: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every second byte."""
    even, odd = content[0:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return encoding
    return None


def _unpack(packed: io.BufferedReader, first: int | None, path: Path) -> bytes:
    content = io.BytesIO()
    try:
        with gzip.open(packed) as stream:
            if first is not None:
                return stream.read(first)
            while block := stream.read(1 << 24):
                content.write(block)
                _check_size(content.tell(), path)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is gzipped, but damaged or cut short. Download it again.") from None
    return content.getvalue()


def _check_size(size: int, path: Path) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path} holds more than the limit of {limits.MAX_FILE_BYTES:,} bytes. "
            "Export fewer days or stations to a file."
        )
