"""The figures and the verdict of `sweep`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sim.analysis import statistics
from sim.analysis.comparison import (
    YARDSTICK,
    adjusted_gains,
    baseline_of,
    by_policy,
    documented,
    figures,
    tidy,
)
from sim.analysis.wording import Units, change, listed

if TYPE_CHECKING:
    from sim.results import Results

_SENSORS = "fleet.sensors"
_MOST_NAMED = 8


def _rows(results: "Results") -> dict[int, pd.DataFrame]:
    return {case: rows for case, rows in results.table("replications").groupby("case")}  # noqa: C416


def summary(results: "Results") -> pd.DataFrame:
    labels = results.info["cases"]
    return pd.DataFrame(
        [row for c, r in _rows(results).items() for row in tidy(figures(r), case=c, **labels[c])]
    )


def document(results: "Results") -> dict[str, Any]:
    labels = results.info["cases"]
    return {
        "baseline": baseline_of(results.info["policies"]),
        "cases": [
            {"values": labels[c], "policies": documented(figures(r))} for c, r in _rows(results).items()
        ],
    }


def verdict(results: "Results") -> list[str]:
    rows, labels, units = _rows(results), results.info["cases"], Units(results.info["road"])
    lines = _where_moving_pays(rows, labels)
    target_kmh = results.info.get("target_kmh")
    if _SENSORS in labels[0]:
        curves: dict[str, dict[int, pd.DataFrame]] = {}
        for case, own in rows.items():
            rest = _setting({key: value for key, value in labels[case].items() if key != _SENSORS})
            curves.setdefault(f"At {rest}: " if rest else "", {})[labels[case][_SENSORS]] = by_policy(own)
        for prefix, curve in list(curves.items())[:_MOST_NAMED]:
            curve = dict(sorted(curve.items()))
            lines += [prefix + line for line in _fewest(curve, target_kmh, units) + _equivalents(curve)]
    elif target_kmh is not None:
        for policy in results.info["policies"]:
            met = [
                _setting(labels[c]) for c, own in rows.items() if _meets(by_policy(own), policy, target_kmh)
            ]
            lines.append(
                f"{policy} is surely under {units.speed(target_kmh)} at {_some(met) or 'none of the settings'}."
            )
    means = (
        pd.concat(rows.values())
        .query("policy != @YARDSTICK")
        .groupby(["case", "policy"])
        .speed_mae_kmh.mean()
    )
    if len(means):
        case, policy = means.idxmin()
        lines.append(
            f"The least error is {units.speed(means.min())}, with {policy} at {_setting(labels[case])}."
        )
    return lines


def _where_moving_pays(rows: dict[int, pd.DataFrame], labels: list[dict[str, Any]]) -> list[str]:
    groups: dict[str, list[str]] = {"pays": [], "loses": [], "is within noise of standing still": []}
    for case, own in rows.items():
        gains = adjusted_gains(own, cases=len(rows))
        movers = [policy for policy in gains if policy not in (YARDSTICK, "even", "fixed")]
        if movers and "static" in set(own.policy):
            gain = max((gains[policy] for policy in movers), key=lambda gain: gain.mean)
            outcome = (
                "pays" if gain.low > 0 else "loses" if gain.high < 0 else "is within noise of standing still"
            )
            size = change(gain._replace(low=np.nan, high=np.nan))
            groups[outcome].append(f"{_setting(labels[case])} ({size})")
    return [f"Moving {outcome} at {_some(settings)}." for outcome, settings in groups.items() if settings]


def _fewest(curve: dict[int, pd.DataFrame], target_kmh: float | None, units: Units) -> list[str]:
    if target_kmh is None:
        return []
    needs = []
    for policy in next(iter(curve.values())):
        enough = [sensors for sensors, scores in curve.items() if _meets(scores, policy, target_kmh)]
        needs.append(f"{enough[0] if enough else f'more than {max(curve)}'} with {policy}")
    return [
        f"The fewest sensors tried that keep the error surely under {units.speed(target_kmh)}: {listed(needs)}."
    ]


def _meets(scores: pd.DataFrame, policy: str, target_kmh: float) -> bool:
    """Whether the whole 95% interval does."""
    return policy in scores and statistics.mean(scores[policy]).high <= target_kmh


def _equivalents(curve: dict[int, pd.DataFrame]) -> list[str]:
    """How many fixed sensors match R moving ones, read off the curve of `static` between the counts tried."""
    means = pd.DataFrame({sensors: scores.mean() for sensors, scores in curve.items()}).T
    movers = means.drop(columns=["static", YARDSTICK, "even", "fixed"], errors="ignore")
    if "static" not in means or movers.empty or len(means) < 2:
        return []
    policy, fixed, matches = movers.mean().idxmin(), means["static"].cummin(), []
    for sensors, error in movers[policy].items():
        if error < fixed.min():
            match = f"more than {fixed.index[-1]}"
        elif error > fixed.max():
            match = f"fewer than {fixed.index[0]}"
        else:
            match = f"about {np.interp(-error, -fixed.to_numpy(), fixed.index):.1f}"
        matches.append(f"{match} for {sensors}")
    return [f"Fixed sensors that match moving ones under {policy}: {listed(matches)}."]


def _setting(labels: dict[str, Any]) -> str:
    return ", ".join(f"{key}={str(v).lower() if isinstance(v, bool) else v}" for key, v in labels.items())


def _some(settings: list[str]) -> str:
    more = len(settings) - _MOST_NAMED
    return "; ".join(settings[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
