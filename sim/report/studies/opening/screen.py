"""The answer, the road and the placement table with which a study's page opens."""

from dataclasses import replace

from sim.report.frame.page import Page
from sim.report.frame.placement import placement_table
from sim.report.frame.road import RoadPicture
from sim.report.studies.opening import plain
from sim.report.studies.opening.caveat import caveat
from sim.report.studies.subject import Subject
from sim.results.analysis.columns import band_name, column_of
from sim.results.analysis.roles import FIELD_SCORE
from sim.results.analysis.sweep import SENSORS, Sweep, shows_places
from sim.results.analysis.verdict.layouts import layouts_of
from sim.results.analysis.wording import counted, listed, value_text

SETTINGS = {
    "days": "Days in a run",
    "period_min": "Time between decisions (min)",
    "demand.scale": "Demand (× as written)",
    "history.days": "Days of history",
    "incidents.per_day": "Incidents a day",
    "fleet.sensors": "Number of sensors",
    "fleet.speed_m_s": "Driving speed (m/s)",
    "fleet.max_move_km": "Longest move (km)",
    "fleet.battery_wh": "Battery (Wh)",
    "fleet.panel_w": "Solar panel (W)",
}
"""Names for the keys of a sweep. Any other goes by its own, which ends in its unit."""


def with_answer(page: Page, subject: Subject) -> Page:
    advice = subject.advice
    answer = [_error(subject)]
    if advice.moving:
        answer.append(plain.on_moving(advice, advice.moving))
    headline = _headline(subject)
    if sweep := subject.sweep:
        headline, answer = _sweep_headline(subject, sweep), [" ".join(answer), _sweep_setting(subject, sweep)]
    return replace(
        page, headline=headline, answer=answer, highlights=plain.highlights(advice), caveat=caveat(subject)
    )


def with_road(page: Page, subject: Subject, policy: str) -> Page:
    if not shows_places(subject.evidence):
        return page
    layouts, road = layouts_of(subject.evidence, policy), RoadPicture.of(subject.road, subject.scenario)
    for layout in layouts:
        road = road.with_sensors(layout.nodes, layout.when.capitalize())
    title, caption = "Where the sensors stand", ""
    if moves := subject.evidence.means.moves[policy] / subject.evidence.run_days:
        title = "Their usual places"
        caption = f"They make {counted(round(moves), 'move') if moves >= 1 else 'less than one move'} a day."
    elif layouts[0].share < 1:
        caption = f"The layout that was chosen most often, on {layouts[0].share:.0%} of the days."
    return replace(page, road=road, placement=placement_table(road, title, caption))


def _fleet(subject: Subject) -> str:
    return counted(subject.evidence.fleet_size(subject.advice.choice), "sensor")


def _headline(subject: Subject) -> str:
    advice, fleet, move = subject.advice, _fleet(subject), subject.advice.moving
    if len(advice.candidates) == 1:
        error = subject.units.speed(subject.evidence.means[advice.score][advice.choice])
        return f"{fleet} give the speed to within {error}, on average"
    if not subject.evidence.enough:
        return "Too few days to be sure"
    if move and move.after == advice.choice:
        if advice.mixed(move) or (move.only_offsets and not move.isolated):
            return f"{'Surveying' if move.surveys else 'Moving'} lowers the average error, but the evidence is mixed"
        if move.surveys:
            return f"Let the {fleet} survey the road"
        if move.isolated:
            return f"Moving the {fleet} pays here" + ", though only a little" * (move.gain.mean < 2)
    if advice.choice in advice.movers:
        return f"Of those tried, the best is {fleet} {plain.placed(advice.choice)}"
    return f"Leave the {fleet} standing at these places" if move else f"Put the {fleet} at these places"


def _error(subject: Subject) -> str:
    advice, evidence = subject.advice, subject.evidence
    means, choice = evidence.means.loc[advice.choice], advice.choice
    line = (
        f"With {_fleet(subject)} {plain.placed(choice)}, and {plain.estimated(choice)}, reported speeds are off by "
        f"{subject.units.speed(means[advice.score])} on average"
    )
    own = evidence.runs[evidence.runs.policy == choice]
    if advice.score == FIELD_SCORE and len(slow := own.mae_0_30_kmh[own.share_0_30_pct > 0]):
        error = column_of("mae_0_30_kmh", subject.units).amount(slow.mean())
        return f"{line}, and by {error} in traffic {band_name('0_30', subject.units)}."
    if advice.score != FIELD_SCORE and len(slow := own.congested_mae_kmh[own.congested_pct > 0]):
        return f"{line}, and by {slow.mean() * subject.units.per_kmh:.1f} {subject.speed_unit} in queues."
    return f"{line}."


def _sweep_headline(subject: Subject, sweep: Sweep) -> str:
    fleet, sized = _fleet(subject), SENSORS in sweep.labels[0]
    if not subject.evidence.enough:
        return "Too few days to be sure"
    if sweep.target_kmh is None:
        return (
            f"Of the fleets tried, {fleet} have the least error"
            if sized
            else "The best of the settings tried"
        )
    target = subject.units.speed(sweep.target_kmh)
    if not sweep.met:
        return f"Nothing tried surely keeps the error under {target}"
    return f"{fleet} keep the error under {target}"


def _sweep_setting(subject: Subject, sweep: Sweep) -> str:
    labels = sweep.labels[subject.case]
    named = [f"{_in_words(key)} at {value_text(value)}" for key, value in labels.items() if key != SENSORS]
    if sweep.met:
        why = (
            "the smallest fleet tried that meets the target"
            if SENSORS in labels
            else "the best that meets it"
        )
    else:
        why = "the one with the least error" if sweep.target_kmh is None else "the one that comes closest"
    return (
        f"Of {counted(len(sweep.labels), 'setting')}, this is {why}"
        + " so far" * (not subject.evidence.enough)
        + f", with {listed(named)}" * bool(named)
        + "."
    )


def _in_words(key: str) -> str:
    name = SETTINGS.get(key) or key.replace(".", " ").replace("_", " ")
    return name[0].lower() + name[1:]
