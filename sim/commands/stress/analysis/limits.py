"""For each condition, the severity at which a promise breaks, and at which moving stops paying."""

from typing import Any, NamedTuple

from scenarios.wording import listed
from sim.analysis import promises
from sim.analysis.columns import PREFIXES
from sim.analysis.verdict.finding import Finding, Outcome, headline
from sim.commands.stress.analysis.trial import Trial

_MOST_OWED_PCT = 100 * promises.USUAL_CONFIDENCE
_DOUBTS: tuple[Outcome, ...] = ("drains the batteries", "not against one layout")


class Limit(NamedTuple):
    case: int | None
    """0 if it is passed already as written; None if it is never reached."""
    detail: str = ""
    """The figure there, in words."""


class LimitTable(NamedTuple):
    """For the terminal and the page: a row for each condition, and a column for each contender."""

    name: str
    title: str
    caption: str
    contenders: list[str]
    rows: dict[str, list[tuple[str, str]]]
    """Each cell is a severity, and the figure there."""


def owed_pct(trial: Trial, contender: str) -> float:
    """The share of days on which a promise should hold. An uncalibrated one claims none, so it owes its usual."""
    usual_pct = trial.figures[0][contender]["promise_kept_pct"].mean
    return promises.confidence_pct(trial.results, contender) or min(usual_pct, _MOST_OWED_PCT)


def promise_limit(trial: Trial, contender: str, condition: str) -> Limit:
    """The mildest case in which it is kept on fewer days than are owed, beyond noise."""
    for case in (0, *trial.conditions[condition]):
        kept = trial.figures[case][contender]["promise_kept_pct"]
        if kept.high < owed_pct(trial, contender):
            return Limit(case, f"{kept.mean:.0f}% kept")
    return Limit(None, f"{kept.mean:.0f}% kept at the worst")


def as_written(trial: Trial, contender: str) -> Finding:
    return trial.advice.move(trial.rivals[contender], contender, trial.evidence.score_of(contender))


def moving_limit(trial: Trial, contender: str, condition: str, score: str | None = None) -> Limit:
    """The mildest case in which it surely loses, or from which on it never surely gains."""
    figure = f"{PREFIXES[score or trial.evidence.score_of(contender)]}moving_gain_pct"
    cases = [0, *trial.conditions[condition]]
    gains = [trial.figures[case][contender][figure] for case in cases]
    calls = [trial.evidence.call(gain) for gain in gains]
    for step, (case, gain) in enumerate(zip(cases, gains, strict=True)):
        if calls[step] == "worse":
            return Limit(case, f"loses {-gain.mean:.1f}%")
        if calls[0] != "better" or "better" not in calls[step:]:
            return Limit(case, f"{gain.mean:+z.1f}%, within noise")
    return Limit(None, f"{gains[-1].mean:+.1f}% at the worst")


def can_tell(trial: Trial) -> bool:
    return trial.is_whole and trial.evidence.enough


def limit_tables(trial: Trial) -> list[LimitTable]:
    def cell(limit: Limit, at_once: str, never: str) -> tuple[str, str]:
        if limit.case == 0:
            return at_once, f"{limit.detail.partition(',')[0]} as written"
        return trial.level(limit.case) if limit.case else never, limit.detail

    if not can_tell(trial):
        return []
    owed = ", ".join(f"{owed_pct(trial, name):.0f}% for {name}" for name in trial.promisers)
    outcomes = {name: as_written(trial, name).outcome for name in trial.rivals}
    doubts = "".join(
        f" {headline('moving', outcome, f'with {listed(names)}')}."
        for outcome in _DOUBTS
        if (names := [name for name in outcomes if outcomes[name] == outcome])
    )
    kinds = (
        (
            "promise-limits",
            "Where each promise breaks",
            f"A promise breaks where it is kept on fewer days than it should be, beyond noise: {owed}. "
            "For one that is not calibrated, that is the share kept as written, up to 90%.",
            trial.promisers,
            promise_limit,
            ("broken already", "not surely broken"),
        ),
        (
            "moving-limits",
            "Where moving stops paying",
            "Moving stops paying where it no longer surely beats the best fleet that stands, in the score that it "
            f"plans for.{doubts}",
            list(trial.rivals),
            moving_limit,
            ("no sure gain", "still pays"),
        ),
    )
    return [
        LimitTable(
            name,
            title,
            caption,
            names,
            {c: [cell(find(trial, n, c), *ends) for n in names] for c in trial.conditions},
        )
        for name, title, caption, names, find, ends in kinds
        if any(find(trial, name, condition).case != 0 for name in names for condition in trial.conditions)
    ]


def limits_document(trial: Trial) -> list[dict[str, Any]]:
    rows = []
    for condition in trial.conditions if can_tell(trial) else ():
        for name in trial.contenders:
            found = (
                {"promise_breaks_at": promise_limit(trial, name, condition)}
                if name in trial.promisers
                else {}
            )
            for score in trial.scores:
                if f"{PREFIXES[score]}moving_gain_pct" in trial.figures[0][name]:
                    found[f"{PREFIXES[score]}moving_stops_at"] = moving_limit(trial, name, condition, score)
            severities = {key: case and trial.labels[case]["severity"] for key, (case, _) in found.items()}
            if found:
                rows.append({"condition": condition, "policy": name} | severities)
    return rows
