"""The figures and the verdict of `sweep`."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from sim.results.analysis import statistics
from sim.results.analysis.comparison import (
    ONLY_A_YARDSTICK,
    YARDSTICK,
    adjusted_gains,
    baseline_of,
    by_policy,
    documented,
    figures,
    movers_of,
    tidy,
)
from sim.results.analysis.samples import Samples
from sim.results.analysis.wording import Units, change, listed, setting
from sim.results.folder import Folder

_SENSORS = "fleet.sensors"
_OWN_SIZE = ["fixed", "plan"]
_MOST_NAMED = 8
_UNCLEAR = "is within noise of standing still"


def _rows(results: Folder) -> dict[int, pd.DataFrame]:
    return {case: rows for case, rows in results.table("replications").groupby("case")}  # noqa: C416


def summary(results: Folder) -> pd.DataFrame:
    labels = results.info["cases"]
    return pd.DataFrame(
        [row for c, r in Samples.of(results).items() for row in tidy(figures(r), case=c, **labels[c])]
    )


def document(results: Folder) -> dict[str, Any]:
    labels = results.info["cases"]
    return {
        "baseline": baseline_of(results.info["policies"]),
        "cases": [
            {"values": labels[c], "policies": documented(figures(r))} for c, r in Samples.of(results).items()
        ],
    }


def verdict(results: Folder) -> list[str]:
    labels, units = results.info["cases"], Units(results.info["road"])
    # An empty road has no error, and the yardstick is no choice: neither may come out best.
    rows = {case: own[own.policy != YARDSTICK] for case, own in _rows(results).items() if own.vehicles.any()}
    rows = {case: own for case, own in rows.items() if len(own)}
    if not rows:
        return [ONLY_A_YARDSTICK]
    lines, target_kmh = _where_moving_pays(results, rows), results.info.get("target_kmh")
    if target_kmh is not None and results.info["replications"] == 1:
        lines.append("One replication cannot tell whether the target is surely met.")
        target_kmh = None
    everything = pd.concat(rows.values())
    if _SENSORS in labels[0]:
        curves: dict[str, dict[int, pd.DataFrame]] = {}
        for case, own in rows.items():
            rest = setting({key: value for key, value in labels[case].items() if key != _SENSORS})
            scores = by_policy(own).drop(columns=_OWN_SIZE, errors="ignore")
            curves.setdefault(f"At {rest}: " if rest else "", {})[labels[case][_SENSORS]] = scores
        for prefix, curve in list(curves.items())[:_MOST_NAMED]:
            curve = dict(sorted(curve.items()))
            found = _fewest(curve, target_kmh, units) + _equivalents(curve, movers_of(everything))
            lines += [prefix + line for line in found]
        for policy in everything.policy[everything.policy.isin(_OWN_SIZE)].unique():
            lines.append(f"The {policy} policy keeps its own number of sensors, whatever {_SENSORS} is.")
    elif target_kmh is not None:
        for policy in everything.policy.unique():
            met = [
                setting(labels[c]) for c, own in rows.items() if _meets(by_policy(own), policy, target_kmh)
            ]
            lines.append(
                f"{policy} is surely under {units.speed(target_kmh)} at {_some(met) or 'none of the settings'}."
            )
    means = everything.groupby(["case", "policy"], sort=False).speed_mae_kmh.mean()
    case, policy = means.idxmin()
    return [
        *lines,
        f"The least error is {units.speed(means.min())}, with {policy} at {setting(labels[case])}.",
    ]


def _where_moving_pays(results: Folder, cases: Collection[int]) -> list[str]:
    groups: dict[str, list[str]] = {"pays": [], "loses": [], _UNCLEAR: []}
    rows = _rows(results)
    for case in cases:
        gains, movers = adjusted_gains(rows[case], cases=len(rows)), movers_of(rows[case])
        if movers and "static" in set(rows[case].policy):
            gain = max((gains[policy] for policy in movers), key=lambda gain: (gain.low > 0, gain.mean))
            outcome = "pays" if gain.low > 0 else "loses" if gain.high < 0 else _UNCLEAR
            size = change(gain._replace(low=np.nan, high=np.nan))
            groups[outcome].append(f"{setting(results.info['cases'][case])} ({size})")
    if results.info["replications"] == 1:
        groups["cannot be told from noise with one replication"] = groups.pop(_UNCLEAR)
    return [f"Moving {outcome} at {_some(settings)}." for outcome, settings in groups.items() if settings]


def _fewest(curve: dict[int, pd.DataFrame], target_kmh: float | None, units: Units) -> list[str]:
    policies, needs = list(next(iter(curve.values()))), []
    if target_kmh is None or not policies:
        return []
    for policy in policies:
        enough = [sensors for sensors, scores in curve.items() if _meets(scores, policy, target_kmh)]
        needs.append(f"{enough[0] if enough else f'more than {max(curve)}'} with {policy}")
    return [
        f"The fewest sensors tried that keep the error surely under {units.speed(target_kmh)}: {listed(needs)}."
    ]


def _meets(scores: pd.DataFrame, policy: str, target_kmh: float) -> bool:
    """Whether the whole 95% interval does."""
    return policy in scores and statistics.mean(scores[policy]).high <= target_kmh


def _equivalents(curve: dict[int, pd.DataFrame], moving: list[str]) -> list[str]:
    """How many fixed sensors match R moving ones, read off the curve of `static` between the counts tried."""
    means = pd.DataFrame({sensors: scores.mean() for sensors, scores in curve.items()}).T
    movers = means.filter(items=moving)
    if "static" not in means or movers.empty or len(means) < 2:
        return []
    policy, fixed, matches = movers.mean().idxmin(), means["static"].cummin(), []
    for sensors, error in movers[policy].items():
        if error < fixed.min():
            match = f"more than {fixed.index[-1]}"
        elif error > fixed.max():
            match = f"fewer than {fixed.index[0]}"
        else:
            upto = fixed.iloc[: int((fixed > error).sum()) + 1]  # where the curve is flat, the fewest that do
            match = f"about {np.interp(-error, -upto.to_numpy(), upto.index):.1f}"
        matches.append(f"{match} for {sensors}")
    return [f"Fixed sensors that match moving ones under {policy}: {listed(matches)}."]


def _some(settings: list[str]) -> str:
    more = len(settings) - _MOST_NAMED
    return "; ".join(settings[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
