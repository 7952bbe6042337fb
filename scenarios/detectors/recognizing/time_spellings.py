"""Read dates and times, however they are spelt, as seconds since 1970 on the road's wall clock."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import get_args

import numpy as np
import pandas as pd

from scenarios.detectors.log import clock_text, quoted
from scenarios.detectors.options import DateOrder
from scenarios.detectors.recognizing.midnight import closes_its_date
from scenarios.errors import InputError
from scenarios.tables.table import DAY_S

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)

_EPOCH = dt.date(1970, 1, 1)
_YEARS = range(1950, 2100)
_SPREADSHEET_EPOCH_DAYS = 25_569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|(?<=[ t_]))(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:(z|utc|gmt)|[a-z]{1,3}t)? ?(?:([+-])(\d\d?):?(\d\d)?)?$"
)
_NOON = "noon|midday|mittag|middag|midi|mediod[ií]a|mezzogiorno"
_MIDNIGHT = "midnight|mitternacht|middernacht|minuit|medianoche|mezzanotte"
_WITHOUT_COLON = [
    (re.compile(rf"(?:^|(?<=[ t_])){spelling}(?= ?(?:[a-z]{{1,3}}t|utc)?$)"), clock)
    for spelling, clock in (
        (rf"(?:12(?::00)? ?)?(?:{_NOON})", "12:00"),
        (rf"(?:12(?::00)? ?)?(?:{_MIDNIGHT})", "0:00"),
        (r"(\d\d?)(?:\.(\d\d))? ?([ap])\.? ?m\.?", r"\1:\2 \3m"),
        (r"(\d\d?)(?:[.:](\d\d))? ?(?:h|uhr|uur|u)", r"\1:\2"),
        (r"(\d\d?) ?[hu] ?(\d\d)", r"\1:\2"),
        (r"(?<=\d{4}-\d\d-\d\d[ t])(\d\d?)", r"\1:"),
    )
]
"""Other ways to write a time of day, and the same with a colon."""
_BRIEF = r"\d\d?(?::\d\d|(?::\d\d)? ?[ap]\.?m\.?)"
_SPAN = re.compile(rf"(?i)({_BRIEF}) ?(?:[-–]|to) ?{_BRIEF}")
_COMPACT = re.compile(r"((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d)?(z?)")
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?(?:e[+-]?\d+)?")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")


@dataclass(frozen=True, eq=False)
class Stamps:
    """A column's distinct texts as times. NaN marks one that is not."""

    seconds: dict[DateOrder, np.ndarray]
    """Under each order of day, month and year that all of the dates allow."""
    absolute: bool
    """Whether some were moved from UTC or an offset onto the road's clock."""
    source: str
    texts: Sequence[str]
    timezone: str | None
    usual_order: DateOrder | None = None
    """The format's own order."""
    at_end: bool | None = None
    """Whether each marks the end of its interval, if the user, the column's name or a closing 24:00 says."""


def looks_like_stamp(text: str) -> bool:
    """Whether the text is a date or a time of day in words or with separators, and not a bare number."""
    if len(text) > 60 or _NUMBER.fullmatch(text.lower()):
        return False
    date, clock_s, _ = _split(text)
    return not np.isnan(_days(date)).all() if date else not np.isnan(clock_s)


def is_numbered_date(text: str) -> bool:
    """Whether a bare number could be a date: Unix time, a spreadsheet's serial number, or 201908050730."""
    return not np.isnan(_days(_split(text)[0])).all()


def is_time_of_day(text: str) -> bool:
    return _split(text)[0] == ""


def joined(date: str, time: str) -> str:
    """Return one stamp from a date, whose own time of day is ignored, and a time of day."""
    rest, clock_s, _ = _split(time)
    if rest or np.isnan(clock_s):
        return "?"
    time = span[1] if (span := _SPAN.fullmatch(time)) else time
    return (
        f"{_split(date)[0] or '?'} {clock_text(round(clock_s)) if _NUMBER.fullmatch(time.lower()) else time}"
    )


