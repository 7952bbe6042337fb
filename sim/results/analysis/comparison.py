"""The figures and the verdict of `run` and `compare`."""

import math
from collections import Counter
from typing import Any

import pandas as pd

from sim.results.analysis import statistics
from sim.results.analysis.samples import Samples
from sim.results.analysis.statistics import Estimate
from sim.results.analysis.wording import Units, change, clock, counted, listed
from sim.results.folder import Folder
from sim.results.tables import SPEED_BANDS

YARDSTICK = "hindsight"
ONLY_A_YARDSTICK = "Hindsight sees ahead, which no real fleet can, and serves only as a yardstick."
_PLANNERS = ("nominal", "robust", "stochastic", "pareto", "plan")
_OVERDRAFT = 0.1
"""A fall in charge over a day, as a share of the battery, that the verdict points out."""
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


def movers_of(rows: pd.DataFrame) -> list[str]:
    """The policies that moved, or were free to. The yardstick is not among them."""
    moves = rows.groupby("policy", sort=False).moves.sum()
    return [
        policy for policy in moves.index if policy != YARDSTICK and (moves[policy] or policy in _PLANNERS)
    ]


def by_policy(rows: pd.DataFrame, column: str = "speed_mae_kmh") -> pd.DataFrame:
    """One case's scores: a row for each replication, and a column for each policy in the order they ran."""
    return rows.pivot(index="replication", columns="policy", values=column)[list(rows.policy.unique())]


def figures(samples: Samples) -> dict[str, dict[str, Estimate]]:
    """Every figure of one case, by policy. A figure that a policy never had reason for is absent."""
    baseline, found = baseline_of(samples.policies), {}
    for policy, own in samples.runs.groupby("policy", sort=False):
        sometimes = {
            "congested_mae_kmh": own.congested_mae_kmh[own.congested_pct > 0],
            "detected_pct": (100 * own.events_detected / own.events)[own.events > 0],
            "detection_delay_s": own.detection_delay_s[own.events_detected > 0],
            "forecast_coverage_pct": (100 * own.forecasts_inside / own.forecasts)[own.forecasts > 0],
        }
        found[policy] = (
            {name: samples.mean(policy, name) for name in ("speed_mae_kmh", "local_mae_kmh")}
            | {"gain_pct": samples.gain_pct(baseline, policy, "speed_mae_kmh")}
            | {name: statistics.mean(own[name]) for name in _PLAIN}
        )
        if "field_mae_kmh" in own:  # a folder of format 1 has none of these
            found[policy] |= {
                name: samples.mean(policy, name) for name in ("field_mae_kmh", "queue_error_km")
            }
            found[policy]["field_gain_pct"] = samples.gain_pct(baseline, policy, "field_mae_kmh")
            sometimes |= {
                "band_coverage_pct": (100 * own.within / own.bounded)[own.bounded > 0],
                "queue_band_coverage_pct": (100 * own.within_queued / own.bounded_queued)[
                    own.bounded_queued > 0
                ],
                "promise_kept_pct": (100 * own.promises_kept / own.promises)[own.promises > 0],
            }
            for band in SPEED_BANDS:
                for name in (f"mae_{band}_kmh", f"bias_{band}_kmh"):
                    sometimes[name] = own[name][own[f"share_{band}_pct"] > 0]
        found[policy] |= {name: statistics.mean(values) for name, values in sometimes.items() if len(values)}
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


def summary(results: Folder) -> pd.DataFrame:
    rows = results.table("replications")
    found = figures(Samples.of(results)[0])
    for policy, gain in adjusted_gains(rows).items():
        found[policy]["adjusted_gain_pct"] = gain
    return pd.DataFrame(tidy(found))


def document(results: Folder) -> dict[str, Any]:
    rows = results.table("replications")
    baseline = baseline_of(results.info["policies"])
    return {
        "baseline": baseline,
        "traffic": {
            name: statistics.mean(rows[name][rows.policy == baseline]).document() for name in _TRAFFIC
        },
        "policies": documented(figures(Samples.of(results)[0])),
        "adjusted_gain_pct": {policy: gain.document() for policy, gain in adjusted_gains(rows).items()},
    }


