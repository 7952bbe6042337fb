"""Find the table in a sheet, and decide which column is which."""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from scenarios.detectors.log import listed, quoted
from scenarios.detectors.opening.sheets import Sheet
from scenarios.detectors.options import DateOrder, Options
from scenarios.detectors.recognizing.column_names import Header, read_header
from scenarios.detectors.recognizing.time_spellings import is_time_of_day, looks_like_stamp
from scenarios.errors import InputError

_NUMBER = re.compile(r"[+-]?[\d.,]*\d[\d.,]*(?:[eE][+-]?\d+)?")
_WIDE_ROLES = ("position", "station", "speed", "flow")
_VALUES = ("speed", "flow", "travel time")


@dataclass(frozen=True, eq=False)
class Layout:
    """A sheet's column names, where its rows start, and what its format is known to mean."""

    sheet: Sheet
    headers: tuple[Header, ...]
    first_row: int
    title: str
    """The text above the table."""
    kind: str | None = None
    """The publisher's format, if it is one that we know."""
    known: Options = field(default_factory=Options)
    """What that format leaves unsaid."""
    caveat: str = ""
    """A warning that goes with all data in that format."""

    def has_names(self, *names: str) -> bool:
        """Whether all of these, in lower case and without spaces or marks, name columns."""
        return {*names} <= {re.sub(r"[\W_]", "", header.name.lower()) for header in self.headers}

    def with_role(self, *roles: str) -> list[int]:
        return [index for index, header in enumerate(self.headers) if header.role in roles]

    def first(self, role: str) -> int | None:
        """The first column with this role and nothing else in its name."""
        return next((index for index in self.with_role(role) if self.headers[index].is_plain), None)

    def sample(self, column: int) -> list[str]:
        """The column's first few filled cells."""
        rows = self.sheet.head[self.first_row :]
        return [row[column] for row in rows if column < len(row) and row[column]][:5]

    def pick(self, role: str, named: str | None = None, among: Sequence[int] | None = None) -> int | None:
        """Return the column that the user named, or else the one with this role and the plainest name."""
        if named is not None:
            return self._named(role, named)
        candidates = self.with_role(role) if among is None else among
        if len(candidates) < 2:
            return candidates[0] if candidates else None
        numeric = [index for index in candidates if any(map(_NUMBER.fullmatch, self.sample(index)))]
        if (
            role == "position"
            and len(numeric) == 1
            and not any(self.headers[i].length_unit for i in {*candidates} - {*numeric})
        ):
            return numeric[0]  # the others name places in words
        plain = [index for index in candidates if not self.headers[index].other_words]
        bare = [index for index in plain if not self.headers[index].says("average")]
        for group in (plain, bare):
            if len(group) == 1:
                return group[0]
        names = listed(quoted(self.headers[index].name) for index in candidates)
        flagged = role in ("time", "date", "position", "speed", "flow")
        remedy = f"Choose one with --{role}-column" if flagged else "Remove or rename all but one"
        raise InputError(f"{self.sheet}: the {role} could be in any of the columns {names}. {remedy}.")

    def lacks(self, role: str) -> InputError:
        names = listed(quoted(header.name) for header in self.headers if header.name)
        return InputError(
            f"{self.sheet}: no column holds the {role}, going by the names {names}. "
            f"Name it with --{role}-column."
        )

    def time_columns(self, options: Options) -> tuple[int, int | None]:
        """Return the column of times, and that of dates if they stand apart."""
        stamped = [
            index for index in range(len(self.headers)) if any(map(looks_like_stamp, self.sample(index)))
        ]
        clocks = [index for index in stamped if any(":" in text for text in self.sample(index))]
        named = self.with_role("time")
        candidates = [index for index in named if index in clocks] or [
            index for index in named if any(map(_NUMBER.fullmatch, self.sample(index)))
        ]
        dates = [index for index in self.with_role("date") if index in stamped] or self.with_role("date")
        if not candidates:
            candidates = [index for index in clocks if index not in dates] or dates or stamped
        full = [index for index in candidates if not all(map(is_time_of_day, self.sample(index)))]
        time = self.pick("time", options.time_column, full or candidates)
        if time is None:
            raise self.lacks("time")
        if options.date_column is None and not any(map(is_time_of_day, self.sample(time))):
            return time, None
        others = [index for index in dates or stamped if not any(map(is_time_of_day, self.sample(index)))]
        return time, self.pick("date", options.date_column, others)

    def station_columns(self, listed_stations: Container[str] = ()) -> list[int]:
        """In a wide table, the columns named by a listed station, or by a number and a quantity."""
        numbered = {
            index: header
            for index, header in enumerate(self.headers)
            if header.number is not None and header.role in (None, *_WIDE_ROLES)
        }
        # Other words are harmless if every post has the same ones, as in "MP 12.5 northbound".
        extras = {header.other_words for header in numbered.values() if header.length_unit}
        allowed = {(), *extras} if len(extras) == 1 else {()}
        found = [
            index
            for index, header in enumerate(self.headers)
            if header.name.casefold() in listed_stations
            or (index in numbered and header.other_words in allowed)
        ]
        # A wide table's corner cell may say "milepost" too, but it stands over the times.
        placed = any(
            index not in found and not any(map(looks_like_stamp, self.sample(index)))
            for index in self.with_role("position", "station")
        )
        return found if len(found) > 1 and not placed else []

    def has_readings(self) -> bool:
        timed = self.with_role("time", "date") or any(map(looks_like_stamp, self.sheet.head[self.first_row]))
        return bool(timed) and sum(bool(header.name) for header in self.headers) > 2

    def is_station_list(self) -> bool:
        """Whether the rows describe stations, and hold no readings."""
        return bool(self.with_role("station") and self.with_role("position")) and not (
            self.with_role("time", *_VALUES)
        )

    def _named(self, role: str, name: str) -> int:
        for index, header in enumerate(self.headers):
            if header.name.casefold() == name.strip().casefold():
                return index
        names = listed((quoted(header.name) for header in self.headers if header.name), 20)
        raise InputError(f"{self.sheet} has no column {quoted(name)}. Give --{role}-column one of {names}.")


