"""A weather file as rows of cells, with whatever a spreadsheet changed in it undone."""

import re

from scenarios.files.delimited import find_separator, split_line

Rows = list[list[str]]

HEAD_ROWS = 40
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


def plain_rows(text: str) -> Rows:
    """Return the rows that hold anything, with decimal points and no commas in their cells."""
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("```")]
    separator = find_separator(lines[:200])
    rows = []
    for line in lines:
        row = split_line(line, separator)
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append([_without_commas(cell, separator) if "," in cell else cell for cell in row])
    return rows


def _without_commas(cell: str, separator: str) -> str:
    if separator == "," and _THOUSANDS.fullmatch(cell):
        return cell.replace(",", "")
    return _DECIMAL_COMMA.sub(".", cell).replace(",", " ")


def as_csv(rows: Rows) -> str:
    return "".join(",".join(row) + "\n" for row in rows)


def row_with(name: str, rows: Rows) -> int:
    for index, row in enumerate(rows[:HEAD_ROWS]):
        if name.lower() in (cell.lower() for cell in row):
            return index
    raise KeyError(name)


def named_columns(rows: Rows, names: tuple[str, ...]) -> Rows:
    """Return the named columns of a table under those spellings, without rows of units or totals."""
    header = [cell.lower() for cell in rows[0]]
    if absent := [name for name in names if name.lower() not in header]:
        raise KeyError(absent[0])
    places = [header.index(name.lower()) for name in names]
    picked = ([row[place] if place < len(row) else "" for place in places] for row in rows[1:])
    return [list(names), *(row for row in picked if row[0].lstrip("+-")[:1].isdigit())]
