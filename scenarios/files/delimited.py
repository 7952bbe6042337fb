"""Split delimited text into cells, whichever separator it was saved with."""

import csv
from collections import Counter
from collections.abc import Sequence

_SEPARATORS = "\t;|,"


def find_separator(lines: Sequence[str]) -> str:
    """Return the separator that gives the most lines the same number of cells.

    Commas lose a tie, since they may be decimal marks.
    """

    def agreement(separator: str) -> list[int]:
        widths = Counter(len(split_line(line, separator)) for line in lines)
        # Three cells weigh more than two, which a comma in each date or title would give.
        return [
            max((count for width, count in widths.items() if width >= least), default=0) for least in (3, 2)
        ]

    return max(_SEPARATORS, key=agreement)


def split_line(line: str, separator: str) -> list[str]:
    """Return one line's cells, unquoted and trimmed."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell longer than any table holds
        return [line]
    return [cell.strip() for cell in cells]
