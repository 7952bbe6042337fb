"""A table's column as its distinct texts and a code per row.

Detector tables repeat a few thousand texts millions of times, so each text is interpreted only once.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_LARGEST = 1e15
_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_BLANK = r"(?i)^(|-+|–|—|\.|\?|#?n/?a|nan|nat|null|none|\\N|missing)$"
_ONE_GROUP = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


@dataclass(frozen=True, eq=False)
class Column:
    labels: pa.Array
    """Trimmed texts. One may appear more than once, or in no row."""
    codes: np.ndarray
    """[row], an index into `labels`."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        return cls.from_chunks([pa.array(texts, pa.string())])

    @classmethod
    def from_chunks(cls, chunks: Sequence[pa.Array]) -> Self:
        """Join arrays of any type. A null becomes an empty text."""
        encoded = [chunk.dictionary_encode() for chunk in chunks]
        most = sum(len(chunk.dictionary) + 1 for chunk in encoded)
        labels, codes = [pa.array([], pa.string())], np.empty(sum(map(len, chunks)), np.min_scalar_type(most))
        offset = row = 0
        for chunk in encoded:
            texts, indices = chunk.dictionary.cast(pa.string()).fill_null(""), chunk.indices.cast(pa.int32())
            if indices.null_count:
                texts, indices = pa.concat_arrays([texts, pa.array([""])]), indices.fill_null(len(texts))
            labels.append(texts)
            np.add(indices.to_numpy(), offset, out=codes[row : row + len(chunk)], casting="unsafe")
            offset, row = offset + len(texts), row + len(chunk)
        return cls(pc.utf8_trim(pa.concat_arrays(labels), ' \t"\xa0\u200b\ufeff'), codes)

    def rows(self, which: np.ndarray | slice) -> Self:
        return type(self)(self.labels, self.codes[which])

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """Return each text that some row holds, once, and every row's index among them."""
        used = np.zeros(len(self.labels), bool)
        used[self.codes] = True
        encoded = self.labels.filter(used).dictionary_encode()
        index = np.zeros(len(used), np.int32)
        index[used] = encoded.indices.to_numpy()
        return encoded.dictionary.to_pylist(), index[self.codes]

    def texts(self) -> list[str]:
        """[row]"""
        return self.labels.take(self.codes).to_pylist()

    def text(self, row: int) -> str:
        return self.labels[self.codes[row]].as_py()

    def blank(self) -> np.ndarray:
        """[label]: whether it is empty, or a usual way to write "no value"."""
        blank = np.array(pc.binary_length(self.labels)) <= len("missing")
        blank[blank] = np.array(pc.match_substring_regex(self.labels.filter(blank), _BLANK), bool)
        return blank

    def numbers(self, thousands: str = "") -> np.ndarray:
        """[label]: its value, or NaN. In `1,234` or `1.234` the mark is decimal unless it is `thousands`."""
        texts = self.labels
        if thousands:
            texts = pc.if_else(self._matches(_ONE_GROUP), pc.replace_substring(texts, thousands, ""), texts)
        try:
            values = _floats(texts, pc.not_equal(texts, ""))
        except pa.ArrowInvalid:
            texts = pc.replace_substring(texts, ",", ".")
            values = _floats(texts, pc.match_substring_regex(texts, _PLAIN))
        unusual = np.flatnonzero(np.isnan(values) & ~self.blank())
        values[unusual] = [_unusual_number(text) for text in self.labels.take(unusual).to_pylist()]
        return np.where(abs(values) < _LARGEST, values, np.nan)

    def decimal_marks(self) -> set[str]:
        """The marks that can only be decimal in some label."""
        sure = ~self._matches(_ONE_GROUP)
        return {mark for mark in ".," if (sure & self._matches(rf"^[+-]?[0-9]*[{mark}][0-9]+$")).any()}

    def ambiguous(self) -> np.ndarray:
        """[label]: whether its one mark could be decimal or group thousands."""
        return self._matches(_ONE_GROUP)

    def _matches(self, pattern: str) -> np.ndarray:
        return np.array(pc.match_substring_regex(self.labels, pattern), bool)


def by_row(flags: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """`flags[codes]`, with no look-up in the usual case that all flags agree."""
    return np.full(len(codes), flags.any()) if flags.all() or not flags.any() else flags[codes]


def kept(rows: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """`rows[keep]`, with no copy in the usual case that all are kept."""
    return rows if keep.all() else rows[keep]


def _floats(texts: pa.Array, which: pa.Array) -> np.ndarray:
    return np.array(pc.if_else(which, texts, None).cast(pa.float64()), float)


def _unusual_number(text: str) -> float:
    """Read grouped thousands, a percent sign, an accountant's or typographic minus, and full-width digits."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").lstrip("'").removesuffix("%").strip()
    text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text)
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        if mark not in ".," or sum(map(text.count, ".,")) > 1:
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    return float(text) if re.match(_PLAIN, text) else np.nan
