"""The figures and the verdict of `sweep`."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scenarios.wording import listed
from sim.analysis.columns import score_name
from sim.analysis.comparison import case_document, case_summary
from sim.analysis.roles import FIELD_SCORE, QUEUE_SCORE, baseline_of, is_yardstick, main_score
from sim.analysis.samples import policy_of
from sim.analysis.verdict.advice import MOVING, Advice
from sim.analysis.verdict.asides import ONLY_A_YARDSTICK
from sim.analysis.verdict.energy import balance
from sim.analysis.verdict.evidence import Evidence
from sim.analysis.verdict.finding import Outcome, headline
from sim.analysis.verdict.layouts import shows_places
from sim.analysis.verdict.sentences import Verdict, caveats_of, in_full, objections, performance, where
from sim.analysis.wording import change, setting
from sim.results.folder import Folder

SENSORS = "fleet.sensors"
_OWN_SIZE = ("fixed", "plan")
_MOST_NAMED = 8


class Sweep:
    """The advice at each setting, and the one setting that the verdict and the report dwell on."""

    def __init__(self, results: Folder) -> None:
        self.labels: list[dict[str, Any]] = results.info["cases"]
        self.target_kmh: float | None = results.info.get("target_kmh")
        cases = Evidence.of(results)
        score = main_score(results)
        self.target_score = FIELD_SCORE if score == QUEUE_SCORE else score
        """A target is a speed, even where the study is judged on queues."""
        # An empty road has no error, and may not come out best.
        busy = {case: evidence for case, evidence in cases.items() if evidence.runs.vehicles.any()}
        self.advice = {case: Advice(evidence) for case, evidence in (busy or cases).items()}

    def meets(self, case: int, policy: str) -> bool:
        """Whether the whole 95% interval is under the target (on too few days, the mean), with batteries that last."""
        evidence = self.advice[case].evidence
        if self.target_kmh is None or policy not in evidence.policies:
            return False
        error = evidence.error(policy, self.target_score)
        if not (error.high if evidence.enough else error.mean) <= self.target_kmh:
            return False
        return (energy := balance(evidence, policy)) is None or energy.lasts

    @cached_property
    def met(self) -> list[int]:
        """The cases whose advised contender meets the target."""
        return [case for case, advice in self.advice.items() if self.meets(case, advice.choice)]

    @cached_property
    def chosen(self) -> Advice:
        """The smallest fleet that meets the target or, failing that, the least error."""

        def rank(case: int) -> tuple[int, float]:
            advice = self.advice[case]
            size = advice.evidence.fleet_size(advice.choice) if self.met else 0
            return size, advice.evidence.means[advice.score][advice.choice]

        return self.advice[min(self.met or self.advice, key=rank)]


def summary(results: Folder) -> pd.DataFrame:
    labels, cases = results.info["cases"], Evidence.of(results)
    return pd.DataFrame([row for c, own in cases.items() for row in case_summary(own, case=c, **labels[c])])


def document(results: Folder) -> dict[str, Any]:
    labels = results.info["cases"]
    return {
        "baseline": baseline_of(results.info["policies"]),
        "cases": [{"values": labels[c], **case_document(own)} for c, own in Evidence.of(results).items()],
    }


def verdict(results: Folder) -> Verdict:
    if all(map(is_yardstick, results.info["policies"])):
        return Verdict([f"{ONLY_A_YARDSTICK}."], [f"{ONLY_A_YARDSTICK}."], [])
    sweep = Sweep(results)
    advice, target, moving = sweep.chosen, _target(sweep), _where_moving_pays(sweep)
    places = [where(advice)] if shows_places(advice.evidence) else []
    findings = [*target, _chosen(sweep), *moving, *_equivalents(sweep)]
    if SENSORS in sweep.labels[0]:
        own_size = [name for name in results.info["policies"] if policy_of(name) in _OWN_SIZE]
        findings += [
            f"The {name} policy keeps its own number of sensors, whatever {SENSORS} is." for name in own_size
        ]
    at = f", at {setting(sweep.labels[advice.evidence.case])}"
    findings += [line for step in advice.steps for line in in_full(advice, step, at)]
    findings += [*objections(advice, advice.choice), *places]
    answer = [_chosen(sweep), *(target if len(target) == 1 else ()), *moving[:2], *places]
    return Verdict(answer, findings, caveats_of(advice, advice.choice))


def _curves(sweep: Sweep) -> dict[str, dict[int, int]]:
    """For each setting of the other keys, as the start of a sentence, the case with each number of sensors."""
    curves: dict[str, dict[int, int]] = {}
    for case in sweep.advice if SENSORS in sweep.labels[0] else ():
        rest = setting({key: value for key, value in sweep.labels[case].items() if key != SENSORS})
        curves.setdefault(f"At {rest}: " if rest else "", {})[sweep.labels[case][SENSORS]] = case
    return {start: dict(sorted(curve.items())) for start, curve in list(curves.items())[:_MOST_NAMED]}


def _target(sweep: Sweep) -> list[str]:
    evidence = sweep.chosen.evidence
    if sweep.target_kmh is None:
        return []
    target, noun = evidence.units.speed(sweep.target_kmh), score_name(sweep.target_score, evidence.units)
    under = f"surely under {target}" if evidence.enough else f"under {target} so far"
    lines = [] if evidence.enough else [f"Too few {evidence.unit}s to tell whether the target is surely met."]
    policies = [name for name in evidence.results.info["policies"] if not is_yardstick(name)]
    if SENSORS not in sweep.labels[0]:
        met = {
            name: [setting(sweep.labels[c]) for c in sweep.advice if sweep.meets(c, name)]
            for name in policies
        }
        return lines + [
            f"The {noun} of {name} is {under} at {_some(settings) or 'none of the settings'}."
            for name, settings in met.items()
        ]
    for start, curve in _curves(sweep).items():
        needs = []
        for name in (name for name in policies if policy_of(name) not in _OWN_SIZE):
            enough = [sensors for sensors, case in curve.items() if sweep.meets(case, name)]
            needs.append(f"{enough[0] if enough else f'more than {max(curve)}'} with {name}")
        if needs:
            lines.append(f"{start}The fewest sensors tried that keep the {noun} {under}: {listed(needs)}.")
    return lines


def _where_moving_pays(sweep: Sweep) -> list[str]:
    """A sentence for each outcome, with the settings that have it. Those at which it pays come first."""
    groups: dict[Outcome, list[str]] = {"better": []}
    for case, advice in sweep.advice.items():
        if (move := advice.moving) and move.topic == MOVING:
            size = "" if move.outcome == "never moves" else f" ({change(move.gain.unbounded)})"
            groups.setdefault(move.outcome, []).append(setting(sweep.labels[case]) + size)
    unit = sweep.chosen.evidence.unit
    return [
        f"{headline(MOVING, outcome, f'at {_some(found)}', unit)}."
        for outcome, found in groups.items()
        if found
    ]


def _equivalents(sweep: Sweep) -> list[str]:
    """Where moving pays, how many fixed sensors do as well, read off their curve between the counts tried."""
    lines = []
    for start, curve in _curves(sweep).items():
        moves = {
            n: move
            for n, case in curve.items()
            if (move := sweep.advice[case].moving) and move.topic == MOVING
        }
        if len(moves) < 2:
            continue
        fixed = pd.Series({n: move.values[0] for n, move in moves.items()}).cummin()
        matches = [
            f"{sensors} that move do as well as {_match(fixed, move.values[1])} that stand"
            for sensors, move in moves.items()
            if move.pays
        ]
        if matches:
            lines.append(f"{start}In sensors, {listed(matches)}.")
    return lines


def _match(fixed: pd.Series, error: float) -> str:
    if error < fixed.min():
        return f"more than {fixed.index[-1]}"
    upto = fixed.iloc[: int((fixed > error).sum()) + 1]  # where the curve is flat, the fewest that do
    return f"about {np.interp(-error, -upto.to_numpy(), upto.index):.1f}"


def _chosen(sweep: Sweep) -> str:
    advice, evidence = sweep.chosen, sweep.chosen.evidence
    which = "The advice that meets the target" if sweep.met else "The advice with the least error"
    so_far, at = "" if evidence.enough else " so far", setting(sweep.labels[evidence.case])
    return f"{which}{so_far} is {advice.choice} at {at}, which has {performance(advice, advice.choice)}."


def _some(settings: list[str]) -> str:
    more = len(settings) - _MOST_NAMED
    return "; ".join(settings[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
