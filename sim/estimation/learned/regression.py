"""How the speed at a node changes with the traits of a link's ends, in light traffic and in queues."""

import numpy as np

from sim.estimation.learned.entries import Links
from sim.estimation.learned.moments import TRAITS
from sim.world.corridor import Corridor

_CALM = 2.2
"""In the fit for light traffic, a moment weighs 1 / its oddness to this power. Queues rule the unweighted fit."""
_RIDGE = np.array([2500.0, 200.0])
"""In (km/h)², for each of the two fits: what draws its slopes toward the straight line's."""
_POOLED, _POOL_M = 0.8, 2500.0
"""Waves travel alike along a road. So this share of a link's data comes from its like, within about this far."""
_SLIDES = np.sign(np.arange(-5, 6)) * np.abs(np.arange(-5, 6) / 4) ** 1.5
"""Where its like are taken, in units of that distance."""


class Regression:
    """The sums of products from which any link's ridge regression follows."""

    def __init__(
        self, traits: np.ndarray, weight: np.ndarray, oddness_kmh: np.ndarray, corridor: Corridor
    ) -> None:
        """`traits` are by [moment, place, trait], and the rest by [moment]."""
        flat, products = traits.reshape(len(traits), -1).astype(float), []
        for own in (weight / oddness_kmh**_CALM, weight):
            centred = (flat - own @ flat / own.sum()) * np.sqrt(own / own.mean())[:, None]
            products.append(centred.T @ centred)
        self._products, self._nodes = np.stack(products, axis=-1), corridor.nodes
        self._slides = np.rint(_SLIDES * _POOL_M / np.diff(corridor.positions_m).mean()).astype(int)

    def slopes(self, links: Links) -> np.ndarray:
        """[entry, fit, end × trait]"""
        own = (links.ends[:, :, None] * TRAITS + np.arange(TRAITS)).reshape(len(links.ends), -1)
        # [link, slide]: its share of the data. A link slid off the road has none, and an open end stays put.
        slid = links.ends[:, :, None] + self._slides
        on_road = (slid[:, 0] >= 1) & (slid[:, 1] <= self._nodes) & (links.ends[:, :1] >= 1)
        shares = np.exp(-(_SLIDES**2)) * (on_road & (links.ends[:, 1:] <= self._nodes))
        shares *= _POOLED / np.maximum(shares.sum(axis=1, keepdims=True), 1)
        shares[:, len(_SLIDES) // 2] += 1 - shares.sum(axis=1)

        width = len(self._products)
        products, ends_with_ends = self._products.reshape(-1, 2), own[:, :, None] * width + own[:, None]
        ends_with_node = (links.node[:, None] + 1) * TRAITS * width + own[links.owner]
        line = np.zeros((len(links.node), 2 * TRAITS, 1))
        line[:, 0, 0], line[:, TRAITS, 0] = 1 - links.along, links.along
        square, target = np.tile(np.eye(2 * TRAITS)[..., None] * _RIDGE, (len(own), 1, 1, 1)), line * _RIDGE
        for slide in np.unique(self._slides):  # a slide is a step along the products' diagonal
            share, step = shares[:, self._slides == slide].sum(axis=1), slide * TRAITS * (width + 1)
            square += share[:, None, None, None] * products.take(ends_with_ends + step, 0, mode="clip")
            target += share[links.owner, None, None] * products.take(ends_with_node + step, 0, mode="clip")
        inverse = np.linalg.inv(square.transpose(0, 3, 1, 2))
        slopes = np.einsum("efab,ebf->efa", inverse[links.owner], target)
        return np.ascontiguousarray(slopes, np.float32)
