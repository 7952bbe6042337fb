"""Station lists, which place the stations that readings name only by an identifier."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from scenarios.detectors.opening.column import Column
from scenarios.detectors.options import Options
from scenarios.detectors.recognizing.layout import Layout
from scenarios.errors import InputError

_COORDINATES = ("start_latitude", "start_longitude", "end_latitude", "end_longitude")
_MAX_JOINT_M = 200.0


@dataclass(frozen=True)
class Station:
    post: float
    """NaN if the list does not place it."""
    unit: str
    freeway: str
    heading: str
    type: str
    zone: str
    length: float = math.nan
    """A segment's length in `unit`."""
    gap_before_m: float = 0.0
    """How far a segment starts from the end of the one before it, where they do not join."""


@dataclass(frozen=True, eq=False)
class Places:
    """Where a table's entries stand. An entry is a long table's row, or a wide table's column."""

    posts: np.ndarray
    """[label], in `unit`."""
    codes: np.ndarray
    """[entry], an index into `posts`."""
    keep: np.ndarray
    """[entry], whether it has a post on the chosen road."""
    unit: str
    lengths: np.ndarray | None = None
    """[label], of segments."""
    timezone: str | None = None


def station_key(identifier: str) -> str:
    return identifier.strip().casefold().removesuffix(".0")


def read_station_list(layout: Layout, options: Options) -> dict[str, Station]:
    """Read PeMS station metadata, an NPMRDS segment list, or any table of identifiers and positions."""
    names = [header.name.lower().replace(" ", "_") for header in layout.headers]
    segments = "tmc" in names
    named = (
        options.position_column
        if (options.position_column or "").lower().replace(" ", "_") in names
        else None
    )
    position = layout.pick("position", named)
    identifier = names.index("id") if "id" in names else layout.pick("station")
    assert position is not None and identifier is not None
    unit = options.position_unit or layout.headers[position].length_unit
    if unit is None:
        raise InputError(
            f"{layout.sheet}: the column {layout.headers[position].name!r} names no unit. "
            "Add --position-unit mi, km, m or ft."
        )
    roles = {role: layout.first(role) for role in ("freeway", "heading", "type", "zone", "order")}
    corners = [names.index(name) for name in _COORDINATES if name in names]
    wanted = {identifier, position, *corners, *(index for index in roles.values() if index is not None)}
    columns = layout.sheet.load(layout.first_row, sorted(wanted)).columns
    rows = len(columns[identifier].codes)

    def texts(index: int | None) -> list[str]:
        return [""] * rows if index is None else columns[index].labels.take(columns[index].codes).to_pylist()

    def numbers(index: int | None) -> np.ndarray:
        column = Column.of([""] * rows) if index is None else columns[index]
        return column.numbers()[column.codes]

    types = texts(None if segments else roles["type"])  # a segment's type is not a kind of lane
    described = zip(
        texts(roles["freeway"]), texts(roles["heading"]), types, texts(roles["zone"]), strict=True
    )
    stations = [
        Station(post, unit, *about) for post, about in zip(numbers(position).tolist(), described, strict=True)
    ]
    # A list that spans years repeats its stations, and the last entry stands.
    row_of = {station_key(text): row for row, text in enumerate(texts(identifier)) if text}
    if segments:
        ends = np.column_stack([numbers(index) for index in corners]) if len(corners) == 4 else None
        _chain(stations, list(row_of.values()), numbers(roles["order"]), ends)
    return {key: stations[row] for key, row in row_of.items()}


def _chain(segments: list[Station], rows: list[int], order: np.ndarray, ends: np.ndarray | None) -> None:
    """Turn lengths into positions: a road's segments lie end to end in `order`, each known by its middle."""
    roads = defaultdict(list)
    for row in rows:
        roads[segments[row].freeway, segments[row].heading].append(row)
    for road in roads.values():
        start = math.nan if np.isnan(order[road]).any() else 0.0
        previous = None
        for row in sorted(road, key=lambda row: order[row]):
            length = segments[row].post
            gap_m = 0.0 if ends is None or previous is None else _apart_m(ends[previous, 2:], ends[row, :2])
            segments[row] = replace(
                segments[row],
                post=round(start + length / 2, 3) if length > 0 else math.nan,
                length=length,
                gap_before_m=gap_m if gap_m > _MAX_JOINT_M else 0.0,
            )
            start, previous = start + length, row


def _apart_m(one: np.ndarray, other: np.ndarray) -> float:
    north, east = other - one
    return 111_200 * math.hypot(north, east * math.cos(math.radians(one[0])))
