"""How well the policies' promises held: figures and sentences."""

import math

import pandas as pd

from scenarios.wording import counted
from sim.analysis import statistics
from sim.analysis.roles import PAPER_SCORE
from sim.analysis.samples import Samples, policy_of
from sim.analysis.statistics import Estimate
from sim.analysis.wording import Units
from sim.results.folder import Folder

CALIBRATED, USUAL_CONFIDENCE = "robust 90%", 0.9
"""The policy that a stress test adds, so that one promise is meant to hold nine days in ten."""


def promised_days(samples: Samples, policy: str) -> pd.DataFrame:
    """The policy's rows of the table `days` that have a promise, in order, with the column `kept`."""
    days = samples.days[(samples.days.policy == policy) & samples.days.promised_kmh.notna()]
    return days.assign(kept=days.planned_kmh <= days.promised_kmh).sort_values(["replication", "day"])


def promisers(samples: Samples) -> list[str]:
    promising = set(samples.days.policy[samples.days.promised_kmh.notna()])
    return [policy for policy in samples.policies if policy in promising]


def figures(samples: Samples, policy: str) -> dict[str, Estimate]:
    """There are none for a policy that promises nothing."""
    if (days := promised_days(samples, policy)).empty:
        return {}
    by_unit = days.groupby(["replication", "day"] if samples.by_day else "replication")
    units = by_unit[["promised_kmh", "planned_kmh", "gamma", "bound_pct"]].mean()
    serial = samples.is_serial(PAPER_SCORE)
    return {
        "promise_kept_pct": statistics.share_pct(by_unit.kept.sum(), by_unit.size(), serial),
        "promised_kmh": statistics.mean(units.promised_kmh, serial).within(0),
        "promise_slack_pct": statistics.gain_pct(
            units.planned_kmh, units.promised_kmh, serial=serial
        ).negated,
        "promise_gamma": statistics.mean(units.gamma, serial).within(0),
        "promise_independent_pct": statistics.mean(units.bound_pct, serial).within(0, 100),
    }


def confidence_pct(results: Folder, contender: str) -> float | None:
    """The share of days for which this contender's promise was calibrated, if it was."""
    asked = {"robust": _asked(results), CALIBRATED: USUAL_CONFIDENCE}.get(policy_of(contender))
    return 100 * asked if asked and results.info["history_days"] > 1 else None


def days_needed(confidence: float) -> int:
    """With fewer days of history, a bound of this confidence lies beyond the worst of them."""
    return max(math.ceil(confidence / (1 - confidence) - 1e-9), 2)


def sentences(results: Folder, samples: Samples) -> list[str]:
    """For a verdict: how the promise of each robust contender held."""
    robust = [name for name in promisers(samples) if policy_of(name) in ("robust", CALIBRATED)]
    lines = [_how_it_held(results, samples, name) for name in robust]
    return lines + _limits(results, robust)


def independent_text(chance_pct: float) -> str:
    return "over 99%" if chance_pct > 99 else f"at least {math.floor(chance_pct)}%"


def _asked(results: Folder) -> float | None:
    return results.scenario["policy"]["robust"].get("confidence")


def _how_it_held(results: Folder, samples: Samples, policy: str) -> str:
    found, days = figures(samples, policy), promised_days(samples, policy)
    promised = Units(results.info["road"]).speed(days.promised_kmh.mean())
    slack = found["promise_slack_pct"].mean
    wanted = confidence_pct(results, policy)
    short = f", surely short of {wanted:g}%" if wanted and found["promise_kept_pct"].high < wanted else ""
    return (
        f"{policy} (Γ = {days.gamma.mean():.1f}) promised {promised}, {abs(slack):.0f}% "
        f"{'above' if slack >= 0 else 'below'} its mean error, and kept that on {days.kept.sum()} of "
        f"{counted(len(days), 'day')}{short}; Bertsimas–Sim would give {independent_text(days.bound_pct.mean())}."
    )


def _limits(results: Folder, robust: list[str]) -> list[str]:
    asked, days = _asked(results), results.info["history_days"]
    if not robust or CALIBRATED in map(policy_of, robust):
        return []
    if not asked:
        return ["For a promise that holds nine days in ten, add --set policy.robust.confidence=0.9."]
    if days >= days_needed(asked):
        return []
    outcome = "the bound is a guess beyond the worst of them" if days > 1 else "Γ is policy.robust.gamma"
    return [f"A confidence of {asked:g} takes {days_needed(asked)} days of history; with {days}, {outcome}."]
