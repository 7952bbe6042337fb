"""The first screen of a study, for a manager: the answer in plain words, the road, and the sensors' places."""

from dataclasses import replace

from scenarios.wording import counted
from sim.analysis.columns import column_of
from sim.analysis.roles import PRACTICE, QUEUE_SCORE
from sim.analysis.samples import policy_of
from sim.analysis.verdict.advice import MOVING, SURVEYING
from sim.analysis.verdict.finding import Finding, headline
from sim.analysis.verdict.layouts import layouts_of, shows_places
from sim.analysis.verdict.sentences import caveats_of, for_queues
from sim.pages.frame.page import Highlight, Page
from sim.pages.frame.placement import placement_table
from sim.pages.frame.road import RoadPicture
from sim.pages.study.glossary import estimated, placed
from sim.pages.study.subject import Subject

_UNSURE = {
    "too few days": "too early to be sure",
    "within noise": "may be chance",
    "drains the batteries": "the batteries do not last",
    "not against one layout": "not sure against one fixed layout",
}
_MOST_HIGHLIGHTS = 4


def with_advice(page: Page, subject: Subject) -> Page:
    """The page, with the first screen of a comparison."""
    advice, evidence = subject.advice, subject.evidence
    answer = [_performance(subject)]
    if (move := advice.moving) and move.topic:
        said = headline(move.topic, move.outcome, "overall", evidence.unit)
        answer.append(f"{said}. {for_queues(advice, move)}".strip())
    column, error = column_of(advice.score, evidence.units), evidence.error(advice.choice)
    bounds = column.bounds(error.low, error.high)
    label = "of road misreported, as queued or as free" if advice.score == QUEUE_SCORE else "average error"
    found = [Highlight(column.amount(error.mean), label, bounds and f"likely {bounds}")]
    found += [
        highlight(step, _label(step)) for step in advice.steps if step.topic and step.score == advice.score
    ]
    page = replace(page, headline=_headline(subject), answer=answer, highlights=found[:_MOST_HIGHLIGHTS])
    return with_fleet(page, subject, advice.choice)


def with_fleet(page: Page, subject: Subject, policy: str) -> Page:
    """The page, with this contender's caveat, and its places on the road and in a table."""
    evidence = subject.evidence
    caveats = caveats_of(subject.advice, policy, lambda name: f"{placed(name)}, and {estimated(name)}")
    page = replace(page, caveat=" ".join(caveats[:2]))
    if not shows_places(evidence):
        return page
    layouts, road = layouts_of(evidence, policy), RoadPicture.of(subject.road, subject.scenario)
    for layout in layouts:
        road = road.with_sensors(layout.nodes, layout.when.capitalize())
    table = placement_table(road)
    if evidence.means.moves[policy]:  # sensors that pass each other keep their numbers, and these are places
        caption = f"They make {evidence.moves_text(policy)}."
        table = replace(
            table, title="Their usual places", headings=["Place", *table.headings[1:]], caption=caption
        )
    elif layouts[0].share < 1:
        table = replace(
            table, caption=f"The layout that was chosen most often, on {layouts[0].share:.0%} of the days."
        )
    return replace(page, road=road, placement=table)


def fleet_text(subject: Subject) -> str:
    """Such as "8 sensors"."""
    return counted(subject.evidence.fleet_size(subject.advice.choice), "sensor")


def highlight(found: Finding, label: str) -> Highlight:
    """A gain in large type. The label is such as "from moving"."""
    if found.outcome == "never moves":
        return Highlight("No gain", label, muted=True)
    size, word = (found.gain, "less") if found.gain.mean >= 0 else (found.gain.negated, "more")
    column = column_of("gain_pct", found.units)
    bounds = column.bounds(size.low, size.high)
    detail = _UNSURE.get(found.outcome, bounds and f"likely {bounds}%")
    return Highlight(column.amount(size.mean), f"{word} error {label}", detail, not found.pays)


def _label(step: Finding) -> str:
    if policy_of(step.before) == PRACTICE:
        return "than today's practice"
    if step.topic == "the estimator" and policy_of(step.before) != policy_of(step.after):
        return "from placement and the estimator"
    return f"from {step.topic}".replace("robustness", "allowing for uncertainty")


def _headline(subject: Subject) -> str:
    advice, evidence = subject.advice, subject.evidence
    fleet, move = fleet_text(subject), advice.moving
    if len(advice.candidates) == 1:
        error = column_of(advice.score, subject.units).amount(evidence.error(advice.choice).mean)
        what = "place the queue" if advice.score == QUEUE_SCORE else "give the speed"
        return f"{fleet} {what} to within {error}, on average"
    if not evidence.enough:
        return f"Too few {evidence.unit}s to be sure"
    if advice.choice not in advice.movers:
        return f"Leave the {fleet} standing at these places" if move else f"Put the {fleet} at these places"
    if move and move.topic:
        return headline(
            {MOVING: f"moving the {fleet}", SURVEYING: f"a survey by the {fleet}"}[move.topic], move.outcome
        )
    return f"Of those tried, the best is {evidence.fleet_size(advice.choice)} {placed(advice.choice)}"


def _performance(subject: Subject) -> str:
    advice, evidence, choice = subject.advice, subject.evidence, subject.advice.choice
    error = column_of(advice.score, subject.units).amount(evidence.error(choice).mean)
    what = "queues are misplaced" if advice.score == QUEUE_SCORE else "reported speeds are off"
    fleet = f"{evidence.fleet_size(choice)} {placed(choice)}"
    line = f"With {fleet}, and {estimated(choice)}, {what} by {error} on average."
    missed_pct = evidence.error(choice, "missed_queue_pct").mean
    return f"{line} The tail of a queue is missed {missed_pct:.0f}% of the time." if missed_pct >= 0 else line
