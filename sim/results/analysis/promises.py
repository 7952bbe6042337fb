"""How well the policies' promises held: figures and sentences."""

import math

import pandas as pd

from sim.results.analysis import statistics
from sim.results.analysis.samples import Samples, policy_of
from sim.results.analysis.statistics import Estimate
from sim.results.analysis.wording import Units, counted
from sim.results.folder import Folder


def promised_days(samples: Samples, policy: str) -> pd.DataFrame:
    """The policy's rows of the table `days` that have a promise, in order, with the column `kept`."""
    days = samples.days[(samples.days.policy == policy) & samples.days.promised_kmh.notna()]
    return days.assign(kept=days.planned_kmh <= days.promised_kmh).sort_values(["replication", "day"])


def figures(samples: Samples, policy: str) -> dict[str, Estimate]:
    """There are none for a policy that promises nothing."""
    if (days := promised_days(samples, policy)).empty:
        return {}
    by_unit, serial = (
        days.groupby(["replication", "day"] if samples.by_day else "replication"),
        samples.by_day,
    )
    units = by_unit[["promised_kmh", "planned_kmh", "gamma", "bound_pct"]].mean()
    slack = statistics.gain_pct(units.planned_kmh, units.promised_kmh, serial=serial)
    return {
        "promise_kept_pct": statistics.share_pct(by_unit.kept.sum(), by_unit.size(), serial),
        "promised_kmh": statistics.mean(units.promised_kmh, serial).within(0),
        "promise_slack_pct": Estimate(0 - slack.mean, 0 - slack.high, 0 - slack.low),
        "promise_gamma": statistics.mean(units.gamma, serial).within(0),
        "promise_independent_pct": statistics.mean(units.bound_pct, serial).within(0, 100),
    }


def confidence_pct(results: Folder, policy: str) -> float | None:
    """The share of days for which this contender's promise was calibrated, if it was."""
    asked = results.scenario["policy"]["robust"].get("confidence")
    return (
        100 * asked if asked and policy_of(policy) == "robust" and results.info["history_days"] > 1 else None
    )


def sentences(results: Folder, samples: Samples) -> list[str]:
    """For a verdict: how the promise of each robust contender held."""
    lines: list[str] = []
    robust = [p for p in samples.policies if policy_of(p) == "robust" and len(promised_days(samples, p))]
    for policy in robust:
        lines += _how_it_held(results, samples, policy)
    return lines + _limits(results) * bool(robust)


def _how_it_held(results: Folder, samples: Samples, policy: str) -> list[str]:
    found, days, units = figures(samples, policy), promised_days(samples, policy), Units(results.info["road"])
    kept, slack, wanted = (
        found["promise_kept_pct"],
        found["promise_slack_pct"],
        confidence_pct(results, policy),
    )
    aim = f"calibrated for {wanted:g}% of days" if wanted else "not calibrated"
    independent = found["promise_independent_pct"].mean
    lines = [
        f"The promise of {policy} (Γ = {found['promise_gamma'].mean:.2g}, {aim}) held on {days.kept.sum()} of "
        f"{counted(len(days), 'day')} ({kept.mean:.0f}%; 95% interval {kept.low:.0f} to {kept.high:.0f}%), where "
        f"independent deviations would give {'over 99' if independent > 99 else f'at least {independent:.0f}'}% "
        f"(Bertsimas and Sim). It was {units.speed(found['promised_kmh'].mean)} on average, "
        f"{abs(slack.mean):.0f}% {'above' if slack.mean >= 0 else 'below'} the mean error."
    ]
    if wanted and kept.high < wanted:
        lines.append("That falls short beyond noise: these days are not like those of history.")
    return lines


def _limits(results: Folder) -> list[str]:
    asked, days = results.scenario["policy"]["robust"].get("confidence"), results.info["history_days"]
    if not asked:
        return ["For a promise that holds nine days in ten, add --set policy.robust.confidence=0.9."]
    needed = max(math.ceil(asked / (1 - asked) - 1e-9), 2)
    if days >= needed:
        return []
    outcome = (
        f"support only {days / (days + 1):.0%}"
        if days > 1
        else "leaves none out, so Γ is policy.robust.gamma"
    )
    return [f"A confidence of {asked:g} takes {needed} days of history; {counted(days, 'day')} {outcome}."]
