"""How often the 95% intervals of consecutive days cover the truth, and how wide they are."""

import math

import numpy as np
from measuring import header, row
from scipy import signal, stats

from sim.analysis import statistics
from sim.analysis.statistics import Estimate

SAMPLES, SEED = 1000, 7
TRAFFIC_SD, LUCK_SD = 0.25, 0.08


def covered(estimates: list[Estimate], truth: float) -> str:
    return f"{np.mean([e.low <= truth <= e.high for e in estimates]):.0%}"


def coverages(correlation: float, days: int) -> list[str]:
    """A baseline's errors are log-normal, and a policy's are about a fifth less. Tails and misses come in runs."""
    chance = np.random.default_rng([SEED, days])
    noise = chance.standard_normal((2, SAMPLES, days + 40)) * math.sqrt(1 - correlation**2)
    traffic, luck = signal.lfilter([1], [1, -correlation], noise)[..., 40:]
    baseline = np.exp(TRAFFIC_SD * traffic)
    pairs = list(zip(baseline, 0.8 * baseline * np.exp(LUCK_SD * luck), strict=True))
    gains, plain = ([statistics.gain_pct(*pair, serial=serial) for pair in pairs] for serial in (True, False))
    tails = chance.poisson(20 * np.exp(traffic))
    counts = zip(chance.binomial(tails, stats.norm.cdf(luck - 1.5)), tails, strict=True)
    shares = [statistics.share_pct(*own, serial=True, pooled=True) for own in counts]
    gain_pct = 100 * (1 - 0.8 * math.exp(LUCK_SD**2 / 2))
    wider = np.median([(a.high - a.low) / (b.high - b.low) for a, b in zip(gains, plain, strict=True)])
    return [
        covered([statistics.mean(own, serial=True) for own in baseline], math.exp(TRAFFIC_SD**2 / 2)),
        covered(shares, 100 * stats.norm.cdf(-1.5 / math.sqrt(2))),
        covered(gains, gain_pct),
        covered(plain, gain_pct),
        f"{wider:.1f} times",
    ]


if __name__ == "__main__":
    columns = "A mean", "Missed tails", "A gain", "If taken as independent", "Its width against that"
    header("Correlation", "Days", *columns)
    for correlation in (0, 0.8):
        for days in (5, 13, 28):
            row(correlation, days, *coverages(correlation, days))
