"""Read a file of traffic counts, as a spreadsheet saves it, into a week of hourly demand.

Hours run down a column or across a row. Days are told by a column of names or dates, or by the headings.
"""

import datetime as dt
import io
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from statistics import fmean

from scenarios.errors import InputError
from scenarios.files.delimited import find_separator, split_line
from scenarios.files.text import decode, read_bytes
from scenarios.limits import MAX_COUNTS_BYTES
from scenarios.tables.road import Flows
from scenarios.tables.week import WEEK, Weekday, days_named

Days = tuple[Weekday, ...]

_CLOCK = r"(\d\d?)(?:[:h](\d\d)(?::\d\d(?:\.\d+)?)?)? ?(?:([ap])\.?m?\.?)?"
_TIME = re.compile(rf"(?:(.*\d.*?\d),?[ t])??(?:h|hr|hour)?[ _]?{_CLOCK}(?: ?(?:[-–]|to) ?{_CLOCK})?")
_ZONE = re.compile(r"(?<=\d\d:\d\d:\d\d) ?[+-](?!00:?00)\d\d:?\d\d$")
_DATES = (
    ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"),
    ("%m %d %Y", "%m %d %y"),
    ("%d %m %Y", "%d %m %y"),
)
"""Spellings that cannot be mistaken, then those with the month first, then those with the day first."""
_COUNT_NAME = re.compile(
    r"(?:hourly |traffic |vehicle )?(?:counts?|volume|vehicles|flow|vph|veh\b.*)(?: \(.*\))?"
)
_DIRECTION = re.compile(r"\b(?:[nsew]b|(?:north|south|east|west)(?:bound)?)\b")
_NO_COUNT = {"", "-", "–", "na", "n/a", "#n/a", "nan", "null", "none"}
_MOST_VEH_H = 30_000


def read_counts(path: Path) -> dict[str, Flows]:
    """The mean veh/h in each hour from midnight: of "weekdays", and of "weekends" and single days if wholly counted.

    Raises
    ------
    InputError
        If the file cannot be read in one way only, or holds no whole weekday.
    """
    rows = _rows(path)
    try:
        counted = _counted(_hours_down(rows))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    week: dict[str, Flows] = {}
    for name, days in ({"weekdays": WEEK[:5], "weekends": WEEK[5:]} | {day: (day,) for day in WEEK}).items():
        own = [hours for named, hours in counted.items() if set(named) <= set(days)]
        by_hour = [[count for hours in own for count in hours[hour]] for hour in range(24)]
        if all(by_hour):
            week[name] = tuple(round(fmean(counts), 3) for counts in by_hour)
        elif name == "weekdays":
            raise InputError(
                f"{path}: no weekday has a count for the hour from {by_hour.index([]):02d}:00. Add it."
            )
    if any(abs(sum(week["weekdays"]) / whole - 1) < 0.02 for whole in (1, 100)):
        raise InputError(
            f"{path}: these are shares of a day, not counts. Multiply them by the day's vehicles."
        )
    return week


def _rows(path: Path) -> list[list[str]]:
    """The cells in lower case, with no empty row, and every row as long as the others."""
    if len(content := read_bytes(path, MAX_COUNTS_BYTES + 1)) > MAX_COUNTS_BYTES:
        raise InputError(
            f"{path} is past the limit of {MAX_COUNTS_BYTES:,} bytes. Keep a year of counts at most."
        )
    rows: Sequence[Sequence[object]]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        import python_calamine

        try:
            book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
            sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
        except python_calamine.CalamineError:
            raise InputError(f"{path} is no workbook, or is damaged. Save it as .xlsx or as CSV.") from None
        tables = [sheet for sheet in sheets if sum(map(len, sheet)) >= 48]
        if len(tables) > 1:
            raise InputError(
                f"{path} has {len(tables)} sheets with tables. Save the one with the counts alone."
            )
        rows = tables[0] if tables else []
    else:
        lines = decode(content, path).split("\n")
        separator = find_separator(lines[:200])
        rows = [split_line(line, separator) for line in lines]
    texts = [
        [" ".join(str(cell).lower().removesuffix(".0").strip("\u200b\ufeff").split()) for cell in row]
        for row in rows
    ]
    return [list(row) for row in zip(*zip_longest(*filter(any, texts), fillvalue=""), strict=True)]