def read_stamps(
    texts: Sequence[str],
    source: str,
    timezone: str | None,
    written_in: dt.tzinfo | None = None,
    local: bool = False,
    rows: np.ndarray | None = None,
    at_end: bool | None = None,
) -> Stamps:
    """Read the texts. Those in UTC need `timezone`; those with another offset stand as written without it.

    Unmarked stamps are on the clock `written_in`, or else the road's. If `local`, all are on the road's.
    `rows` holds each row's index among the texts, and `at_end` is as in `Stamps`.
    """
    dates, clocks, offsets = _split_all(texts)
    which, distinct = pd.factorize(dates)
    if rows is not None and _midnight_closes(texts, which, clocks, rows, at_end, source):
        clocks[clocks == 0] = DAY_S
    if at_end is None and (clocks == DAY_S).any() and not (clocks == 0).any():
        at_end = True
    days = np.array([_days(date) for date in distinct])
    readable = ~np.isnan(days).all(axis=1)
    allowed = [place for place in range(len(ORDERS)) if not np.isnan(days[readable, place]).any()]
    if not allowed:
        clash = [distinct[np.argmax(readable & np.isnan(days[:, place]))] for place in (0, 1)]
        raise InputError(
            f"{source}: the dates {quoted(clash[0])} and {quoted(clash[1])} put day and month in different "
            "orders. Write them all alike, best as 2019-08-31."
        )
    offset_s = offsets * np.nan if local else offsets
    absolute = (~np.isnan(offset_s) | (written_in is not None)) & readable[which]
    if timezone is None and absolute.any() and not np.nan_to_num(offset_s[absolute]).any():
        raise InputError(
            f"{source}: times such as {quoted(texts[int(absolute.argmax())])} are in UTC, "
            "and the road's clock is not given. Add --timezone, for example --timezone America/Chicago; "
            "or --clock local if they are the road's own times."
        )
    seconds = {}
    for place in allowed:
        wall_s = np.rint(days[which, place] * DAY_S + clocks)
        if timezone is not None and (moved := absolute & ~np.isnan(wall_s)).any():
            unmarked_s = 0 if written_in is None else _offsets_s(wall_s, written_in)
            utc_s = wall_s - np.where(np.isnan(offset_s), unmarked_s, offset_s)
            instants = pd.to_datetime(utc_s[moved].astype(np.int64), unit="s", utc=True)
            wall_s[moved] = instants.tz_convert(timezone).tz_localize(None).as_unit("s").astype(np.int64)
        seconds[ORDERS[place]] = wall_s
    return Stamps(
        seconds, timezone is not None and bool(absolute.any()), source, texts, timezone, at_end=at_end
    )


def settle_order(
    columns: Sequence[Stamps], given: DateOrder | None, usual: DateOrder | None
) -> tuple[DateOrder, bool]:
    """Return the one order of day and month that suits every file, and whether any date depends on it.

    `usual` is the format's own order, which stands unless the dates rule it out.
    """
    orders = [given] if given else list(ORDERS)
    for stamps in columns:
        if not (left := [order for order in orders if order in stamps.seconds]):
            remedy = "Correct --date-order" if given else "Write all files' dates alike, best as 2019-08-31"
            raise InputError(
                f"{stamps.source}: its dates, such as {quoted(stamps.texts[-1])}, are not in the order "
                f"{' or '.join(orders)}. {remedy}."
            )
        orders = left
    orders = [usual] if usual is not None and usual in orders else orders
    for stamps in columns:
        first = stamps.seconds[orders[0]]
        for order in orders[1:]:
            if (differs := np.abs(stamps.seconds[order] - first) > 0).any():
                label = int(np.argmax(differs))
                readings = [
                    f"--date-order {each} for {date_of(stamps.seconds[each][label] // DAY_S):%d %B %Y}"
                    for each in orders
                ]
                raise InputError(
                    f"{stamps.source}: the order of day and month in {quoted(stamps.texts[label])} cannot be "
                    f"told. Add {', or '.join(readings)}."
                )
    return orders[0], len(orders) < len(ORDERS)


def date_of(day: float) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(day))


def _midnight_closes(
    texts: Sequence[str],
    date: np.ndarray,
    clock_s: np.ndarray,
    rows: np.ndarray,
    at_end: bool | None,
    source: str,
) -> bool:
    """Where the rows' order does not tell, 00:00 opens its date, but the word Midnight may do either."""
    if not (clock_s == 0).any():
        return False
    if (closes := closes_its_date(date, clock_s, rows)) is not None:
        return closes
    if not re.search(_MIDNIGHT, text := texts[int(np.argmax(clock_s == 0))], re.IGNORECASE):
        return False
    if at_end is None:
        raise InputError(
            f"{source}: {quoted(text)} may open its date or close it. Add --stamped start or --stamped end."
        )
    return at_end


