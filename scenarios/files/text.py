"""Turn a user's file into text, however it was saved, and words into a command that they can paste."""

import bz2
import codecs
import gzip
import io
import locale
import lzma
import os
import re
import shlex
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from scenarios import limits
from scenarios.errors import InputError

_PACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_SIGNS_OF_GARBLING = (
    r"[^\0-\x7f\s–—]{3,}|\ufffd",
    r"[a-z][¡-¬®-³¶¸-¿][a-z]",  # a symbol within a word
    r"[¢-©¬®-³¶¸¹¼-¾×÷][^\0-\x7f\s–—»”’]|[À-ÿ][¢-¨¬¯-±¶¸¼-¾×÷]",  # a symbol beside another, or beside an accent
    r"(?<![^\W\d_])[Á-ÄÆÇÊ-ÕÙ-ßá-äæçê-õù-ÿŒœ]+(?![^\W\d_])",  # a word of accented letters alone, other than à or é
)
"""What Western text does not hold."""
_GARBLED = re.compile(rf"\w*(?:{'|'.join(_SIGNS_OF_GARBLING)})\w*")
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class EncodingGuessWarning(UserWarning):
    """A file does not say how its letters are encoded, and they may have been misread."""


def read_text(path: Path) -> str:
    """Return the file's text with plain line ends. It may be compressed, and UTF-8, UTF-16 or Windows-1252."""
    content = read_bytes(path)
    text = decode(content, path)
    word = garbled_word(text)
    if word and word.encode() not in content and b"\0" not in content and _legacy_encoding() == "cp1252":
        message = (
            f"{path} is not in UTF-8, and some words may be garbled, such as {word!r}. Save it in UTF-8."
        )
        warnings.warn(message, EncodingGuessWarning, stacklevel=2)
    return text


def garbled_word(text: str) -> str | None:
    """Return the first word that looks like another alphabet read as Windows-1252."""
    for line in () if text.isascii() else text.split("\n"):
        if not line.isascii() and (found := _GARBLED.search(line[:1000])):
            western = found[0].encode("cp1252", "ignore").decode("cp1252")
            if western == found[0].replace("\ufffd", ""):
                return found[0][:40]
    return None


def read_bytes(path: Path, first: int | None = None) -> bytes:
    """Return the file's content, or only its `first` bytes, unpacked if it is compressed."""
    try:
        with path.open("rb") as stream:
            return read_stream(stream, path.stat().st_size, path, first)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it.") from None
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None


def read_stream(stream: Any, size: int, path: Path, first: int | None = None) -> bytes:
    """`read_bytes` for an open file or a member of an archive, which `path` names in messages."""
    _check_size(size, path)
    if unpacker := _unpacker(stream.peek(8)):
        return _unpack(unpacker(stream), first, path)
    # Asking for the known size reads straight into place, where a bare read() would copy.
    return stream.read(first or size or -1)


def is_compressed(path: Path) -> bool:
    with path.open("rb") as stream:
        return _unpacker(stream.read(8)) is not None


def _unpacker(start: bytes) -> Callable[..., Any] | None:
    return next((unpacker for mark, unpacker in _PACKERS.items() if re.match(mark, start)), None)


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
            return content.decode(_legacy_encoding(), errors="replace")
        raise InputError(
            f"{path} starts as {encoding.removesuffix('-sig').upper()} text but breaks off at byte "
            f"{error.start}. Save it again, in UTF-8."
        ) from None


def _legacy_encoding() -> str:
    """On Windows, a file that is not in UTF-8 is most likely in the system's own code page."""
    own = locale.getencoding()
    return own if re.fullmatch(r"cp\d{3,4}", own) else "cp1252"


def _unmarked_utf16(content: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every second byte."""
    even, odd = content[0:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return encoding
    return None


def _unpack(packed: IO[bytes], first: int | None, path: Path) -> bytes:
    content = io.BytesIO()
    try:
        with packed as stream:
            if first is not None:
                return stream.read(first)
            while block := stream.read(1 << 24):
                content.write(block)
                _check_size(content.tell(), path)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        how = "gzipped" if isinstance(packed, gzip.GzipFile) else "compressed"
        raise InputError(f"{path} is {how}, but damaged or cut short. Download it again.") from None
    return content.getvalue()


def _check_size(size: int, path: Path) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path} holds more than the limit of {limits.MAX_FILE_BYTES:,} bytes. "
            "Export fewer days or stations to a file."
        )