def _hours_down(rows: list[list[str]]) -> list[list[str]]:
    """The table, turned if its hours run across."""
    for number, row in enumerate(rows[:50]):
        if times := _times(row):
            first = min(times)
            labels = [" ".join(filter(None, own[:first])) for own in rows[number + 1 :]]
            dated = [next((cell for cell in own[:first] if _dates(cell)), "") for own in rows[number + 1 :]]
            headings = [date or label for date, label in zip(dated, labels, strict=True)]
            return [["hour", *headings], *([own[column] for own in rows[number:]] for column in times)]
    return rows


def _times(cells: Sequence[str]) -> dict[int, tuple[str, int]]:
    """By place: the date, if any, and the minute of the day. Empty unless the cells give every hour of a day."""
    found = {}
    for place, cell in enumerate(cells):
        if re.fullmatch(r"\d\d?[03]0", cell):  # as on a 24-hour clock with no colon
            cell = f"{cell[:-2]}:{cell[-2:]}"
        elif re.fullmatch(r"0[.,]\d+", cell):  # a spreadsheet's fraction of a day
            cell = "{}:{:02d}".format(*divmod(round(1440 * float(cell.replace(",", "."))), 60))
        if len(cell) < 60 and (match := _TIME.fullmatch(_ZONE.sub("", cell))):
            hour, half = int(match[2]), match[4]
            if not half and match[7]:  # "11-12 pm" starts in the morning
                half = match[7] if int(match[5]) != 12 else "ap"[match[7] == "a"]
            minute = 60 * (hour % 12 + 12 * (half == "p") if half else hour) + int(match[3] or 0)
            if minute <= 1440:
                found[place] = match[1] or "", minute
    return found if len({minute // 60 % 24 for _, minute in found.values()}) >= 20 else {}


def _counted(rows: list[list[str]]) -> dict[Days, list[list[float]]]:
    """For the days that each part of the table stands for, the counts of each hour."""
    columns = [_without_serials(column) for column in zip(*rows, strict=True)]
    clocks = {number: times for number, column in enumerate(columns) if (times := _times(column))}
    if not clocks:
        raise InputError(
            "no column or row gives the hours of a day. Give 0 to 23, or 00:00 to 23:00, in local time."
        )
    clock = max(clocks, key=lambda number: len(clocks[number]))
    times, first = clocks[clock], min(clocks[clock])
    above = reversed(rows[max(first - 2, 0) : first])  # a row of units may lie between
    headings = max(above, key=lambda row: sum(map(bool, map(days_named, row))), default=[""] * len(columns))
    body = {
        number: [column[row] for row in times]
        for number, column in enumerate(columns)
        if len(clocks.get(number, ())) < len(times)
    }
    labels = next(
        (cells for cells in body.values() if all(map(_dates, filter(None, cells))) and cells[0]), None
    )
    labels = labels or next((cells for cells in body.values() if days_named(cells[0])), None)
    labels = labels or [date for date, _ in times.values()]
    for row in range(1, len(labels)):  # a day may be named on its first row only
        labels[row] = labels[row] or labels[row - 1]

    minutes = [minute for _, minute in times.values()]
    step = 60 // len({minute % 60 for minute in minutes})
    if (1440 in minutes and 0 not in minutes) or re.search(r"\bend", headings[clock]):
        minutes = [minute - step for minute in minutes]
    if any(minute % step for minute in minutes):
        raise InputError(
            "its times do not divide the hours evenly. Give a count for each hour, from the full hour."
        )

    counts = {number: cells for number, cells in body.items() if cells is not labels}
    series = _series(counts, headings, by_heading=not any(labels))
    days = _days(
        {label or headings[number] for number in series for label in labels} if any(labels) else set(headings)
    )
    parts: dict[tuple[str, Days, int], dict[int, float]] = defaultdict(dict)
    twice = 0
    for number in series:
        is_rate = re.search(r"/ ?h|per.h|vph", headings[number])
        for label, minute, count in zip(labels, minutes, _numbers(counts[number]), strict=True):
            name = label or headings[number]
            named = days.get(name, WEEK[:5])
            if minute < 0 and len(named) == 1:  # the interval that ends at midnight is the day before's last
                named = (WEEK[WEEK.index(named[0]) - 1],)
            if count is not None:
                part = parts[name, named, minute // 60 % 24]
                twice += minute % 60 in part
                part[minute % 60] = count * step / 60 if is_rate else count
    if twice > len(minutes) / 100:  # the clocks go back once a year
        raise InputError(
            "an hour is counted twice. Keep one direction, with all lanes together, and date each day."
        )
    counted: dict[Days, list[list[float]]] = defaultdict(lambda: [[] for _ in range(24)])
    for (_, named, hour), part in parts.items():
        if len(part) == 60 // step:
            counted[named][hour].append(sum(part.values()))
    return counted


def _without_serials(column: Sequence[str]) -> list[str]:
    """A column of dates or times with a spreadsheet's day numbers, such as 46549.25, written out."""
    cells, is_dated = list(column), False
    for row, cell in enumerate(cells):
        is_dated = is_dated or bool(re.search("date|time", cell))
        if is_dated and re.fullmatch(r"[3-6]\d{4}(?:[.,]\d+)?", cell):
            minutes = round(1440 * float(cell.replace(",", ".")))
            cells[row] = f"{dt.datetime(1899, 12, 30) + dt.timedelta(minutes=minutes):%Y-%m-%d %H:%M}"
    return cells


def _series(columns: dict[int, list[str]], headings: list[str], by_heading: bool) -> list[int]:
    """The columns that hold counts: one for each day that the headings name, or else just one."""
    numeric = [
        number
        for number, cells in columns.items()
        if 2 * sum(bool(re.fullmatch(r"[-+\d., '’e]*\d", cell)) for cell in cells) > len(cells)
    ]
    if by_heading and (days := [n for n in numeric if days_named(headings[n]) or _dates(headings[n])]):
        return days
    named = [number for number in numeric if _COUNT_NAME.fullmatch(headings[number].replace("_", " "))]
    if len(named) == 1 and not any(_DIRECTION.search(headings[number]) for number in numeric):
        return named
    numeric = [number for number in numeric if len(set(columns[number])) > 1] or numeric
    if not numeric:
        raise InputError("no column holds counts. Put the vehicles of each hour beside the hour.")
    if len(numeric) > 1:
        names = ", ".join(repr(headings[number][:30] or number + 1) for number in numeric[:6])
        raise InputError(
            f"the counts may be in any of {names}. Keep one: this direction, with all lanes together."
        )
    return numeric


def _numbers(cells: list[str]) -> list[float | None]:
    """A comma or a point groups thousands if it can do so in every cell. Otherwise the last one marks decimals."""
    plain = [re.sub("[ '’]", "", cell) for cell in cells]
    marked = [cell for cell in plain if re.search("[.,]", cell)]
    grouped = all(re.fullmatch(r"[12]?\d[.,]\d{3}", cell) for cell in marked)
    found: list[float | None] = []
    for cell, text in zip(cells, plain, strict=True):
        text = re.sub("[.,]" if grouped else "[.,](?=.*[.,])", "", text).replace(",", ".")
        if cell in _NO_COUNT:
            found.append(None)
        elif re.fullmatch(r"\+?\d+\.?\d*(?:e[+-]?\d+)?", text) and float(text) <= _MOST_VEH_H:
            found.append(float(text))
        else:
            raise InputError(
                f"{cell[:30]!r} is not a count of vehicles, from 0 to {_MOST_VEH_H:,}. Correct or empty it."
            )
    return found


def _dates(text: str) -> dict[int, dt.date]:
    """The date that the text stands for, under each group of `_DATES` that can read it."""
    words = re.findall(r"\d+|[a-z]+", re.sub(r"[ t]00:00(:00)?$", "", text[:60]))
    plain, found = " ".join(word for word in words if not days_named(word)), {}
    for group, spellings in enumerate(_DATES if len(plain) >= 6 else ()):
        for spelling in spellings:
            with suppress(ValueError):
                found[group] = dt.datetime.strptime(plain, spelling).date()
    return found


def _days(labels: set[str]) -> dict[str, Days]:
    """The days of the week that names and dates stand for. Month and day are in the order that runs day by day."""
    named = {
        label: days for label in labels for word in re.findall("[a-z]+", label) if (days := days_named(word))
    }
    named = {label: days if len(days) < len(WEEK) else WEEK[:5] for label, days in named.items()}
    dates = {label: found for label in sorted(labels - set(named)) if (found := _dates(label))}
    readings = [
        {label: found.get(0) or found[group] for label, found in dates.items()}
        for group in (1, 2)
        if all(0 in found or group in found for found in dates.values())
    ]
    if len(readings) == 2 and readings[0] != readings[1]:
        readings = [
            own for own in readings if 0 < (max(own.values()) - min(own.values())).days == len(own) - 1
        ]
    if not readings:
        raise InputError(f"day and month cannot be told apart in {min(dates)!r}. Write dates as 2027-06-07.")
    return named | {label: (WEEK[date.weekday()],) for label, date in readings[0].items()}
