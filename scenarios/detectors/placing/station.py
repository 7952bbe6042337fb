"""What is known about one station, and how stations and roads are named."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scenarios.detectors.recognizing.vocabulary import COMPASS

_DEGREE_M = 111_200
_COMPASS = {"n": "north", "s": "south", "e": "east", "w": "west"}
_BETWEEN = re.compile("(n|s)(?:orth|outh)?[ -]?(e|w)(?:ast|est)?[ /-]?(?:b|bound)?")
_BOUND = r"[nsew]/?b|(?:north|south|east|west)(?:[ -]?bound)?"
_ROAD_AND_HEADING = (
    re.compile(r"(?P<road>M\d+)[ _/-](?P<heading>[AB])"),
    re.compile(
        rf"(?i)(?P<road>.*\d\)?)[ _/(-]*(?P<heading>{_BOUND}|[nsew]|nord|süd|sud|ost|noord|zuid|oost|li|re)\)?"
    ),
    re.compile(r"(?i)(?P<road>.+?)[ _/(-]+(?P<heading>[nsew]/?b|(?:north|south|east|west)[ -]?bound)\)?"),
    re.compile(rf"(?i)(?P<heading>{_BOUND}|[nsew])[ _-]+(?P<road>[a-z]{{0,3}}[ -]?\d+)"),
)
_ABROAD = {
    "north": ("nord", "norden", "noord", "norte"),
    "south": ("süd", "sued", "süden", "sud", "zuid", "sur", "sul"),
    "east": ("ost", "osten", "oost", "este", "leste"),
    "west": ("westen", "ouest", "oeste", "ovest"),
}


@dataclass(frozen=True)
class Station:
    post: float = math.nan
    """NaN if the list does not place it."""
    unit: str = ""
    freeway: str = ""
    heading: str = ""
    type: str = ""
    zone: str = ""
    lane: str = ""
    length: float = math.nan
    """Of its segment, in `unit`."""
    coordinates: tuple[float, float] | None = None
    """Degrees north and east."""
    about: Mapping[str, str] = field(default_factory=dict)
    """Its row of the list, by the columns' names."""
    understood: frozenset[str] = frozenset()
    """The columns of `about` that the fields above came from."""
    segment: "Segment | None" = None
    doubts: tuple[str, ...] = ()
    """Warnings that are due if the station is used."""
    listed_in: str = ""


@dataclass(frozen=True)
class Segment:
    """A stretch of road, whose position follows from the lengths of those before it."""

    order: float
    ends: tuple[float, ...]
    """The latitude and longitude of its start, then of its end. NaN if unknown."""


def station_key(identifier: str) -> str:
    """`0042`, `42` and `42.0` are one station, since a spreadsheet turns any of them into another."""
    key = unicodedata.normalize("NFKC", identifier).strip().casefold().removesuffix(".0")
    if re.fullmatch(r"\d(?:\.\d+)?e\+0?\d", key):
        key = f"{float(key):.0f}"
    return (key.lstrip("0") or "0") if key.isdigit() else key


def on_earth(latitude: float, longitude: float) -> tuple[float, float] | None:
    """Return the pair if it is a place. Lists write 0, 0 for an unknown one."""
    valid = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude, longitude) != (0, 0)
    return (latitude, longitude) if valid else None


def north_east_m(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return [..., 2]: how far north and east `end` lies of `start`, for places within a few hundred km."""
    north, east = np.moveaxis(end - start, -1, 0)
    return _DEGREE_M * np.stack([north, east * np.cos(np.radians(start[..., 0]))], axis=-1)


def apart_m(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.linalg.norm(north_east_m(start, end), axis=-1)


def compass_point(heading: str) -> str | None:
    """Return a word such as north or southwest for a heading such as N, NB, Northbound, Nord or SW."""
    word = station_key(heading).rstrip(".")
    if found := re.fullmatch(COMPASS, word) or _BETWEEN.fullmatch(word):
        return "".join(_COMPASS[letter] for letter in found.groups())
    return next((point for point, words in _ABROAD.items() if word in words), None)


def heading_key(heading: str) -> str:
    """The same for every spelling of one heading."""
    return compass_point(heading) or station_key(heading)


def road_and_heading(name: str) -> tuple[str, str]:
    """Split a name such as SR99-S, I-5 Southbound or SB I-5. The heading is empty if it has none."""
    found = next(filter(None, (pattern.fullmatch(name[:200]) for pattern in _ROAD_AND_HEADING)), None)
    return (found["road"], found["heading"]) if found else (name, "")


def same_name(role: str, one: str, other: str) -> bool:
    """As headings, N is Northbound. As freeways, I-405 is I405, 405 and I405-N, but not US-405."""
    if role == "heading":
        return heading_key(one) == heading_key(other)
    roads, headings = zip(*map(road_and_heading, (one, other)), strict=True)
    if all(headings) and not same_name("heading", *headings):
        return False
    names = [re.sub(r"[\W_]", "", station_key(name)) for name in roads]
    if any(name.isdigit() for name in names):
        names = [re.sub(r"^\D+", "", name) for name in names]
    return names[0] == names[1]


def is_chosen(role: str, name: str, choice: Sequence[str]) -> bool:
    """Whether a freeway or heading is among the user's. Each of those may list several, and none means any."""
    return not choice or any(
        same_name(role, each, name) for text in choice for each in (text, *text.split(","))
    )
