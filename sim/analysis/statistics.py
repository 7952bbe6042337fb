"""Estimates with 95% intervals, from a few skewed days.

Most days are alike and a few are far out, so a sample that happens to lack those looks too sure of itself. Each
interval here is Student's, widened to allow for one more day, which the sample has not shown. Consecutive
days resemble each other, and their intervals are widened again for that.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
import scipy  # each subpackage loads when first used, so a command that needs no statistics starts sooner
from numpy.typing import ArrayLike

CVAR_LEVEL = 0.8
"""CVaR is the mean of the worst fifth of the replications."""

_FURTHEST = 2.0
"""The unseen day is at most this many times as far out as the furthest that was seen."""
_UPSET, _TAIL_UPSET = (0.6, _FURTHEST), (2.0, 2 * _FURTHEST)
"""On it, two policies may differ by the lesser of these multiples of the baseline's standard deviation and of the
largest difference seen: in mean, and in CVaR."""
_CORRELATIONS = np.linspace(0, 0.95, 20)
"""Of one day with the next. Before the days are seen, all of these are taken to be equally likely."""
_UNSEEN_RUN = 2
"""Among consecutive days, those that a share has not shown come together: this many, in place of one."""

Serial = bool | Literal["trend"]
"""Whether values are those of consecutive days; "trend" if they also drift by design, as while a fleet learns."""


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

    def within(self, least: float, most: float = math.inf) -> "Estimate":
        """With its bounds cut to what is possible."""
        return Estimate(self.mean, *np.clip([self.low, self.high], least, most).tolist())

    @property
    def negated(self) -> "Estimate":
        """A fall as a rise."""
        return Estimate(0 - self.mean, 0 - self.high, 0 - self.low)

    @property
    def unbounded(self) -> "Estimate":
        return Estimate(self.mean, math.nan, math.nan)


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def mean(values: ArrayLike, serial: Serial = False) -> Estimate:
    """The unseen day is like the lowest, or like the highest. `serial` values are those of consecutive days."""
    values = np.asarray(values, float)
    if not len(values):
        return UNKNOWN
    off = values - values.mean()
    return _around(values.mean(), off, (-off.min(), off.max()), serial=serial)


def gain_pct(
    baseline: ArrayLike, policy: ArrayLike, comparisons: int = 1, serial: Serial = False
) -> Estimate:
    """The fall from `baseline` to `policy`, paired by replication, in percent of the baseline's mean.

    The interval is that of a ratio of means (delta method). With several `comparisons` it is widened
    (Bonferroni), so that all of them hold together 95% of the time.
    """
    return _gain_pct(baseline, policy, comparisons, serial, _UPSET)


def share_pct(
    hits: ArrayLike, trials: ArrayLike = 1, serial: Serial = False, pooled: bool = False
) -> Estimate:
    """The share of trials that were hits, in percent: the mean of the units' shares or, if `pooled`, of all trials.

    Trials within a unit go together, so they count for as many independent ones as the spread between units shows
    (Korn and Graubard, 1998). Each bound allows for one more unit, of all hits or of none. With one trial in each
    unit, that is Clopper and Pearson's interval. Units with no trials are left out.
    """
    hits, trials = np.broadcast_arrays(np.asarray(hits, float), np.asarray(trials, float))
    if not len(shares := hits[trials > 0] / trials[trials > 0]):
        return UNKNOWN
    weights = trials[trials > 0] if pooled else np.ones(len(shares))
    share = float(np.average(shares, weights=weights))
    inflation = 1.0
    if serial:
        chances, ratios = _serial_errors(weights * (shares - share), serial)
        inflation = float(chances @ ratios) ** 2
    weights = np.append(weights, weights.mean() * (_UNSEEN_RUN if serial else 1))
    weights /= weights.sum()

    def bound(unseen: float, level: float) -> float:
        """From the beta distribution with the mean and variance of a Bayesian bootstrap."""
        values = np.append(shares, unseen)
        if np.ptp(values) == 0:
            return unseen
        centre = weights @ values
        parts = (weights * (values - centre)) ** 2 / (1 + weights @ weights)
        count = max(centre * (1 - centre) / (inflation * parts[:-1].sum() + parts[-1]) - 1, 1)
        return float(scipy.special.betaincinv(count * centre, count * (1 - centre), level))

    return Estimate(100 * share, 100 * min(bound(0, 0.025), share), 100 * max(bound(1, 0.975), share))


def tail_scores(values: ArrayLike) -> np.ndarray:
    """One score for each value, whose mean is the CVaR (Rockafellar and Uryasev), so that it pairs like a mean."""
    values = np.asarray(values, float)
    threshold = np.quantile(values, CVAR_LEVEL, method="inverted_cdf")
    return threshold + np.maximum(values - threshold, 0) / (1 - CVAR_LEVEL)


def cvar(values: ArrayLike, serial: Serial = False) -> Estimate:
    """With fewer than two values in the tail, nothing shows its spread, and there is no interval."""
    scores = tail_scores(values)
    off = scores - scores.mean()
    estimate = _around(scores.mean(), off, (off.max() / _FURTHEST, off.max() * _FURTHEST), serial=serial)
    return estimate if has_tail(len(scores)) else estimate.unbounded


def cvar_gain_pct(
    baseline: ArrayLike, policy: ArrayLike, comparisons: int = 1, serial: Serial = False
) -> Estimate:
    """As `gain_pct`, for CVaR. Values by [case, replication] give the fall in the mean of the cases' CVaRs."""
    before, after = (
        np.mean([tail_scores(case) for case in np.atleast_2d(values)], axis=0)
        for values in (baseline, policy)
    )
    gain = _gain_pct(before, after, comparisons, serial, _TAIL_UPSET)
    return gain if has_tail(len(before)) else gain.unbounded