def verdict(results: Folder) -> list[str]:
    rows, units = results.table("replications"), Units(results.info["road"])
    rows = rows.sort_values("policy", key=lambda names: names == YARDSTICK, kind="stable")  # never the advice
    means = rows.groupby("policy", sort=False)[["speed_mae_kmh", "moves"]].mean()
    error, gains, basis = means.speed_mae_kmh.map(units.speed), adjusted_gains(rows), _basis(results, rows)
    choice = baseline = baseline_of(list(means.index))
    sizes = results.table("sensors", replication=rows.replication.iloc[0]).policy.value_counts()
    unlike = [policy for policy in gains if policy != YARDSTICK and sizes[policy] != sizes[baseline]]
    rivals = [policy for policy in gains if policy not in (YARDSTICK, *unlike)]
    movers = [policy for policy in movers_of(rows) if policy in rivals]
    if not rivals:
        lines = [f"{baseline} has a speed error of {error[baseline]} {basis}."]
    else:
        winners = [policy for policy in rivals if gains[policy].low > 0]
        contenders = winners or (movers if baseline == "static" else []) or rivals
        best = max(contenders, key=lambda policy: gains[policy].mean)
        on_moving = best in movers and baseline == "static"
        if on_moving and not means.moves[best]:
            lines = [
                f"Moving does not pay here: {best} finds no move worth making, "
                f"and has a speed error of {error[best]} {basis}."
            ]
        else:
            lines = [
                f"{_headline(gains[best], best, baseline, on_moving)}: {best} has "
                f"{change(gains[best], 'speed error', baseline)}, {error[best]} against {error[baseline]}, {basis}.",
                "From node to node, where errors cannot cancel, it has "
                f"{change(adjusted_gains(rows, 'local_mae_kmh')[best])}.",
            ]
        if winners:
            choice = best
            lines += _runners_up(rows, best, [policy for policy in rivals if policy != best])
        if movers and baseline != "static":
            lines.append("Whether moving pays cannot be told without static, the best fixed layout.")
    lines += [
        f"With {sizes[policy]} sensors against {sizes[baseline]}, which is not like for like, {policy} has "
        f"{change(gains[policy], 'speed error', baseline)}."
        for policy in unlike
    ]
    if baseline == YARDSTICK:
        lines.append(ONLY_A_YARDSTICK)
    if YARDSTICK in gains:
        lines.append(
            f"Hindsight, which sees ahead and serves only as a yardstick, has {change(gains[YARDSTICK])}."
        )
    moves_a_day = means.moves[choice] / results.info["days"]
    return [*lines, _placement(results, choice, moves_a_day, units), *_overdraft(results, choice)]


def _headline(gain: Estimate, best: str, baseline: str, on_moving: bool) -> str:
    if math.isnan(gain.low):
        return "One replication cannot tell a difference from noise"
    if gain.low > 0:
        small = ", though only a little" if gain.mean < 2 else ""
        return f"Moving pays here{small}" if on_moving else f"The best policy is {best}"
    if gain.high < 0:
        return "Moving does not pay here" if on_moving else f"The best policy is {baseline}"
    return "Any gain from moving is within noise here" if on_moving else "The difference is within noise"


def _basis(results: Folder, rows: pd.DataFrame) -> str:
    info, count = results.info, rows.replication.nunique()
    if not info["measured"]:
        runs = (
            counted(count, "simulated day")
            if info["days"] == 1
            else f"{counted(count, 'run')} of {info['days']} days"
        )
        return f"over {runs}"
    apart = f", {'each ' * (count > 1)}left out of its own history" if info["history_days"] else ""
    if "test_from" in results.scenario["measured"]:
        apart = f", with {counted(info['history_days'], 'earlier day')} as history"
    return f"over {counted(count, 'measured day')}{apart}"


def _runners_up(rows: pd.DataFrame, best: str, others: list[str]) -> list[str]:
    scores = by_policy(rows)
    close = [p for p in others if not statistics.gain_pct(scores[p], scores[best], len(others)).low > 0]
    return [f"The difference between {best} and {policy} is within noise." for policy in close]


def _placement(results: Folder, policy: str, moves_a_day: float, units: Units) -> str:
    """The layouts that the policy held most often: all day, or in the hardest period of each half of the day."""
    periods = results.table("periods", policy=policy)

    def usual(rows: pd.DataFrame) -> str:
        return units.places(Counter(map(tuple, rows.nodes)).most_common(1)[0][0])

    if not moves_a_day:
        return f"With {policy}, the sensors stand at {usual(periods)}."
    weight = (periods.speed_mae_kmh * periods.vehicles).groupby(periods.start_s).sum()
    times: dict[str, list[str]] = {}
    for _, half in weight.groupby(weight.index >= 12 * 3600):
        times.setdefault(usual(periods[periods.start_s == half.idxmax()]), []).append(clock(half.idxmax()))
    stands = "; ".join(f"at {listed(when)}, {where}" for where, when in times.items())
    moves = counted(round(moves_a_day), "move") if moves_a_day >= 1 else "less than one move"
    return f"With {policy}, the fleet makes {moves} a day. Where it most often stands: {stands}."


def _overdraft(results: Folder, policy: str) -> list[str]:
    """A gain that is paid for out of the first day's charge may not last."""
    fleet, sensors = results.scenario["fleet"], results.table("sensors", policy=policy)
    ends = sensors.groupby("sensor")[["final_charge_wh", "drive_wh"]].mean() / fleet["battery_wh"]
    drained = ends.final_charge_wh[ends.drive_wh > _OVERDRAFT].min()
    if results.info["days"] > 1 or not drained < fleet["start_charge"] - _OVERDRAFT:
        return []
    check = "" if results.info["measured"] else " To see what lasts, add --set days=7."
    return [
        "It may not be able to drive this much every day: the busiest sensor's battery falls from "
        f"{fleet['start_charge']:.0%} to {drained:.0%} over the run.{check}"
    ]
