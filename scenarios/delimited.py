"""Split delimited text into cells, whichever separator it was saved with."""

import csv
from collections import Counter
from collections.abc import Sequence

_SEPARATORS = "\t;|,"


def find_separator(lines: Sequence[str]) -> str:
    """Return the separator that gives the most lines the same number of cells.

    Commas lose a tie, since they may be decimal marks.
    """

    def agreement(separator: str) -> int:
        widths = Counter(len(split_line(line, separator)) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    # A title or a header may hold commas that the rows' own separator lacks.
    return next(separator for separator, score in scores.items() if score >= 0.8 * max(scores.values()))


def split_line(line: str, separator: str) -> list[str]:
    """Return one line's cells, unquoted and trimmed."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell longer than any table holds
        return [line]
    return [cell.strip() for cell in cells]
