"""Estimates with 95% intervals, from independent replications."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, stdtrit

CVAR_LEVEL = 0.8
"""CVaR is the mean of the worst fifth of the replications."""


class Estimate(NamedTuple):
    """A bound is NaN where there are too few replications to give it."""

    mean: float
    low: float
    high: float

    def document(self) -> dict[str, float | None]:
        """For JSON, with ten digits: more than mean anything, and few enough to be the same anywhere."""
        return {
            key: float(f"{value:.10g}") if math.isfinite(value) else None
            for key, value in self._asdict().items()
        }


def mean(values: ArrayLike, serial: bool = False) -> Estimate:
    """Student's t interval."""
    values = np.asarray(values, float)
    return (
        _around(values.mean(), values, 1, serial) if len(values) else Estimate(math.nan, math.nan, math.nan)
    )


def gain_pct(baseline: ArrayLike, policy: ArrayLike, comparisons: int = 1, serial: bool = False) -> Estimate:
    """The fall from `baseline` to `policy`, paired by replication, in percent of the baseline's mean.

    The interval is that of a ratio of means (delta method). With several `comparisons` it is widened
    (Bonferroni), so that all of them hold together 95% of the time.
    """
    baseline, policy = np.asarray(baseline, float), np.asarray(policy, float)
    scale = baseline.mean() if baseline.mean() > 1e-9 else math.inf  # no error to begin with: nothing to gain
    gain = (baseline - policy).mean() / scale
    return _around(100 * gain, 100 * (baseline - policy - gain * baseline) / scale, comparisons, serial)


def tail_scores(values: ArrayLike) -> np.ndarray:
    """One score for each value, whose mean is the CVaR (Rockafellar and Uryasev), so that it pairs like a mean."""
    values = np.asarray(values, float)
    threshold = np.quantile(values, CVAR_LEVEL, method="inverted_cdf")
    return threshold + np.maximum(values - threshold, 0) / (1 - CVAR_LEVEL)


def cvar(values: ArrayLike) -> Estimate:
    """With fewer than two values in the tail, nothing shows its spread, and there is no interval."""
    estimate = mean(scores := tail_scores(values))
    return estimate if has_tail(len(scores)) else Estimate(estimate.mean, math.nan, math.nan)


def has_tail(replications: int) -> bool:
    return replications * (1 - CVAR_LEVEL) > 2 - 1e-9


def quantile(values: ArrayLike, level: float) -> Estimate:
    """Bounds are order statistics, and hold for any distribution. At 0.95 the upper one takes 72 values."""
    ordered = np.sort(np.asarray(values, float))
    at_most = bdtr(
        np.arange(len(ordered)), len(ordered), level
    )  # chance that the quantile is below each value
    lower, upper = ordered[at_most <= 0.025], ordered[at_most >= 0.975]
    low, high = (lower[-1] if len(lower) else math.nan), (upper[0] if len(upper) else math.nan)
    return Estimate(float(np.quantile(ordered, level)), float(low), float(high))


def _around(centre: float, scores: np.ndarray, comparisons: int, serial: bool) -> Estimate:
    """`serial` scores are those of consecutive days, which count for fewer as each resembles the last."""
    count, half = float(len(scores)), math.nan
    if serial and count > 2 and (off := scores - scores.mean()).any():
        alike = min(max(off[1:] @ off[:-1] / (off @ off) + 1 / count, 0), 0.9)
        count = max(count * (1 - alike) / (1 + alike), 2)
    if count > 1:
        half = stdtrit(count - 1, 1 - 0.025 / max(comparisons, 1)) * scores.std(ddof=1) / math.sqrt(count)
    return Estimate(float(centre) + 0.0, float(centre - half), float(centre + half))
