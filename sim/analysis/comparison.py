"""The figures and the verdict of `run` and `compare`."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

import pandas as pd

from sim.analysis import statistics
from sim.analysis.statistics import Estimate
from sim.analysis.wording import Units, change, clock, counted

if TYPE_CHECKING:
    from sim.results import Results

YARDSTICK = "hindsight"
_TRAFFIC = ("vehicles", "mean_travel_time_s", "congested_pct")
_PLAIN = (
    "travel_time_mae_s",
    "bottleneck_benefit",
    "moves",
    "skipped_moves",
    "distance_km",
    "drive_wh",
    "blind_min",
    "lowest_charge_wh",
    "final_charge_wh",
    "solver_timeouts",
)


def baseline_of(policies: list[str]) -> str:
    return "static" if "static" in policies else policies[0]


def by_policy(rows: pd.DataFrame, column: str = "speed_mae_kmh") -> pd.DataFrame:
    """One case's scores: a row for each replication, and a column for each policy in the order they ran."""
    return rows.pivot(index="replication", columns="policy", values=column)[list(rows.policy.unique())]


def figures(rows: pd.DataFrame) -> dict[str, dict[str, Estimate]]:
    """Every figure of one case, by policy. A figure that a policy never had reason for is absent."""
    scores = by_policy(rows)
    baseline, found = baseline_of(list(scores)), {}
    for policy, own in rows.groupby("policy", sort=False):
        sometimes = {
            "congested_mae_kmh": own.congested_mae_kmh[own.congested_pct > 0],
            "detected_pct": (100 * own.events_detected / own.events)[own.events > 0],
            "detection_delay_s": own.detection_delay_s[own.events_detected > 0],
            "forecast_coverage_pct": (100 * own.forecasts_inside / own.forecasts)[own.forecasts > 0],
        }
        found[policy] = (
            {name: statistics.mean(own[name]) for name in ("speed_mae_kmh", "local_mae_kmh")}
            | {"gain_pct": statistics.gain_pct(scores[baseline], scores[policy])}
            | {name: statistics.mean(own[name]) for name in _PLAIN}
            | {name: statistics.mean(values) for name, values in sometimes.items() if len(values)}
        )
    return found


def adjusted_gains(rows: pd.DataFrame, column: str = "speed_mae_kmh", cases: int = 1) -> dict[str, Estimate]:
    """Gains over the baseline, with intervals that hold for all policies of all `cases` together."""
    scores = by_policy(rows, column)
    baseline = baseline_of(list(scores))
    others = [policy for policy in scores if policy != baseline]
    return {
        policy: statistics.gain_pct(scores[baseline], scores[policy], cases * len(others))
        for policy in others
    }


def tidy(found: dict[str, dict[str, Estimate]], **labels: Any) -> list[dict[str, Any]]:
    """Rows of a summary."""
    return [
        labels | {"policy": policy, "figure": name} | estimate._asdict()
        for policy, own in found.items()
        for name, estimate in own.items()
    ]


def documented(found: dict[str, dict[str, Estimate]]) -> dict[str, Any]:
    return {policy: {name: e.document() for name, e in own.items()} for policy, own in found.items()}


def summary(results: "Results") -> pd.DataFrame:
    rows = results.table("replications")
    found = figures(rows)
    for policy, gain in adjusted_gains(rows).items():
        found[policy]["adjusted_gain_pct"] = gain
    return pd.DataFrame(tidy(found))


def document(results: "Results") -> dict[str, Any]:
    rows = results.table("replications")
    baseline = baseline_of(results.info["policies"])
    return {
        "baseline": baseline,
        "traffic": {
            name: statistics.mean(rows[name][rows.policy == baseline]).document() for name in _TRAFFIC
        },
        "policies": documented(figures(rows)),
        "adjusted_gain_pct": {policy: gain.document() for policy, gain in adjusted_gains(rows).items()},
    }