def _offsets_s(wall_s: np.ndarray, clock: dt.tzinfo) -> np.ndarray:
    """The clock's offset from UTC at each of its own times."""
    which, hours = pd.factorize(np.nan_to_num(wall_s) // 3600)
    times = (dt.datetime(1970, 1, 1) + dt.timedelta(hours=hour) for hour in hours)
    return np.array([(clock.utcoffset(time) or dt.timedelta()).total_seconds() for time in times])[which]


def _split_all(texts: Sequence[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`_split` for many. In the usual spelling, a year of stamps has a few hundred dates and times of day."""
    head, heads = pd.factorize(np.array([text[:11] for text in texts], object))
    tail, tails = pd.factorize(np.array([text[11:] for text in texts], object))
    times = [_split(text) if text[2:3] == ":" else ("?", np.nan, np.nan) for text in tails]
    usual = np.array([text[10:] in (" ", "T") for text in heads])[head]
    usual &= np.array([not rest for rest, _, _ in times])[tail]
    dates = np.array([text[:10].lower() for text in heads], object)[head]
    clocks, offsets = np.array([time[1:] for time in times])[tail].T
    for other in np.flatnonzero(~usual).tolist():
        dates[other], clocks[other], offsets[other] = _split(texts[other])
    return dates, clocks, offsets


@lru_cache(maxsize=1 << 15)
def _split(text: str) -> tuple[str, float, float]:
    """Return the date as text, the seconds after midnight, and the offset from UTC or NaN."""
    text = text.lower() if text.isascii() else unicodedata.normalize("NFKC", text).lower()
    if span := _SPAN.fullmatch(text):
        text = span[1]
    elif compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
    elif _NUMBER.fullmatch(text):
        return _split_number(text)
    if not (clock := _CLOCK.search(text) or _CLOCK.search(text := _with_colon(text))):
        return text or "?", 0.0, np.nan
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4] and hour <= 12:
        hour = hour % 12 + 12 * (clock[4] == "p")
    if 59.5 <= second < 59.9995:  # 07:14:59.999 closes an interval; with more nines, it is a rounding error
        second = 59.0
    clock_s = 3600 * hour + 60 * minute + second
    offset_s = 0.0 if clock[5] else np.nan
    if clock[6]:
        offset_s = int(clock[6] + "1") * (3600 * int(clock[7]) + 60 * int(clock[8] or 0))
    valid = minute < 60 and second <= 60 and clock_s <= DAY_S
    return text[: clock.start()].rstrip(" t_,"), clock_s if valid else np.nan, offset_s


def _with_colon(text: str) -> str:
    """Respell Noon, 1 AM, 7h30 or 7.30 Uhr at the end of a text."""
    for spelling, clock in _WITHOUT_COLON:
        if found := spelling.search(text):
            return (
                text[: found.start()] + re.sub(r":(?!\d)", ":00", found.expand(clock)) + text[found.end() :]
            )
    return text


def _split_number(text: str) -> tuple[str, float, float]:
    """A number is a fraction of a day, a spreadsheet's count of days, an unbroken date, or Unix time."""
    value = float(text.replace(",", "."))
    if value < 1:
        return "", value * DAY_S, np.nan
    if 30_000 < value < 70_000:
        return str(date_of(value // 1 - _SPREADSHEET_EPOCH_DAYS)), value % 1 * DAY_S, np.nan
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 < value / per_second < 4e9:
            day, clock_s = divmod(value / per_second, DAY_S)
            return str(date_of(day)), clock_s, 0.0
    return text, 0.0, np.nan


@lru_cache(maxsize=4096)
def _days(text: str) -> tuple[float, ...]:
    """Return the date in days since 1970 under each of `ORDERS`, or NaN where it is no date."""
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", _WEEKDAY.sub("", text))
    parts = re.findall(r"[0-9]{1,5}|[a-z]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    words = [part for part in parts if part.isalpha()]
    if len(parts) != 3 or len(words) > 1 or (words and words[0][:3] not in _MONTHS):
        return (np.nan,) * len(ORDERS)
    if words:
        first, second = (part for part in parts if part.isdigit())
        day, year = (second, first) if len(first) == 4 else (first, second)
        return (_day(year, _MONTHS.index(words[0][:3]) + 1, day),) * len(ORDERS)
    first, second, third = parts
    if len(first) == 4:
        return (_day(first, int(second), third),) * len(ORDERS)
    return _day(third, int(second), first), _day(third, int(first), second), _day(first, int(second), third)


def _day(year: str, month: int, day: str) -> float:
    full_year = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
    try:
        return (dt.date(full_year, month, int(day)) - _EPOCH).days if full_year in _YEARS else np.nan
    except ValueError:
        return np.nan
