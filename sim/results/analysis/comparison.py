"""The figures and the verdict of `run` and `compare`."""

from typing import Any

import pandas as pd

from sim.results.analysis import statistics
from sim.results.analysis.columns import GAIN_OF
from sim.results.analysis.roles import YARDSTICK, baseline_of
from sim.results.analysis.samples import Samples
from sim.results.analysis.statistics import Estimate
from sim.results.analysis.verdict.advice import Advice
from sim.results.analysis.verdict.evidence import Evidence
from sim.results.analysis.verdict.sentences import sentences
from sim.results.folder import Folder
from sim.results.tables import SPEED_BANDS

__all__ = ["YARDSTICK", "baseline_of"]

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
            found[policy] |= {
                name: statistics.mean(own[name]) for name in ("move_reduction_kmh", "solver_gap_pct")
            }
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


def adjusted(evidence: Evidence) -> dict[str, dict[str, Estimate]]:
    """By figure and contender, the gains that verdicts, tables and charts show."""
    return {figure: evidence.gains(score) for score, figure in GAIN_OF.items() if score in evidence.runs}


def case_summary(evidence: Evidence, **labels: Any) -> list[dict[str, Any]]:
    found = figures(evidence.samples)
    for figure, gains in adjusted(evidence).items():
        for policy, gain in gains.items():
            found[policy][figure] = gain
    return tidy(found, **labels)


def case_document(evidence: Evidence) -> dict[str, Any]:
    return {"policies": documented(figures(evidence.samples)), **documented(adjusted(evidence))}


def summary(results: Folder) -> pd.DataFrame:
    return pd.DataFrame(case_summary(Evidence.of(results)[0]))


def document(results: Folder) -> dict[str, Any]:
    evidence = Evidence.of(results)[0]
    own = evidence.runs[evidence.runs.policy == evidence.baseline]
    return {
        "baseline": evidence.baseline,
        "traffic": {name: statistics.mean(own[name]).document() for name in _TRAFFIC},
        **case_document(evidence),
    }


def verdict(results: Folder) -> list[str]:
    return sentences(Advice(Evidence.of(results)[0]))
