"""Each node's usual speed by hour, in one state of traffic: a Gaussian process, fitted to differences.

Whatever speeds up or slows a whole stretch at some moment drops out of the difference between two sensors.
So one short visit to a node, while the others read too, says much about how that node differs from the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from sim.estimation.patchy.hours import Hours

_NEARBY_M = 1500.0
_SPREAD_H = 1.5
_SLOTS_ALIKE = 4.0
"""Successive slots stray together, so this many count as one."""
_ALONE = 0.25
"""The weight of a reading by itself, where that of its difference from the next one is 1."""
_OUTLIER = 1.5
"""A difference that is this many deviations from its usual value has half the weight."""
_STEPS = 30


class Prior(NamedTuple):
    """Standard deviations of a node's usual speed before any reading."""

    own_kmh: float
    nearby_kmh: float
    """The part that it shares with its neighbours."""
    road_kmh: float
    hourly: float
    """The variance of the part that changes with the hour, where that of the lasting part is 1."""


class Usual:
    def __init__(self, hours: Hours, prior: Prior, centre_kmh: float) -> None:
        at_m = hours.corridor.positions_m
        nearby = np.exp(-np.abs(at_m - at_m[:, None]) / _NEARBY_M)
        by_node = prior.own_kmh**2 * np.eye(len(at_m)) + prior.nearby_kmh**2 * nearby + prior.road_kmh**2
        self._by_node = _root(by_node)
        self._by_hour = _root(1 + prior.hourly * (hours.likeness(_SPREAD_H, 0.5) + hours.likeness(4, 0.8)))
        self._factors = np.zeros((self._by_hour.shape[1], self._by_node.shape[1]))
        self._apart_kmh = np.hypot(prior.own_kmh, prior.nearby_kmh / 2)
        self.speed_kmh = np.full((len(hours), len(at_m)), centre_kmh)
        """[hour, node]"""
        self._evidence = np.zeros(self.speed_kmh.shape)

    def fit(
        self, hour: np.ndarray, seen_kmh: np.ndarray, weight: np.ndarray, noise: np.ndarray, centre_kmh: float
    ) -> None:
        """From readings and weights by [moment, node]. `noise` is the covariance of departures, by [node, node]."""
        hours, nodes = self.speed_kmh.shape
        moment, node = np.nonzero(np.isfinite(seen_kmh))
        at, value_kmh, weight = hour[moment], seen_kmh[moment, node], weight[moment, node] / _SLOTS_ALIKE
        off_kmh, variance = value_kmh - self.speed_kmh[at, node], np.diag(noise)[node]
        one = np.flatnonzero(np.diff(moment) == 0)
        other = one + 1
        of_pair = variance[one] + variance[other] - 2 * noise[node[one], node[other]]
        paired = np.minimum(weight[one], weight[other])
        paired /= of_pair + ((off_kmh[one] - off_kmh[other]) / _OUTLIER) ** 2
        alone = _ALONE * weight / (variance + (off_kmh / _OUTLIER) ** 2)

        precision, pull = np.zeros((hours, nodes, nodes)), np.zeros((hours, nodes))
        np.add.at(precision, (at, node, node), alone)
        np.add.at(pull, (at, node), alone * (value_kmh - centre_kmh))
        for a, b in ((one, other), (other, one)):
            np.add.at(precision, (at[a], node[a], node[a]), paired)
            np.add.at(precision, (at[a], node[a], node[b]), -paired)
            np.add.at(pull, (at[a], node[a]), paired * (value_kmh[a] - value_kmh[b]))
        self._evidence = np.einsum("hnn->hn", precision).copy()
        self._factors = self._most_probable(precision, pull)
        self.speed_kmh = np.maximum(centre_kmh + self._by_hour @ self._factors @ self._by_node.T, 1)

    def doubt(self) -> np.ndarray:
        """[node, hour, hour]: the covariance of what is still unknown of a node, if its neighbours were known."""
        root = self._apart_kmh * self._by_hour
        precision = np.eye(root.shape[1]) + (root.T * self._evidence.T[:, None]) @ root
        return root @ np.linalg.inv(precision) @ root.T

    @staticmethod
    def evidence_of_a_slot(spread_kmh: np.ndarray) -> np.ndarray:
        """The precision that one reading adds, where its neighbours leave it this uncertain."""
        return 1 / (_SLOTS_ALIKE * spread_kmh**2)

    def _most_probable(self, precision: np.ndarray, pull: np.ndarray) -> np.ndarray:
        """By conjugate gradients, from the last fit."""
        by_hour, by_node, shape, size = self._by_hour, self._by_node, self._factors.shape, self._factors.size
        # Turned to the axes of the mean evidence, the system is nearly diagonal.
        strength, axes = np.linalg.eigh(by_node.T @ precision.mean(axis=0) @ by_node)
        diagonal = 1 + np.outer((by_hour**2).sum(axis=0), strength)

        def system(factors: np.ndarray) -> np.ndarray:
            pulled = precision @ (by_hour @ factors.reshape(shape) @ by_node.T)[:, :, None]
            return factors + (by_hour.T @ pulled[:, :, 0] @ by_node).ravel()

        def roughly_solved(pull: np.ndarray) -> np.ndarray:
            return ((pull.reshape(shape) @ axes / diagonal) @ axes.T).ravel()

        factors, _ = cg(
            LinearOperator((size, size), system, dtype=float),
            (by_hour.T @ pull @ by_node).ravel(),
            self._factors.ravel(),
            rtol=1e-4,
            maxiter=_STEPS,
            M=LinearOperator((size, size), roughly_solved, dtype=float),
        )
        return factors.reshape(shape)


def _root(covariance: np.ndarray) -> np.ndarray:
    """Orthogonal columns whose outer products add up to it."""
    variance, axes = np.linalg.eigh(covariance)
    kept = variance > 1e-6 * variance.max()
    return axes[:, kept] * np.sqrt(variance[kept])
