"""The Bertsimas–Sim budget of uncertainty."""

import numpy as np

from optimizer.checks import Floats


def protection(deviations: Floats, gamma: float) -> float:
    """The most that `gamma` of these deviations add up to: the largest in full, and a fraction of the next."""
    total = 0.0
    for deviation in sorted(deviations.tolist(), reverse=True):
        if gamma <= 0:
            break
        total += min(gamma, 1.0) * deviation
        gamma -= 1
    return total


def within(amount: Floats, limit: Floats | float) -> np.ndarray:
    """`amount <= limit`, forgiving the rounding in a difference such as 0.4 − 0.1."""
    return amount <= limit + 1e-9 * np.abs(limit)
