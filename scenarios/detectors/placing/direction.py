"""Tell which way the traffic runs along the posts. Coordinates outrank conventions."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.detectors.log import ImportLog
from scenarios.detectors.placing.station import Station, compass_point, is_chosen, north_east_m
from scenarios.detectors.recognizing.layout import SheetLayout
from scenarios.detectors.recognizing.vocabulary import COMPASS
from scenarios.errors import InputError

MIN_ALIGNMENT = 0.4
"""The cosine between the road's overall course and its heading. Under this, the heading is only a name."""
_MIN_SPAN_M = 100.0
_NORTH_EAST = {"north": (1, 0), "south": (-1, 0), "east": (0, 1), "west": (0, -1)}
# Dutch kilometres rise along the right carriageway (rechts), and English ones along carriageway A.
_RISING = {"hrr", "re", "rechts", "a", "increasing", "ascending", "oplopend", "aufsteigend", "creciente"}
_FALLING = {"hrl", "li", "links", "b", "decreasing", "descending", "aflopend", "absteigend", "decreciente"}
_MOTORWAY = re.compile(r"(?i)M\d+|A\d+ ?\(M\)")


class Direction(NamedTuple):
    toward: str
    """`increasing` or `decreasing` posts."""
    basis: str


def find_direction(
    given: str | None,
    chosen: dict[str, list[str]],
    used: Sequence[Station],
    listed: Sequence[Station],
    identifiers: Mapping[str, float],
    tables: Sequence[SheetLayout],
    log: ImportLog,
) -> Direction:
    """`chosen` names the freeway and heading, `used` are the road's stations, and `listed` all in the lists.

    `identifiers` gives the post of each identifier in use.
    """
    headings = {compass_point(name) for name in chosen.get("heading", ())}
    heading = headings.pop() if len(headings) == 1 else None
    known = None
    if any(station.segment for station in used):
        known = Direction("increasing", "the segments' order")
    elif heading:
        # A road may wind against its heading for a while, so all of it that is listed is used.
        whole = [each for each in listed if "freeway" in chosen and _is_on(each, chosen)]
        known = _by_coordinates(whole, heading) or _by_coordinates(used, heading)
    known = known or _by_identifiers(identifiers, tables) or _by_name(chosen)
    if given:
        if known and known.toward != given:
            log.warn(
                f"--direction {given} overrides {known.basis}, by which traffic runs toward {known.toward} posts."
            )
        return Direction(given, "as given")
    if known:
        return known
    if heading in _NORTH_EAST and any(table.conventions.posts_rise_north_and_east for table in tables):
        return Direction("increasing" if heading in ("north", "east") else "decreasing", f"{heading}bound")
    # Posts rise to the north and east by an American custom, which says nothing of a heading such as Süd.
    if heading in ("south", "west") and re.fullmatch(COMPASS, chosen["heading"][0].lower().rstrip(".")):
        raise InputError(
            f"{tables[0].sheet}: the traffic is {heading}bound, which often means toward lower posts. "
            "Add --direction decreasing, or --direction increasing."
        )
    return Direction("increasing", "assumed")


def heading_vector(heading: str) -> np.ndarray | None:
    """The unit vector, north and east, of a heading such as SB or Nord."""
    steps = [step for point, step in _NORTH_EAST.items() if point in (compass_point(heading) or "")]
    return np.sum(steps, axis=0) / np.sqrt(len(steps)) if steps else None


def _carriageway_sign(name: str) -> int:
    """1 if a carriageway of this name runs toward rising markers, -1 if toward falling ones, and else 0."""
    return (name.lower() in _RISING) - (name.lower() in _FALLING)


def _by_name(chosen: dict[str, list[str]]) -> Direction | None:
    names = chosen.get("heading", [])
    if len(names) != 1 or not (sign := _carriageway_sign(names[0])):
        return None
    if len(names[0]) == 1 and not _MOTORWAY.match(chosen.get("freeway", [""])[0]):
        return None  # off English motorways, A and B are only names
    return Direction("increasing" if sign > 0 else "decreasing", f"carriageway {names[0]}")


def _by_identifiers(identifiers: Mapping[str, float], tables: Sequence[SheetLayout]) -> Direction | None:
    """An identifier such as M25/4000B holds a carriageway and a marker, which the user's posts may run against."""
    patterns = {table.conventions.identifier_parts for table in tables}
    marked = [
        (post, _carriageway_sign(parts["heading"]) * int(parts["marker"]))
        for pattern in patterns
        for name, post in identifiers.items()
        if pattern and (parts := pattern.search(name))
    ]
    steps = np.diff([marker for _, marker in sorted(marked)])
    if not (trend := np.sign(steps).sum()):
        return None
    return Direction(
        "increasing" if trend > 0 else "decreasing", "the carriageway in the stations' identifiers"
    )


def _is_on(station: Station, chosen: dict[str, list[str]]) -> bool:
    return all(is_chosen(role, getattr(station, role), names) for role, names in chosen.items())


def _by_coordinates(stations: Sequence[Station], heading: str) -> Direction | None:
    placed = sorted(
        (each.post, *each.coordinates) for each in stations if each.coordinates and not np.isnan(each.post)
    )
    if len(placed) < 2 or placed[0][0] == placed[-1][0]:
        return None
    # The medians of the outer thirds resist a station with wrong coordinates.
    points, third = np.array(placed)[:, 1:], max(1, len(placed) // 3)
    course_m = north_east_m(np.median(points[:third], axis=0), np.median(points[-third:], axis=0))
    span_m, along_m = np.linalg.norm(course_m), course_m @ heading_vector(heading)
    if span_m < _MIN_SPAN_M or abs(along_m) < MIN_ALIGNMENT * span_m:
        return None
    return Direction(
        "increasing" if along_m > 0 else "decreasing", f"the coordinates of the {heading}bound stations"
    )
