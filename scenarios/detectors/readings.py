"""What reading a long table and a wide one have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.detectors.cells import Cells
from scenarios.detectors.column import Column, by_row, kept
from scenarios.detectors.corridor import Corridor
from scenarios.detectors.layout import Layout
from scenarios.detectors.log import Log, duration_text
from scenarios.detectors.measures import Measure
from scenarios.detectors.options import Options
from scenarios.detectors.places import Places, look_up
from scenarios.detectors.series import Series
from scenarios.detectors.stamps import Stamps
from scenarios.detectors.stations import Station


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
        return look_up(identifiers, about, keep, self.stations, self.corridor, layout.sheet, self.log)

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