def verdict(results: "Results") -> list[str]:
    rows, info, units = results.table("replications"), results.info, Units(results.info["road"])
    means = rows.groupby("policy", sort=False)[["speed_mae_kmh", "local_mae_kmh", "moves"]].mean()
    baseline, gains, count = baseline_of(list(means.index)), adjusted_gains(rows), rows.replication.nunique()
    basis = _basis(info, count)
    if not rows.vehicles.any():
        return ["No vehicle travelled the whole corridor, so there is nothing to measure."]
    rivals = [policy for policy in gains if policy != YARDSTICK]
    movers = [policy for policy in rivals if means.moves[policy] > 0]
    choice, lines = baseline, []
    if not rivals:
        lines.append(f"{baseline} has a speed error of {units.speed(means.speed_mae_kmh[baseline])} {basis}.")
    else:
        best = max(rivals, key=lambda policy: gains[policy].mean)
        best = (
            best if gains[best].low > 0 or not movers else max(movers, key=lambda policy: gains[policy].mean)
        )
        gain = gains[best]
        choice = best if gain.low > 0 else baseline
        on_moving = best in movers and baseline == "static"
        lines.append(
            f"{_headline(gain, best, baseline, on_moving)}: {best} has {change(gain, 'speed error')} than {baseline}, "
            f"{units.speed(means.speed_mae_kmh[best])} against {units.speed(means.speed_mae_kmh[baseline])}, {basis}."
        )
        local = adjusted_gains(rows, "local_mae_kmh")[best]
        lines.append(f"From node to node, where errors cannot cancel, it has {change(local)}.")
        if choice != baseline:
            lines += _runners_up(rows, choice, [policy for policy in rivals if policy != choice])
        if best in movers and baseline != "static":
            lines.append("Whether moving pays cannot be told without static, the best fixed layout.")
    if YARDSTICK in gains:
        lines.append(
            f"Hindsight, which sees ahead and serves only as a yardstick, has {change(gains[YARDSTICK])}."
        )
    return lines + _placement(results, choice, means.moves[choice] / info["days"], units)


def _headline(gain: Estimate, best: str, baseline: str, on_moving: bool) -> str:
    if math.isnan(gain.low):
        return "One replication cannot tell a difference from noise"
    if gain.low > 0:
        small = ", though only a little" if gain.mean < 2 else ""
        return f"Moving pays here{small}" if on_moving else f"The best policy is {best}"
    if gain.high < 0:
        return "Moving does not pay here" if on_moving else f"The best policy is {baseline}"
    return "Moving makes no difference beyond noise here" if on_moving else "The difference is within noise"


def _basis(info: dict[str, Any], count: int) -> str:
    if not info["measured"]:
        return f"over {counted(count, 'simulated day' if info['days'] == 1 else 'simulated run')}"
    apart = f", {'each ' * (count > 1)}left out of its own history" if info["history_days"] else ""
    return f"over {counted(count, 'measured day')}{apart}"


def _runners_up(rows: pd.DataFrame, best: str, others: list[str]) -> list[str]:
    scores = by_policy(rows)
    close = [p for p in others if not statistics.gain_pct(scores[p], scores[best], len(others)).low > 0]
    return [f"The difference between {best} and {policy} is within noise." for policy in close]


def _placement(results: "Results", policy: str, moves_a_day: float, units: Units) -> list[str]:
    """The layouts that the policy held most often: all day, or in the hardest period of each half of the day."""
    periods = results.table("periods", policy=policy)

    def usual(rows: pd.DataFrame) -> str:
        return units.places(Counter(map(tuple, rows.nodes)).most_common(1)[0][0])

    if not moves_a_day:
        return [f"With {policy}, the sensors stand at {usual(periods)}."]
    weight = (periods.speed_mae_kmh * periods.vehicles).groupby(periods.start_s).sum()
    peaks = [half.idxmax() for _, half in weight.groupby(weight.index >= 12 * 3600)]
    stands = "; ".join(f"at {clock(peak)}, {usual(periods[periods.start_s == peak])}" for peak in peaks)
    return [
        f"With {policy}, the fleet makes {moves_a_day:.0f} moves a day. Where it most often stands: {stands}."
    ]
