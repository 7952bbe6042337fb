"""What planning for the worst costs and buys, against the plan for the scenario as written."""

from collections.abc import Iterable, Iterator

import pandas as pd

from scenarios.wording import listed
from sim.analysis import promises, statistics
from sim.analysis.roles import QUEUE_SCORE, with_policy
from sim.analysis.samples import policy_of
from sim.analysis.statistics import Estimate
from sim.analysis.verdict.finding import Finding, call, headline
from sim.analysis.wording import change
from sim.commands.stress.analysis.trial import WORST_CASE, Trial, budget_of

_HEDGES = {"robust-static": "static"} | dict.fromkeys(
    ("robust", promises.CALIBRATED, "stochastic"), "nominal"
)
"""Each policy that plans for the worst, and the one that it is held against."""


def priced(trial: Trial) -> str | None:
    """The contender whose further budgets ran."""
    robust = next((name for name in trial.contenders if policy_of(name) == "robust"), None)
    ran = trial.is_whole and robust in _hedges(trial) and trial.evidence.score != QUEUE_SCORE
    return robust if ran else None


def price_of_robustness(trial: Trial) -> pd.DataFrame:
    """By Γ: the rise in mean error as written, and the fall in CVaR at the highest severities."""
    rows = []
    if robust := priced(trial):
        nominal, gamma = with_policy(robust, "nominal"), trial.results.scenario["policy"]["robust"]["gamma"]
        if promises.confidence_pct(trial.results, robust) and robust in trial.promisers:
            gamma = round(trial.figures[0][robust]["promise_gamma"].mean, 2)
        budgets = {nominal: 0.0, robust: gamma}
        budgets |= {name: own for name in trial.cases[0].policies if (own := budget_of(name))}
        for name, gamma in sorted(budgets.items(), key=lambda pair: pair[1]):
            severest = [cases[-1] for cases in trial.conditions.values()]
            severest = [case for case in severest if name in trial.cases[case].policies]
            gain = trial.cases[0].gain_pct(nominal, name, trial.evidence.score_of(name))
            rows.append((gamma, "price_pct", *gain.negated))
            rows += [(gamma, "cvar_gain_pct", *_tail_gain(trial, name, severest))] if severest else []
    return pd.DataFrame(rows, columns=["gamma", "figure", *Estimate._fields])


def mean_gain(trial: Trial) -> Finding | None:
    """In a work zone, the largest fall in mean queue error that a hedge gives over the surprises."""
    hedges = _hedges(trial) if trial.evidence.score == QUEUE_SCORE else {}
    found = (trial.pooled(plain, name, QUEUE_SCORE, trial.surprising_cases) for name, plain in hedges.items())
    return max(found, key=lambda one: (one.pays, one.gain.mean), default=None)


def on_robustness(trial: Trial) -> list[str]:
    """What the best hedge does over the surprises: in a work zone to the mean error, and anywhere to bad days."""
    evidence, cases = trial.evidence, trial.surprising_cases
    if not (hedges := _hedges(trial)) or not evidence.enough:
        return []
    lines = []
    if found := mean_gain(trial):
        lines.append(f"{headline('robustness', found.outcome, 'over the surprises')}: {found}.")
    gains = {name: _tail_gain(trial, name, cases) for name in hedges}
    best = max(hedges, key=lambda name: gains[name].mean)
    said = headline("robustness", call(gains[best]), f"in the worst fifth of {evidence.unit}s", evidence.unit)
    scope = "over the surprises"
    if WORST_CASE in trial.conditions:
        scope = (
            f"{'under' if trial.surprises == [WORST_CASE] else 'without'} {WORST_CASE}, which favours robust"
        )
    lines.append(f"{said}: {scope}, {best} has {change(gains[best], than=hedges[best])}.")
    return [*lines, *_overtakes(trial, hedges)]


def _hedges(trial: Trial) -> dict[str, str]:
    """Those that ran, each with the contender that it is held against."""
    pairs = {n: with_policy(n, _HEDGES[policy_of(n)]) for n in trial.contenders if policy_of(n) in _HEDGES}
    return {name: plain for name, plain in pairs.items() if plain in trial.contenders}


def _tail_gain(trial: Trial, contender: str, cases: Iterable[int]) -> Estimate:
    pair = with_policy(contender, _HEDGES.get(policy_of(contender), "nominal")), contender
    before, after = trial.by_run(cases, pair, trial.evidence.score_of(contender))
    serial = trial.evidence.samples.in_order
    return statistics.cvar_gain_pct(before, after, serial=serial) if before.size else statistics.UNKNOWN


def _overtakes(trial: Trial, hedges: dict[str, str]) -> Iterator[str]:
    """Where a hedge has surely less mean error, allowing for how many places were looked at."""
    looked = len(trial.surprising_cases) * len(hedges)
    for name, plain in hedges.items():
        wins: dict[str, str] = {}
        for case in trial.surprising_cases:
            if (
                call(trial.cases[case].gain_pct(plain, name, trial.evidence.score_of(name), looked))
                == "better"
            ):
                wins.setdefault(trial.labels[case]["condition"], trial.phrase(case))
        if wins:
            yield f"In mean error, {plain} falls behind {name} with {listed(wins.values())}."
