"""Speeds between two sensors, from the moments of history at which those two places read most alike."""

import datetime as dt
from collections.abc import Iterator, Sequence

import numpy as np

from sim.estimation.estimator import Background, Band, Estimator, Link
from sim.estimation.field import Loss, bridged
from sim.estimation.learned.bands import Widths
from sim.estimation.learned.library import Library, Links
from sim.estimation.learned.moments import Moments
from sim.estimation.learned.tables import Sample, inside_links
from sim.units import HOUR_S
from sim.world.history import History

_BAND_FOLDS = 5


class Learned(Estimator):
    """The weighted median of the analogs' speeds, each corrected for how its readings differ from today's."""

    name = "learned"
    history_days = 1

    def learn(self, background: Background) -> None:
        assert background.history is not None
        self._past = Moments.of_history(background, background.history)
        self._library = Library(self._past, np.ones(len(self._past.clock), bool))
        self._widths: Widths | None = None  # link tables need none

    def between(self, link: Link) -> np.ndarray:
        return self._estimate(link)[0]

    def banded(self, link: Link) -> Band:
        self._widths = self._widths or Widths.tried(self._trials(), self.background.corridor)
        speed_kmh, spread_kmh = self._estimate(link)
        return Band(speed_kmh, *self._widths.around(speed_kmh, spread_kmh))

    def link_errors(
        self, date: dt.date, readings_kmh: np.ndarray, true_kmh: np.ndarray, loss: Loss
    ) -> np.ndarray:
        readings_kmh = bridged(readings_kmh, loss.corridor.positions_m, self.background.free_kmh)
        day = Moments.of_day(self.background, date, readings_kmh, true_kmh)
        between = inside_links(self._library, day, Sample.whole(loss.corridor), loss)
        return loss.table(between, readings_kmh, true_kmh)

    def errors_left_out(self, history: History, days: Sequence[int], loss: Loss) -> np.ndarray:
        """On a large road they come from a sample. A lone day has its hours left out in turn."""
        background, corridor = self.background, loss.corridor
        past = self._past if history is background.history else Moments.of_history(background, history)
        others = np.repeat(~np.isin(np.arange(len(history)), days), corridor.slots)
        if others.any():
            fits = [(Library(past, others), np.ones(corridor.slots, bool))]
        else:
            odd = self._odd_hours()
            fits = [(Library(past, np.tile(~hours, len(history))), hours) for hours in (odd, ~odd)]
        tables = []
        for number in days:
            date, true_kmh = history.dates[number], history.measured_kmh[number]
            readings_kmh = bridged(history.speed_kmh[number], corridor.positions_m, background.free_kmh)
            day, between = Moments.of_day(background, date, readings_kmh, true_kmh), loss.empty()
            for library, wanted in fits:
                sample = Sample.of(day.oddness_kmh(library.usual_kmh), corridor, number)
                between += inside_links(library, day, sample.within(wanted), loss)
            tables.append(loss.table(between, readings_kmh, true_kmh))
        return np.array(tables)

    def _estimate(self, link: Link) -> tuple[np.ndarray, np.ndarray]:
        corridor = self.background.corridor
        readings_kmh = np.full((corridor.slots, corridor.nodes), np.nan)
        for node, own_kmh in ((link.before, link.before_kmh), (link.after, link.after_kmh)):
            if node is not None:
                readings_kmh[:, node] = own_kmh
        day = Moments.of_day(self.background, link.date, readings_kmh, readings_kmh)
        links = Links.of(np.array([[link.nodes[0], link.nodes[-1] + 2]]), corridor)
        speed_kmh, spread_kmh = self._library.estimate(day.only(link.slots), links)
        return speed_kmh.astype(float), spread_kmh

    def _odd_hours(self) -> np.ndarray:
        """[slot]: whether it lies in every other hour."""
        corridor = self.background.corridor
        return np.arange(corridor.slots) * corridor.slot_s // HOUR_S % 2 == 1

    def _trials(self) -> Iterator[tuple[Library, Moments]]:
        """Libraries that lack some days, or some hours of a lone day, each with the moments that it lacks."""
        day = np.arange(len(self._past.clock)) // self.background.corridor.slots
        fold = day % _BAND_FOLDS if day.any() else self._odd_hours()
        for left_out in np.unique(fold):
            yield Library(self._past, fold != left_out), self._past.only(fold == left_out)
