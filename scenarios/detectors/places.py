"""Put a table's rows or columns at their posts along the road."""

from dataclasses import dataclass

import numpy as np

from scenarios.detectors.column import Column
from scenarios.detectors.corridor import Corridor
from scenarios.detectors.log import Log, listed, post_text, quoted
from scenarios.detectors.stations import Station, station_key
from scenarios.errors import InputError
from scenarios.zones import zone_names

_UNLISTED = Station(np.nan, "", "", "", "", "")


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


def look_up(
    identifiers: Column,
    about: dict[str, Column],
    keep: np.ndarray,
    stations: dict[str, Station],
    corridor: Corridor,
    source: object,
    log: Log,
) -> Places:
    """Place entries by the station list, which also names their road wherever the table itself does not."""
    names, codes = identifiers.distinct()
    entries = [stations.get(station_key(name), _UNLISTED) for name in names]
    for role in ("freeway", "heading", "type"):
        described = Column.of([getattr(entry, role) for entry in entries]).rows(codes)
        about = {role: described} | about
    keep = corridor.on_road(about, keep, source)

    posts = np.array([entry.post for entry in entries]).round(6)
    present = np.flatnonzero(np.bincount(codes[keep], minlength=len(names)))
    placed = [entries[label] for label in present if not np.isnan(posts[label])]
    if unplaced := [quoted(names[label]) for label in present if np.isnan(posts[label])]:
        if not placed:
            raise InputError(
                f"{source}: the station list gives no position for {listed(unplaced, 3)}. Use the list that "
                "goes with these data. NPMRDS segments need their miles and road_order."
            )
        log.change(f"left out, having no position in the station list: {listed(unplaced)}")
    for entry in placed:
        if entry.gap_before_m:
            log.warn(
                f"The segment at {post_text(entry.post)} starts {entry.gap_before_m:,.0f} m "
                "from the end of the one before, and that stretch is missing from the road. "
                "Add the segments between them, or keep one side with --from-post or --to-post."
            )
    return Places(
        posts=posts,
        codes=codes,
        keep=keep & ~np.isnan(posts)[codes],
        unit=placed[0].unit if placed else "",
        lengths=np.array([entry.length for entry in entries]),
        timezone=next((entry.zone for entry in placed if entry.zone in zone_names()), None),
    )
