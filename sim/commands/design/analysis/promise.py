"""The promise: a one-sided 90% prediction bound on one more day's error, from however few days."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

LEVEL = 0.9
_ASSUMED_SPREAD, _ASSUMED_DAYS = 0.4, 2
"""A prior: days differ by this share of their mean, a belief that weighs as much as this many days."""
_MANY_DAYS = 60
"""So many show the shape of their distribution, and no shape need be assumed."""


def promised(errors: ArrayLike, weights: ArrayLike | None = None, fitted: ArrayLike = ()) -> float:
    """The error that nine days in ten stay under: Student's bound or, from many days, their own quantile.

    `errors` are of days that the fleet was not planned on, and each stands for `weights` days. `fitted` are of days
    that it was planned on. They flatter its mean, so they only help to tell the spread, and may raise the promise.
    """
    errors, fitted = np.asarray(errors, float), np.asarray(fitted, float)
    weights = np.ones(len(errors)) if weights is None else np.asarray(weights, float)
    if len(errors) >= _MANY_DAYS:
        level = LEVEL * (1 + 1 / len(errors))
        return float(np.quantile(errors, level, weights=weights, method="inverted_cdf"))
    mean, count = np.average(errors, weights=weights), weights.sum() ** 2 / (weights @ weights)
    freedom, squares = float(_ASSUMED_DAYS), _ASSUMED_DAYS * _ASSUMED_SPREAD**2
    if mean:
        freedom += count - 1
        squares += count * np.average((errors / mean - 1) ** 2, weights=weights)
    if fitted.any():
        freedom += len(fitted) - 1
        squares += ((fitted / fitted.mean() - 1) ** 2).sum()
    spread = math.sqrt(squares / freedom)
    bound = mean * (1 + stdtrit(freedom, LEVEL) * spread * math.sqrt(1 + 1 / count))
    return float(max(bound, fitted.mean() * (1 + ndtri(LEVEL) * spread) if len(fitted) else 0))
