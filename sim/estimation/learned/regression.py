"""How the speed at a node changes with the traits of a link's ends, in light traffic and in queues."""

import numpy as np

from sim.estimation.learned.entries import Links
from sim.estimation.learned.moments import TRAITS
from sim.world.corridor import Corridor

_CALM = 2.2
"""In the fit for light traffic, a moment weighs 1 / its oddness to this power. Queues rule the unweighted fit."""
_RIDGE = np.array([2500.0, 400.0])
"""In (km/h)², for each of the two fits: what draws its slopes toward the straight line's."""
_POOLED, _POOL_M = 0.7, 2500.0
"""Waves travel alike along a road. So this share of a link's data comes from its like, within about this far."""


class Regression:
    """The sums of products from which any link's ridge regression follows."""

    def __init__(
        self, traits: np.ndarray, weight: np.ndarray, oddness_kmh: np.ndarray, corridor: Corridor
    ) -> None:
        """`traits` are by [moment, place, trait], and the rest by [moment]."""
        flat, products = traits.reshape(len(traits), -1).astype(float), []
        for own in (weight / oddness_kmh**_CALM, weight):
            centred = (flat - own @ flat / own.sum()) * np.sqrt(own / own.mean())[:, None]
            products.append(_pooled(centred.T @ centred, corridor))
        self._products = np.array(products)

    def slopes(self, links: Links) -> np.ndarray:
        """[entry, fit, end × trait]"""
        own = (links.ends[:, :, None] * TRAITS + np.arange(TRAITS)).reshape(len(links.ends), -1)
        line, ridge = np.zeros((len(links.node), 2 * TRAITS)), _RIDGE[:, None, None]
        line[:, 0], line[:, TRAITS] = 1 - links.along, links.along
        square = self._products[:, own[:, :, None], own[:, None]] + ridge[..., None] * np.eye(2 * TRAITS)
        target = self._products[:, own[links.owner], (links.node[:, None] + 1) * TRAITS] + ridge * line
        slopes = np.einsum("feab,feb->efa", np.linalg.inv(square)[:, links.owner], target)
        return np.ascontiguousarray(slopes, np.float32)


def _pooled(products: np.ndarray, corridor: Corridor) -> np.ndarray:
    """Mixed with those of the road slid along itself, as if it went on past its ends like its last nodes."""
    reach = np.linspace(-1.75, 1.75, 15)
    slides = np.rint(reach * _POOL_M / np.diff(corridor.positions_m).mean()).astype(int)
    shares, pooled = np.exp(-(reach**2)) / np.exp(-(reach**2)).sum(), (1 - _POOLED) * products
    for slide in np.unique(slides):
        place = np.arange(corridor.nodes + 2)
        place[1:-1] = np.clip(place[1:-1] + slide, 1, corridor.nodes)
        source = (place[:, None] * TRAITS + np.arange(TRAITS)).ravel()
        pooled += _POOLED * shares[slides == slide].sum() * products[source][:, source]
    return pooled
