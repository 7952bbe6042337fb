"""The problem over several periods."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Batteries(NamedTuple):
    """A move is possible if, with its energy spent, the battery still holds that period's floor."""

    charge_wh: np.ndarray
    """[sensor], now."""
    net_wh: np.ndarray
    """[period], sunlight less standby."""
    floor_wh: np.ndarray
    """[period]"""
    capacity_wh: float | np.ndarray
    """The most that it can hold, or that at each period's end."""
    wh_per_m: float


class CrewLimits(NamedTuple):
    """It makes one move at a time, and needs no charge."""

    shift: np.ndarray
    """[period], its working day from 0; −1 where no move may start."""
    moves: np.ndarray
    """[working day], the most that it may still make."""
    setup: float
    """The periods that a move takes besides driving."""


class Rules(NamedTuple):
    """What the compiled routines need, besides the cost of links."""

    positions_m: np.ndarray
    home: np.ndarray
    ready: np.ndarray
    first: np.ndarray
    """[node], the lowest node within one move."""
    last: np.ndarray
    free: np.ndarray
    period_m: float
    setup: float
    toll: np.ndarray
    overrun: np.ndarray
    """[period], the price of a whole period of driving beyond its end."""
    miss: np.ndarray
    overtaking: bool
    held: int
    """How many sensors at each end never move: 1 or 0."""
    charge_wh: np.ndarray
    net_wh: np.ndarray
    floor_wh: np.ndarray
    capacity_wh: np.ndarray
    wh_per_m: float


@dataclass(frozen=True, eq=False)
class Horizon:
    """Choose tracks, a node for each [period, sensor], at least cost.

    Nodes 0 and N − 1 are pads that hold no sensor: the working sensors make a path from one to the other.
    All moves start at a period's boundary, and a sensor is off the path until it arrives. A period costs the mean
    error of its path over time, plus what `gamma` of the deviations can add, plus a toll for each move.
    """

    positions_m: np.ndarray
    home: np.ndarray
    """[sensor], rising."""
    ready: np.ndarray
    """[sensor], the first period in which it works and can move."""
    error: np.ndarray
    """[period, from, to]"""
    error_dev: np.ndarray
    gamma: float
    toll: np.ndarray
    """[period]"""
    miss: np.ndarray
    """[period, node], the chance that a sensor there misses a vehicle, so that its neighbours pair up. 0 on pads."""
    max_move_m: float
    period_m: float
    """How far a sensor drives in one period."""
    batteries: Batteries
    overtaking: bool = False
    free: np.ndarray | None = None
    """[node], whether a sensor may go there; None for all."""
    pause: np.ndarray | None = None
    """[period], the time between its end and the next one's start, in periods. Driving then costs nothing."""
    crew: CrewLimits | None = None
    """None if the sensors drive themselves. With a crew, `overtaking` is true."""
    fixed_ends: bool = True
    """Whether the first and last sensors stand beside the pads and never move."""

    def links(self, tracks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two ends of each link that these nodes make, by [..., link]. Those to the pads count if ends are open."""
        path = np.sort(tracks, axis=-1)
        if not self.fixed_ends:
            pad = np.zeros_like(path[..., :1])
            path = np.concatenate([pad, path, pad + len(self.positions_m) - 1], axis=-1)
        return path[..., :-1], path[..., 1:]

    @cached_property
    def rules(self) -> Rules:
        at_m, reach_m = self.positions_m, self.max_move_m + 1e-7
        first = np.maximum(at_m.searchsorted(at_m - reach_m), 1)
        last = np.minimum(at_m.searchsorted(at_m + reach_m, side="right") - 1, len(at_m) - 2)
        return Rules(
            at_m,
            self.home,
            self.ready,
            first,
            last,
            np.ones(len(at_m), bool) if self.free is None else self.free,
            float(self.period_m),
            float(self.crew.setup) if self.crew else 0.0,
            self.toll,
            self._overrun(),
            np.ascontiguousarray(self.miss, float),  # or numba would compile it all again for another type
            self.overtaking,
            int(self.fixed_ends),
            np.asarray(self.batteries.charge_wh, float),
            self.batteries.net_wh,
            self.batteries.floor_wh,
            self._capacity_wh,
            float(self.batteries.wh_per_m),
        )

    def _overrun(self) -> np.ndarray:
        """A move that outlasts its period is priced, beyond it, at what an average sensor saves in the next."""
        overrun = np.zeros(len(self.error))
        if self.crew or self.max_move_m > self.period_m:
            starts, ends = self.links(self.home)
            before, here, after, later = starts[:-1], starts[1:], ends[1:], self.error[1:]
            saved = later[:, before, after] - later[:, before, here] - later[:, here, after]
            overrun[:-1] = np.maximum(saved, 0).sum(axis=1) / max(len(here), 1)
        return overrun if self.pause is None else overrun * np.maximum(1 - self.pause, 0)

    @property
    def _capacity_wh(self) -> np.ndarray:
        return np.full(len(self.error), self.batteries.capacity_wh, float)

    def then_holding(self, error: np.ndarray) -> "Horizon":
        """This horizon with one more period, in which nobody moves and links cost `error`.

        Without it a plan may end with its sensors far from home and no charge to return.
        """
        size, batteries = np.einsum("tij->t", self.error) + 1e-12, self.batteries
        return replace(
            self,
            error=np.concatenate([self.error, [error]], dtype=self.error.dtype),
            error_dev=np.concatenate([self.error_dev, np.zeros_like(self.error_dev[:1])]),
            toll=np.append(self.toll, 1 + error.sum()),
            miss=np.vstack([self.miss, size @ self.miss / size.sum()]),
            batteries=batteries._replace(
                net_wh=np.append(batteries.net_wh, 0),
                floor_wh=np.append(batteries.floor_wh, np.inf),
                capacity_wh=np.append(self._capacity_wh, np.inf),
            ),
            pause=None if self.pause is None else np.append(self.pause, 0),
            crew=self.crew._replace(shift=np.append(self.crew.shift, -1)) if self.crew else None,
        )

    def robust_cost(self, tracks: np.ndarray) -> np.ndarray:
        """Link costs that, with a constant, bound the robust cost of any tracks and equal it for these.

        This is the dual of Bertsimas and Sim, with each period's threshold at its best value for `tracks`.
        """
        if self.gamma == 0:
            return self.error
        held = -np.sort(-self.error_dev[np.arange(len(tracks))[:, None], *self.links(tracks)], axis=1)
        if self.gamma >= held.shape[1]:
            return self.error + self.error_dev
        whole = math.floor(self.gamma)  # at a whole Γ, any threshold between two deviations is best
        threshold = held[:, whole] if whole < self.gamma else held[:, whole - 1 : whole + 1].mean(axis=1)
        cost = self.error_dev - threshold[:, None, None]
        return np.add(self.error, np.maximum(cost, 0, out=cost), out=cost)
