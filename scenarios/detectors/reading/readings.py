"""What reading a long table and a wide one have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.detectors.log import Log, duration_text, listed, post_text, quoted
from scenarios.detectors.opening.column import Column, by_row, kept
from scenarios.detectors.options import Options
from scenarios.detectors.reading.cells import Cells
from scenarios.detectors.reading.road_choice import Corridor
from scenarios.detectors.reading.series import Series
from scenarios.detectors.reading.station_list import Places, Station, station_key
from scenarios.detectors.recognizing.layout import Layout
from scenarios.detectors.recognizing.measures import Measure
from scenarios.detectors.recognizing.time_spellings import Stamps
from scenarios.errors import InputError
from scenarios.zones import zone_names

_UNLISTED = Station(np.nan, "", "", "", "", "")


@dataclass(frozen=True, eq=False)
class Readings:
    """All that one table says about the chosen road."""

    stamps: Stamps
    posts: np.ndarray
    post_unit: str
    speed_unit: str | None
    series: list[Series]


@dataclass(frozen=True)
class Reader:
    """The options, station list and choice of road that every table is read against."""

    options: Options
    stations: dict[str, Station]
    corridor: Corridor
    log: Log

    def load(self, layout: Layout, columns: Iterable[int | None]) -> Cells:
        body = layout.sheet.load(layout.first_row, sorted({index for index in columns if index is not None}))
        return Cells(layout, body, self.options, self.log)

    def look_up(
        self, layout: Layout, identifiers: Column, about: dict[str, Column], keep: np.ndarray
    ) -> Places:
        """Place entries by the station list, which also names their road wherever the table itself does not."""
        names, codes = identifiers.distinct()
        entries = [self.stations.get(station_key(name), _UNLISTED) for name in names]
        for role in ("freeway", "heading", "type"):
            described = Column.of([getattr(entry, role) for entry in entries]).rows(codes)
            about = {role: described} | about
        keep = self.corridor.on_road(about, keep, layout.sheet)

        posts = np.array([entry.post for entry in entries]).round(6)
        present = np.flatnonzero(np.bincount(codes[keep], minlength=len(names)))
        placed = [entries[label] for label in present if not np.isnan(posts[label])]
        if unplaced := [quoted(names[label]) for label in present if np.isnan(posts[label])]:
            if not placed:
                raise InputError(
                    f"{layout.sheet}: the station list gives no position for {listed(unplaced, 3)}. Use the "
                    "list that goes with these data. NPMRDS segments need their miles and road_order."
                )
            self.log.change(f"left out, having no position in the station list: {listed(unplaced)}")
        for entry in placed:
            if entry.gap_before_m:
                self.log.warn(
                    f"The segment at {post_text(entry.post)} starts {entry.gap_before_m:,.0f} m "
                    "from the end of the one before, and that stretch is missing from the road. "
                    "Add the segments between them, or keep one side with --from-post or --to-post."
                )
        zone = next((entry.zone for entry in placed if entry.zone in zone_names()), None)
        unit, lengths = placed[0].unit if placed else "", np.array([entry.length for entry in entries])
        return Places(posts, codes, keep & ~np.isnan(posts)[codes], unit, lengths, zone)

    def within_posts(self, places: Places, keep: np.ndarray) -> Places:
        """Return the kept entries that lie at the chosen posts, with only those posts as labels."""
        present = np.zeros(len(places.posts), bool)
        present[kept(places.codes, keep)] = True
        wanted = self.corridor.posts_wanted(np.where(present, places.posts, np.nan))
        posts = np.unique(places.posts[wanted])
        index = np.searchsorted(posts, places.posts).astype(np.min_scalar_type(len(posts)))
        return Places(posts, index[places.codes], keep & by_row(wanted, places.codes), places.unit)

    def note_units(self, measures: Sequence[Measure]) -> str | None:
        """Record the measures' units, and return that of the speeds."""
        for measure in measures:
            if measure.quantity != "flow":
                self.log.fact("Units", f"speed in {measure.unit}")
            elif measure.period_s is None:
                self.log.fact("Units", "flow in vehicles per interval")
            else:
                per = "hour" if measure.period_s == 3600 else duration_text(measure.period_s)
                self.log.fact("Units", f"flow in vehicles per {per}")
        return next((measure.unit for measure in measures if measure.quantity != "flow"), None)
