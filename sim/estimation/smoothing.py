"""Causal adaptive smoothing (Treiber and Helbing, 2002), on inverse speed.

Earlier readings are carried along two waves, one that runs downstream with free traffic and one that runs
upstream through a queue. The slower either result is, the more the queue's wave counts.
The waves, threshold and width are those of Lab-Work/IDOT-SmartWorkzone.
"""

import numpy as np

from sim.estimation.estimator import Estimator, Link
from sim.estimation.lines import line
from sim.units import KMH

_WAVES_KMH = np.array([98.0, -15.0])
_THRESHOLD_KMH, _WIDTH_KMH = 91.0, 20.0
_REACH = 0.25
"""A reading's weight falls by e over this share of the link..."""
_FADING_S = 120.0
"""...and over this much time from the wave through it."""
_MEMORY_S = 1500.0
"""Older readings are not used."""
_CRAWL_KMH = 3.0
"""A slower reading counts as this, since its inverse would outweigh all others."""


class Smoothing(Estimator):
    """It uses the two readings of a link, and needs no history."""

    name = "smoothing"

    def between(self, link: Link) -> np.ndarray:
        if link.before is None or link.after is None:
            return line(link, self.background)
        past = self._past(np.column_stack([link.before_kmh, link.after_kmh]))[:, :, link.slots]
        return self._smoothed(past, link.before, link.after)

    def _past(self, readings_kmh: np.ndarray) -> np.ndarray:
        """Inverse speeds and ones by [2, sensor, slot, slots back], with 0 in both where there is no reading."""
        back = int(_MEMORY_S / self.background.corridor.slot_s)
        pace = np.pad(np.nan_to_num(1 / np.maximum(readings_kmh.T, _CRAWL_KMH)), ((0, 0), (back, 0)))
        return np.lib.stride_tricks.sliding_window_view(np.array([pace, pace > 0]), back + 1, axis=2)[
            ..., ::-1
        ]

    def _smoothed(self, past: np.ndarray, before: int, after: int) -> np.ndarray:
        corridor = self.background.corridor
        at_m = corridor.positions_m
        from_m = at_m[before + 1 : after] - at_m[[before, after], None, None]  # [end, 1, node]
        ago_s = corridor.slot_s * np.arange(past.shape[-1])[:, None]
        # Where a wave has yet to reach a sensor, its latest reading is the best that is known.
        passed_s = np.maximum(from_m / (_WAVES_KMH[:, None, None, None] * KMH), 0)
        off_s = ago_s - passed_s  # [wave, end, slots back, node]
        far = np.abs(from_m) / (_REACH * (at_m[after] - at_m[before])) + np.abs(off_s) / _FADING_S
        kernel = np.exp(-np.minimum(far, 500))  # never 0, however long the link
        paces, weights = (past[:, None] @ kernel).sum(axis=2)
        free_kmh, queued_kmh = weights / paces
        queued = 0.5 * (1 + np.tanh((_THRESHOLD_KMH - np.minimum(free_kmh, queued_kmh)) / _WIDTH_KMH))
        return queued * queued_kmh + (1 - queued) * free_kmh
