"""The estimators that draw a line between two readings. Beyond the last reading, that reading stands."""

import datetime as dt

import numpy as np

from sim.estimation.estimator import Background, Estimator, Link
from sim.estimation.field import Loss, bridged


def line(link: Link, background: Background, sloped: bool = True) -> np.ndarray:
    """By [slot, node]: the straight line between a link's readings or, unless `sloped`, their mean."""
    before_kmh, after_kmh = link.before_kmh[link.slots, None], link.after_kmh[link.slots, None]
    along = np.full(len(link.nodes), 0.5)
    if link.before is None or link.after is None:
        before_kmh = after_kmh = np.nan_to_num(np.fmax(before_kmh, after_kmh), nan=background.free_kmh)
    elif sloped:
        at_m = background.corridor.positions_m
        along = (at_m[link.nodes] - at_m[link.before]) / (at_m[link.after] - at_m[link.before])
    return (1 - along) * before_kmh + along * after_kmh


class Linear(Estimator):
    """The straight line."""

    name = "linear"
    sloped = True

    def between(self, link: Link) -> np.ndarray:
        return line(link, self.background, self.sloped)

    def link_errors(
        self, date: dt.date, readings_kmh: np.ndarray, true_kmh: np.ndarray, loss: Loss
    ) -> np.ndarray:
        corridor, free_kmh = loss.corridor, self.background.free_kmh
        readings_kmh = bridged(readings_kmh, corridor.positions_m, free_kmh)
        shape = corridor.periods, -1, corridor.nodes
        between = loss.of_lines(readings_kmh.reshape(shape), true_kmh.reshape(shape), self.sloped, free_kmh)
        return loss.table(between, readings_kmh, true_kmh)


class Mean(Linear):
    """The paper's: the mean of the two readings."""

    name = "mean"
    sloped = False