def find_layout(sheet: Sheet, options: Options) -> Layout:
    """Take as the header the row, or the two rows, that say the most and have data below them."""
    named = {name.strip().casefold() for key, name in options if key.endswith("_column") and name}

    def worth(candidate: tuple[int, list[str], int]) -> tuple[int, int]:
        _, names, first_row = candidate
        headers = [read_header(name) for name in names if name]
        # Numbers name stations only in a table of times. Elsewhere they show that the row is data.
        timed = any(h.role in ("time", "date") for h in headers) or any(
            map(looks_like_stamp, sheet.head[first_row])
        )
        clues = [
            (h.role, h.speed_unit, h.length_unit, h.lane, timed and h.number is not None) for h in headers
        ]
        asked_for = sum(header.name.casefold() in named for header in headers)
        return sum(bool(clue) for each in clues for clue in each) + 5 * asked_for, len(headers)

    best = max(_candidates(sheet.head), key=worth, default=None)
    if best is None:
        raise InputError(
            f"{sheet}: found no row of column names with rows of data below it. A table needs "
            "names such as timestamp, milepost, speed_mph, separated by commas, semicolons or tabs."
        )
    top, names, first_row = best
    below = [row for row in sheet.head[first_row:] if any(row)]
    if sum(any(row[len(names) :]) for row in below) > len(below) / 2:
        raise InputError(
            f"{sheet}, line {first_row + 1}: the rows have more cells than the header has names. Name every "
            "column; if numbers have decimal commas, separate the cells with semicolons."
        )
    title = " ".join(cell for row in sheet.head[:top] for cell in row if cell)
    headers = tuple(map(read_header, names))
    return Layout(sheet, headers, first_row, title, known=Options(date_order=_stated_order(headers)))


def _stated_order(headers: Sequence[Header]) -> DateOrder | None:
    """A name such as "Date (DD/MM/YYYY)" settles the order."""
    spellings: dict[DateOrder, str] = {
        "dmy": "dd (?:per )?mm (?:per )?y+",
        "mdy": "mm (?:per )?dd (?:per )?y+",
    }
    timed = [header for header in headers if header.role in ("time", "date")]
    return next((order for h in timed for order, words in spellings.items() if h.says(words)), None)


def _candidates(head: list[list[str]]) -> Iterator[tuple[int, list[str], int]]:
    """Yield each possible header's first row, its names, and the row where its data start."""
    rows = [(index, row) for index, row in enumerate(head) if sum(map(bool, row)) >= 2]
    stamped = [any(map(looks_like_stamp, row)) for _, row in rows]
    data = [stamp or any(map(_NUMBER.fullmatch, row)) for stamp, (_, row) in zip(stamped, rows, strict=True)]
    for place, (top, row) in enumerate(rows[:-1]):
        if stamped[place] or all(_NUMBER.fullmatch(cell) for cell in row):
            continue
        if data[place + 1]:
            yield top, row, rows[place + 1][0]
        elif place + 2 < len(rows) and data[place + 2]:
            yield top, _merged(row, rows[place + 1][1]), rows[place + 2][0]


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    """Join names to the units below them, or groups such as "Lane 1" to the repeated names below them."""
    names, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group, above = (above, above) if read_header(above).is_clue else (group * (not above), "")
        names.append(f"{group if below and lower.count(below) > 1 else above} {below}".strip())
    return names