def has_tail(replications: int) -> bool:
    return replications * (1 - CVAR_LEVEL) > 2 - 1e-9


def quantile(values: ArrayLike, level: float) -> Estimate:
    """Bounds are order statistics, and hold for any distribution. At 0.95 the upper one takes 72 values."""
    ordered = np.sort(np.asarray(values, float))
    # The chance that the quantile is below each value.
    at_most = scipy.special.bdtr(np.arange(len(ordered)), len(ordered), level)
    lower, upper = ordered[at_most <= 0.025], ordered[at_most >= 0.975]
    low, high = (lower[-1] if len(lower) else math.nan), (upper[0] if len(upper) else math.nan)
    return Estimate(float(np.quantile(ordered, level)), float(low), float(high))


def _gain_pct(
    baseline: ArrayLike, policy: ArrayLike, comparisons: int, serial: Serial, upset: tuple[float, float]
) -> Estimate:
    """Where the baseline's days vary much, an unseen one may part two policies that have so far kept close."""
    baseline, policy = np.asarray(baseline, float), np.asarray(policy, float)
    scale = baseline.mean() if baseline.mean() > 1e-9 else math.inf  # no error to begin with: nothing to gain
    gain = (baseline - policy).mean() / scale
    off = (baseline - policy - gain * baseline) / scale
    unseen = 100 * min(upset[0] * baseline.std() / scale, upset[1] * abs(off).max())
    return _around(100 * gain, 100 * off, (unseen, unseen), comparisons, serial).within(
        -math.inf, max(100, 100 * gain)
    )


def _around(
    centre: float, off: np.ndarray, unseen: tuple[float, float], comparisons: int = 1, serial: Serial = False
) -> Estimate:
    """`off` are the days' departures from the centre, and `unseen` how far below and above it one more may lie."""
    days = len(off)
    if days < 2:
        return Estimate(float(centre) + 0.0, math.nan, math.nan)
    risk = 0.025 / max(comparisons, 1)
    student = scipy.special.stdtrit(days - 1, 1 - risk)
    rarer = math.log(risk, 0.025)  # a rarer day lies further out
    if serial:
        chances, ratios = _serial_errors(off, serial)

        def beyond(multiple: float) -> float:
            return chances @ scipy.special.stdtr(days - 1, -multiple / ratios) - risk

        student = scipy.optimize.brentq(beyond, 0.99 * student, 1.01 * student * ratios.max())
    below, above = (
        far / (days + 1) + student * math.sqrt(off @ off + far**2) / days
        for far in rarer * np.maximum(unseen, 0)
    )
    return Estimate(float(centre) + 0.0, float(centre - below), float(centre + above))


def _serial_errors(off: np.ndarray, serial: Serial) -> tuple[np.ndarray, np.ndarray]:
    """For each of `_CORRELATIONS`: its posterior chance, and the mean's standard error over that of independent days.

    The model is a first-order autoregression, fitted by generalized least squares after the Prais–Winsten
    transformation, with the restricted likelihood. A few weeks say little about the correlation, so an interval
    averages over it and does not take its estimate as true.
    """
    days, rho = len(off), _CORRELATIONS[:, None, None]
    if days < 3 or np.ptp(off) < 1e-9:
        return np.ones(1), np.ones(1)
    terms = [np.ones(days), np.linspace(-1, 1, days)] if serial == "trend" else [np.ones(days)]
    rows = np.column_stack([*terms, off / off.std(ddof=1)])
    white = np.concatenate([np.sqrt(1 - rho**2) * rows[:1], rows[1:] - rho * rows[:-1]], axis=1)
    # The diagonal of R holds the size of each term, and last that of the residuals.
    sizes = np.abs(np.diagonal(np.linalg.qr(white, mode="r"), axis1=1, axis2=2)).clip(1e-9)
    freedom = days - len(terms)
    likelihood = np.log(1 - _CORRELATIONS**2) / 2 - np.log(sizes) @ np.r_[np.ones(len(terms)), freedom]
    chances = scipy.special.softmax(likelihood)
    return chances, np.maximum(sizes[:, -1] / sizes[:, 0] * math.sqrt(days / freedom), 1)
