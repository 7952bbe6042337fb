"""What a page is made of. All text here is plain; only the template turns it into HTML."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sim.pages.frame.road import RoadPicture

When = Mapping[str, int]
"""For some switches of the section, by name, the option at which a chart, trace or row is shown."""

Trace = dict[str, Any]
"""A plotly trace, which may also have a `when`. It is a dict because plotly's classes are slow."""


@dataclass(frozen=True)
class Switch:
    name: str
    label: str
    options: Sequence[str]
    chosen: int = 0


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    colour: str
    dash: str = "solid"
    mark: str = "line"
    """Or "dot", "ring" or "area", or one of Plotly's symbols. Those that page.html has no shape for are dots."""


@dataclass(frozen=True)
class Chart:
    name: str
    """Its id in the page."""
    title: str
    traces: Sequence[Trace]
    layout: Mapping[str, Any]
    caption: str = ""
    legend: Sequence[Key] = ()
    height: int = 320
    wide: bool = False
    """Whether it takes a whole row on a large screen, or half of one."""
    when: When = field(default_factory=dict)


class Cell(NamedTuple):
    text: str
    detail: str = ""
    """Small print below the text, such as an interval."""
    colour: str = ""
    """Of a dot before the text."""


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell | str]
    when: When = field(default_factory=dict)
    marked: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    headings: Sequence[Cell | str]
    rows: Sequence[Row]
    caption: str = ""
    labels: int = 1
    """How many columns, from the left, hold words. The rest hold numbers."""
    empty: str = ""
    """What to say while no row is shown."""
    folded: bool = False
    wide: bool = True


Term = tuple[Cell | str, str]
"""A name and its meaning."""


@dataclass(frozen=True)
class Terms:
    title: str
    entries: Sequence[Term]
    wide: bool = False


@dataclass(frozen=True)
class Listing:
    """Text to be copied as it is."""

    title: str
    text: str
    folded: bool = False


@dataclass(frozen=True)
class Download:
    """A CSV or GeoJSON file beside the page. The page carries a copy, so that it can be forwarded alone."""

    label: str
    file: str
    content: bytes


Block = Chart | Table | Terms | Listing | Download


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    lead: str
    blocks: Sequence[Block]
    switches: Sequence[Switch] = ()
    folded: bool | None = None
    """Whether it opens only at a click. By default, sections do on a page that has a `road`."""


class Highlight(NamedTuple):
    """A figure in large type."""

    value: str
    label: str
    detail: str = ""
    muted: bool = False
    """For one that is within noise, or counts against the answer."""


@dataclass(frozen=True)
class Page:
    """The first screen, which is also the first printed page, has all but `findings`, `warnings`, `terms` and
    `sections`. It is for a manager: no scenario keys, no flags, and no words of our own."""

    kind: str
    title: str
    subtitle: str
    facts: Sequence[str]
    headline: str
    answer: Sequence[str]
    warnings: Sequence[str]
    sections: Sequence[Section]
    terms: Sequence[Term] = ()
    """The words of the findings that a newcomer will not know."""
    highlights: Sequence[Highlight] = ()
    road: RoadPicture | None = None
    placement: Table | None = None
    caveat: str = ""
    """The one thing most likely to make the answer wrong."""
    findings: Sequence[str] = ()
    """The whole verdict, for an engineer."""
    date: dt.date = field(default_factory=dt.date.today)

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]


def provenance(info: Mapping[str, Any]) -> Listing:
    """The command, then as comments the seed and the versions, so that the whole can be pasted in a shell."""
    versions = ", ".join(f"{name} {version}" for name, version in info["versions"].items())
    return Listing("To reproduce this", f"{info['command']}\n\n# seed {info['seed']}; {versions}")
