"""The figures and the verdict of `stress`."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sim.results.analysis import statistics
from sim.results.analysis.comparison import YARDSTICK, by_policy, documented, tidy
from sim.results.analysis.statistics import Estimate
from sim.results.analysis.wording import change, counted, listed
from sim.results.folder import Folder

WORST_CASE = "worst-case"
_REFERENCE = "nominal"
_HEDGES = ("robust", "stochastic")


def _scores(results: Folder) -> dict[int, pd.DataFrame]:
    return {case: by_policy(rows) for case, rows in results.table("replications").groupby("case")}


def _tail_gain(reference: list[pd.Series], policy: list[pd.Series], comparisons: int = 1) -> Estimate:
    """The fall in CVaR, averaged over cases, on the replications that all of them have."""
    both = pd.concat([*reference, *policy], axis=1, join="inner").to_numpy().T
    tails = np.array([statistics.tail_scores(scores) for scores in both])
    gain = statistics.gain_pct(
        tails[: len(reference)].mean(axis=0), tails[len(reference) :].mean(axis=0), comparisons
    )
    return gain if statistics.has_tail(both.shape[1]) else Estimate(gain.mean, math.nan, math.nan)


def figures(scores: pd.DataFrame) -> dict[str, dict[str, Estimate]]:
    """One case's figures, by policy. Gains here are against `nominal`."""
    found = {}
    for policy, own in scores.items():
        found[policy] = {
            "speed_mae_kmh": statistics.mean(own),
            "p95_kmh": statistics.quantile(own, 0.95),
            "cvar_kmh": statistics.cvar(own),
        }
        if YARDSTICK in scores:
            found[policy]["regret_kmh"] = statistics.mean(own - scores[YARDSTICK])
        if _REFERENCE in scores:
            found[policy]["gain_pct"] = statistics.gain_pct(scores[_REFERENCE], own)
            found[policy]["cvar_gain_pct"] = _tail_gain([scores[_REFERENCE]], [own])
    return found


def price_of_robustness(results: Folder) -> pd.DataFrame:
    """By Γ, against `nominal`: the rise in mean error as written, and the fall in CVaR at the highest severities."""
    scores, rows = _scores(results), []
    budgets = {"robust": results.scenario["policy"]["robust"]["gamma"]} | {
        name: float(name.partition("=")[2])
        for name in results.info["policies"]
        if name.startswith("robust Γ=")
    }
    cases = results.cases[1:]
    severest = [scores[case] for case in cases.groupby("condition").severity.idxmax() if case in scores]
    if 0 in scores and severest and {_REFERENCE, "robust"} <= set(scores[0]):
        for name, gamma in sorted(({_REFERENCE: 0.0} | budgets).items(), key=lambda pair: pair[1]):
            gain = statistics.gain_pct(scores[0][_REFERENCE], scores[0][name])
            shifted = _tail_gain([s[_REFERENCE] for s in severest], [s[name] for s in severest])
            rows.append((gamma, "price_pct", 0 - gain.mean, 0 - gain.high, 0 - gain.low))
            rows.append((gamma, "cvar_gain_pct", *shifted))
    return pd.DataFrame(rows, columns=["gamma", "figure", *Estimate._fields])


def summary(results: Folder) -> pd.DataFrame:
    labels = results.info["cases"]
    return pd.DataFrame(
        [row for c, s in _scores(results).items() for row in tidy(figures(s), case=c, **labels[c])]
    )


def document(results: Folder) -> dict[str, Any]:
    price: dict[float, dict[str, Any]] = {}
    for gamma, figure, *estimate in price_of_robustness(results).itertuples(index=False):
        price.setdefault(gamma, {"gamma": gamma})[figure] = Estimate(*estimate).document()
    labels = results.info["cases"]
    return {
        "baseline": _REFERENCE,
        "cases": [
            labels[case] | {"policies": documented(figures(s))} for case, s in _scores(results).items()
        ],
        "price_of_robustness": list(price.values()),
    }


def verdict(results: Folder) -> list[str]:
    scores, labels = _scores(results), results.info["cases"]
    shifted = {case: own for case, own in scores.items() if case}
    hedges = [policy for policy in _HEDGES if policy in scores.get(0, ())]
    if not hedges or not shifted or _REFERENCE not in scores[0]:
        return ["To say what robustness buys, the test needs nominal, and robust or stochastic."]

    def pooled(reference: str, policy: str, comparisons: int = 1, without: str = "") -> Estimate:
        cases = [own for case, own in shifted.items() if labels[case]["condition"] != without]
        return _tail_gain([s[reference] for s in cases], [s[policy] for s in cases], comparisons)

    overall = {policy: pooled(_REFERENCE, policy, len(hedges)) for policy in hedges}
    hedges.sort(key=lambda policy: -overall[policy].mean)
    lines = [
        f"{_headline(overall[hedges[0]])}: on the worst fifth of {counted(len(scores[0]), 'replication')} (CVaR), "
        f"averaged over {counted(len(shifted), 'shifted case')}, {hedges[0]} has "
        f"{change(overall[hedges[0]], than=_REFERENCE)}."
    ]
    conditions = {labels[case]["condition"] for case in shifted}
    if conditions == {WORST_CASE}:
        lines.append(f"The only condition is {WORST_CASE}, which favours robust by construction.")
    elif WORST_CASE in conditions:
        rest = change(pooled(_REFERENCE, hedges[0], len(hedges), without=WORST_CASE))
        lines.append(f"Without {WORST_CASE}, which favours robust by construction, {hedges[0]} has {rest}.")
    for policy in hedges:
        if policy != hedges[0]:
            lines.append(
                f"By CVaR over all shifted cases, {policy} has {change(overall[policy], than=_REFERENCE)}."
            )
        wins: dict[str, str] = {}  # the first severity of each condition at which it is surely better
        for case, own in shifted.items():
            if win := _win(own, policy, family=2 * len(shifted) * len(hedges)):
                wins.setdefault(labels[case]["condition"], f"{labels[case]['setting']}: {win}")
        where = listed([f"{condition} ({first})" for condition, first in wins.items()])
        lines.append(
            f"{policy.capitalize()} overtakes nominal under {where}."
            if wins
            else f"{policy.capitalize()} does not overtake nominal beyond noise under any one condition."
        )
        as_written = statistics.gain_pct(scores[0][_REFERENCE], scores[0][policy], len(hedges))
        lines.append(f"On the scenario as written it has {change(as_written, 'mean error', _REFERENCE)}.")
    if "static" in scores[0]:
        lines.append(
            f"Over the shifted cases, nominal has {change(pooled('static', _REFERENCE), 'CVaR', 'static')}, "
            f"and {hedges[0]} has {change(pooled('static', hedges[0]), 'CVaR')}."
        )
    return lines


def _headline(gain: Estimate) -> str:
    if math.isnan(gain.low):
        return "Ten replications or more are needed to tell robustness from noise"
    if gain.low > 0:
        return f"Robustness pays under surprise{', though only a little' * (gain.mean < 2)}"
    return "Robustness does not pay here" if gain.high < 0 else "Any gain from robustness is within noise"


def _win(scores: pd.DataFrame, policy: str, family: int) -> str | None:
    """How the policy is surely better than nominal in one case, if it is."""
    for what, gain in (
        ("mean error", statistics.gain_pct(scores[_REFERENCE], scores[policy], family)),
        ("CVaR", _tail_gain([scores[_REFERENCE]], [scores[policy]], family)),
    ):
        if gain.low > 0:
            return f"{gain.mean:.1f}% less {what}"
    return None
