"""The verdict of `run` and `compare`, whose sentences `sweep`, `stress` and the pages share."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from scenarios.wording import counted, listed
from sim.analysis.columns import column_of, score_name
from sim.analysis.roles import PAPER_SCORE, QUEUE_SCORE, is_yardstick, needs_no_sensor, with_policy
from sim.analysis.samples import TAIL_SHARES, WORST_FIFTH, estimator_of, policy_of
from sim.analysis.verdict import caveats
from sim.analysis.verdict.advice import MOVING, Advice
from sim.analysis.verdict.asides import asides
from sim.analysis.verdict.energy import balance
from sim.analysis.verdict.finding import Finding, headline
from sim.analysis.verdict.layouts import layouts_of
from sim.analysis.wording import change

_MOST_MISSED_PCT = 10
"""More missed tails than this are taken to be too many for a queue warning."""
_NEED_NO_HISTORY = ("even", "fixed", "plan", "survey")


class Verdict(NamedTuple):
    """What a study found, in sentences."""

    answer: list[str]
    """In short, for the terminal."""
    findings: list[str]
    """In full, with intervals and checks."""
    caveats: list[str]
    """The first two are those most likely to change the decision."""


def verdict_of(advice: Advice) -> Verdict:
    """On the paper's score, the findings open with the paper's question, which is whether moving pays."""
    steps, move, chosen = advice.steps, advice.moving, _chosen(advice)
    findings = [chosen, *(line for step in steps for line in in_full(advice, step))]
    if advice.score == PAPER_SCORE and move and move.topic:
        rest = (line for step in steps if step is not move for line in in_full(advice, step))
        findings = [*in_full(advice, move, f", {advice.evidence.basis}"), *rest]
    if paper := advice.moving_in_the_paper:
        findings += [_told(advice, paper, "by the paper's method") + ".", *checks(advice, paper)]
    findings += [*_unsettled(advice), *objections(advice, advice.choice), *asides(advice), where(advice)]
    answer = [chosen, *(in_short(advice, step) for step in steps), where(advice)]
    return Verdict(answer, findings, caveats_of(advice, advice.choice))


def performance(advice: Advice, policy: str) -> str:
    """Such as "a field error of 0.49 km/h and misses 9% of queue tails", to follow "has"."""
    evidence, column = advice.evidence, column_of(advice.score, advice.evidence.units)
    text = f"a {score_name(advice.score, evidence.units)} of {column.amount(evidence.error(policy).mean)}"
    if advice.score == QUEUE_SCORE and evidence.enough:
        text += f" ({column.amount(evidence.error(policy, WORST_FIFTH).mean)} in the worst fifth of jobs)"
    missed_pct = evidence.error(policy, "missed_queue_pct").mean
    return f"{text} and misses {missed_pct:.0f}% of queue tails" if missed_pct >= 0 else text


def in_short(advice: Advice, step: Finding) -> str:
    """A step with no intervals, and the most that it surely does for queues."""
    line = f"{step.after} has {change(step.gain.unbounded, step.noun, step.before)}"
    if step.outcome == "never moves":
        return f"{_headline(advice, step)}."
    return f"{_headline(advice, step)}: {line}. {for_queues(advice, step)}".strip()


def for_queues(advice: Advice, step: Finding) -> str:
    """What a step notably does for queues: its first two gains, and its first loss."""
    if not (found := advice.for_queues(step)) or not advice.evidence.enough:
        return ""
    notable = sorted((one for one in found if one.is_notable), key=lambda one: one.score == QUEUE_SCORE)
    gains = [one.effect for one in notable if one.pays]
    losses = [one.effect for one in notable if not one.pays]
    effects = ", but ".join(filter(None, [listed(gains[:2]), listed(losses[:1])]))
    energy = balance(advice.evidence, step.after)
    if gains and energy and not energy.lasts and step.outcome != "drains the batteries":
        effects += ", though it runs the batteries down"
    if step.score == QUEUE_SCORE:
        return effects and f"It surely gives {effects}."
    if effects:
        return f"For queues, it gives {effects}."
    missed = "".join(f" (missed tails: {one.amounts})" for one in found if one.score == "missed_queue_pct")
    return f"For queues, no change is both sure and large{missed}."


def in_full(advice: Advice, step: Finding, basis: str = "") -> list[str]:
    """A step, what it does on every measure of queues, and the checks that it had to pass."""
    lines = [f"{_told(advice, step)}{basis}."]
    if step.outcome == "never moves":
        return lines
    sure, unsure = [], []
    for one in advice.for_queues(step):
        if one.outcome not in ("better", "worse"):
            unsure.append(f"{one.noun} ({one.amounts})")
        else:
            sure.append(one.effect if one.score in TAIL_SHARES else f"{one.effect} ({one.amounts})")
    effects = [listed(sure), f"no sure change in {listed(unsure)}" if unsure else ""]
    if any(effects):
        lines.append(f"For queues, it has {'; and '.join(filter(None, effects))}.")
    return [*lines, *checks(advice, step)]


def checks(advice: Advice, step: Finding) -> Iterator[str]:
    """What was done to explain a gain away."""
    evidence = advice.evidence
    if step.score == PAPER_SCORE:
        local = evidence.gain(step.before, step.after, "local_mae_kmh")
        yield f"From node to node, where errors cannot cancel, it has {change(local)}."
    if levelled := advice.levelled(step):
        offsets = caveats.offsets(advice.offsets_pct(step))
        yield f"With every station levelled to one free-flow speed, it has {change(levelled)}. {offsets}"
    if step.after not in advice.movers or step.before in advice.movers:
        return
    gains = evidence.call(step.gain) == "better"
    if gains and (installed := advice.installed(step)):
        yield f"Against one layout that could be installed, chosen on all the days, it has {change(installed.gain)}."
    elif gains and step.topic == MOVING and evidence.leaves_days_out:
        yield "This was not checked against one installed layout; to hold later days out, set measured.test_from."
    if (energy := balance(evidence, step.after)) and (gains or not energy.lasts):
        week = " To see how much of the gain lasts, add --set days=7." if evidence.run_days == 1 else ""
        yield caveats.batteries(energy) + week
    boldest = max(advice.moves(step.after, step.score), key=lambda move: move.gain.mean)
    if step.pays and not boldest.pays and boldest.topic:
        yield f"{_headline(advice, boldest, f'with {boldest.after}')} ({change(boldest.gain.unbounded)})."


def objections(advice: Advice, policy: str) -> list[str]:
    """Each measure on which a fleet that stands surely does better."""
    return [f"On another measure: {found}." for found in advice.against(policy, advice.score)]


def caveats_of(advice: Advice, choice: str, name: Callable[[str], str] = str) -> list[str]:
    """The gravest doubt about a choice, what all such answers rest on, and other doubts. `name` words a contender."""
    doubts = list(_doubts(advice, choice, name))
    return [*doubts[:1], _footing(advice, choice), *doubts[1:]]


def where(advice: Advice) -> str:
    """Where the advised fleet stands."""
    evidence, choice = advice.evidence, advice.choice
    if needs_no_sensor(choice):
        return f"{choice} reports from history alone, wherever its sensors stand."
    layouts, places = layouts_of(evidence, choice), evidence.units.places
    if evidence.means.moves[choice]:
        stands = "; ".join(f"{layout.when}, {places(layout.nodes)}" for layout in layouts)
        return f"With {choice}, the fleet makes {evidence.moves_text(choice)}. Its usual places: {stands}."
    usual = f", on {layouts[0].share:.0%} of the days" if layouts[0].share < 1 else ""
    return f"With {choice}, the sensors stand at {places(layouts[0].nodes)}{usual}."


def _chosen(advice: Advice) -> str:
    evidence, choice = advice.evidence, advice.choice
    has = f"has {performance(advice, choice)}, {evidence.basis}."
    if len(advice.candidates) == 1:
        return f"{choice} {has}"
    if not evidence.enough:
        return f"Too few {evidence.unit}s for a verdict: so far, {choice} {has}"
    return (
        f"The {'best' if choice == advice.best(advice.candidates) else 'safe'} choice is {choice}: it {has}"
    )


def _headline(advice: Advice, step: Finding, place: str = "here") -> str:
    if place == "here" and step.outcome == "within noise":
        place = "on average" if any(one.pays and one.is_notable for one in advice.for_queues(step)) else place
    topic = step.topic or f"the change to {step.after}"
    return headline(topic, step.outcome, place, advice.evidence.unit, step.noun)


def _told(advice: Advice, step: Finding, place: str = "here") -> str:
    told = f"{step.after} stays where it is" if step.outcome == "never moves" else step
    return f"{_headline(advice, step, place)}: {told}"


def _unsettled(advice: Advice) -> Iterator[str]:
    """What these contenders leave open."""
    evidence, choice, move = advice.evidence, advice.choice, advice.moving
    pairs = [{step.before, step.after} for step in advice.steps]
    others = [n for n in (advice.fixed if choice in advice.fixed else advice.candidates) if n != choice]
    untold = (evidence.finding(name, choice) for name in others if {name, choice} not in pairs)
    if close := [one.before for one in untold if one.outcome == "within noise"]:
        yield f"{listed(close)} {'is' if len(close) == 1 else 'are'} within noise of {choice}."
    if not advice.fixed and (energy := balance(evidence, choice)) and not energy.lasts:
        yield caveats.batteries(energy)
    if advice.movers and len(advice.candidates) > 1 and not (move and move.topic):
        wanted = with_policy(advice.best(advice.movers), "static")
        yield f"Whether moving pays cannot be told without {wanted}, the best fixed layout."
    elif move and move.topic == MOVING and estimator_of(choice) != estimator_of(move.after):
        wanted = with_policy(choice, "nominal")
        if wanted not in evidence.policies:
            yield f"Whether moving adds anything to {choice} cannot be told without {wanted}."


def _doubts(advice: Advice, choice: str, name: Callable[[str], str]) -> Iterator[str]:
    evidence, scenario = advice.evidence, advice.evidence.scenario
    if not evidence.enough:
        yield caveats.too_few(evidence.days_scored, evidence.unit)
    if scenario.get("twin", {}).get("fit") == "poor":
        yield caveats.POOR_TWIN
    if failed := len(evidence.results.info["failed"]):
        yield f"{counted(failed, 'run')} failed and {'is' if failed == 1 else 'are'} left out."
    if not is_yardstick(choice) and (energy := balance(evidence, choice)) and not energy.lasts:
        yield caveats.batteries(energy)
    shares_pct = [advice.offsets_pct(step) for step in advice.steps if step.pays]
    if max(shares_pct, default=0) >= caveats.MUCH_PCT:
        yield caveats.offsets(max(shares_pct))
    if advice.score == QUEUE_SCORE and evidence.error(choice, "missed_queue_pct").mean > _MOST_MISSED_PCT:
        yield f"This fleet misses over {_MOST_MISSED_PCT}% of queue tails, which is many for a queue warning."
    for found in advice.against(choice, advice.score)[-1:]:
        yield f"Another fleet has {found.effect}: {name(found.after)}."
    if choice in advice.movers and evidence.means.moves[choice]:
        yield caveats.uncounted_moves(scenario["fleet"].get("mover") == "crew")


def _footing(advice: Advice, choice: str) -> str:
    evidence, days = advice.evidence, advice.evidence.results.info["history_days"]
    if advice.score == QUEUE_SCORE:
        return caveats.UNMEASURED_CLOSURE
    footing = caveats.LIKE_THE_DAYS_MEASURED if evidence.measured else caveats.SIMULATED
    policy = policy_of(choice)
    if not days or (policy in _NEED_NO_HISTORY and (policy == "survey" or estimator_of(choice) != "learned")):
        return footing
    probes = evidence.scenario.get("history", {}).get("source") == "probe"
    source = "of probe speeds" if probes else "measured at every possible place"
    return f"{footing} This fleet needs {counted(days, 'past day')} {source}."
