"""One interface to a table, whether it is delimited text, a worksheet or Parquet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from scenarios import limits
from scenarios.detectors.opening.column import Column
from scenarios.errors import InputError

HEAD_ROWS = 100


@dataclass(frozen=True, eq=False)
class Body:
    """Some columns of the rows below a header."""

    columns: dict[int, Column]
    first_line: int
    ragged: dict[int, str] = field(default_factory=dict)
    """By line number, the lines that have another number of cells and so are in no column."""
    lines: int | None = None
    """If each line gave several rows, the number of lines that the rows run through again and again."""

    def line(self, row: int) -> int:
        """Where a row stands in the file, counting from 1."""
        line = self.first_line + int(row % self.lines if self.lines else row)
        for skipped in self.ragged:
            line += skipped <= line
        return line


@dataclass(frozen=True, eq=False)
class Sheet:
    """One table of a file. Only its first rows are read until `load` is called."""

    path: Path
    tab: str
    """The worksheet's name, or empty."""
    head: list[list[str]]
    load: Callable[[int, Sequence[int]], Body]
    """Read from this row of `head` to the end, and keep these columns."""
    typed: bool = True
    """Whether numbers are stored as numbers, so that their decimal mark is known."""

    @property
    def is_description(self) -> bool:
        """Whether it lists the parameters of the report on the workbook's other sheets."""
        return any(cell.lower() == "report description" for row in self.head[:5] for cell in row)

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.tab!r}" if self.tab else str(self.path)


def check_rows(rows: int, source: object) -> None:
    if rows > limits.MAX_ROWS:
        raise InputError(
            f"{source}: {rows:,} rows are past the limit of {limits.MAX_ROWS:,}. "
            "Import fewer days or stations."
        )
