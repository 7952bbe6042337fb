"""Which sections each kind of study has, and what its page opens with."""

import datetime as dt
import re
from dataclasses import replace

from sim.report.frame.page import Page, Section
from sim.report.studies.accuracy import accuracy_sections
from sim.report.studies.assumptions import assumptions_section
from sim.report.studies.fleet.day import day_section
from sim.report.studies.fleet.hours import hours_section
from sim.report.studies.fleet.places import places_section, sweep_places_section
from sim.report.studies.gains import gains_section
from sim.report.studies.glossary import contender_terms
from sim.report.studies.opening.screen import with_answer, with_road
from sim.report.studies.stress.opening import with_recommendation
from sim.report.studies.stress.promises import promise_sections
from sim.report.studies.stress.sections import stress_sections
from sim.report.studies.subject import Subject
from sim.report.studies.survey import survey_sections
from sim.report.studies.sweep import sweep_section
from sim.results.analysis.sweep import shows_places
from sim.results.analysis.wording import counted

_KINDS = {"run": "Single run", "compare": "Comparison", "stress": "Stress test", "sweep": "Sweep"}


def study_page(subject: Subject) -> Page:
    kind, verdict = subject.info["kind"], subject.results.verdict
    words = set(re.findall(r"\w+", " ".join(verdict).lower())) - {"fixed", "plan", "mean"}  # also plain words
    page = Page(
        kind=_KINDS[kind],
        title=subject.info["name"],
        subtitle=subject.scenario.description,
        facts=_facts(subject),
        headline="There is nothing to measure",
        answer=["No vehicle travelled the whole corridor."],
        warnings=subject.results.warnings,
        sections=[*_findings(subject), assumptions_section(subject)],
    )
    if not subject.scores.vehicles.any():
        return page
    terms = [term for name, term in contender_terms(subject).items() if name in words]
    page = replace(page, findings=verdict, terms=terms)
    if kind == "stress":
        return with_recommendation(page, subject)
    return with_road(with_answer(page, subject), subject, subject.advice.choice)


def _findings(subject: Subject) -> list[Section]:
    kind, day = subject.info["kind"], day_section(subject)
    if not subject.scores.vehicles.any():  # errors of zero would look like a perfect fleet
        return [day]
    if kind == "stress":
        return [*stress_sections(subject), places_section(subject), day]
    if kind == "sweep":
        places = [sweep_places_section(subject)] if subject.one_road else []
        return [replace(sweep_section(subject), folded=False), *accuracy_sections(subject), *places, day]
    scores = [
        gains_section(subject),
        *survey_sections(subject),
        *accuracy_sections(subject),
        *promise_sections(subject),
    ]
    if kind == "run":
        return [replace(day, folded=False), hours_section(subject), *scores]
    return [*scores, places_section(subject), day, hours_section(subject)]


def _facts(subject: Subject) -> list[str]:
    cases, facts = subject.info["cases"], []
    if shows_places(subject.evidence):
        facts.append(f"{subject.road['positions_km'][-1] * subject.per_km:.1f} {subject.post_unit} of road")
    facts.append(counted(subject.evidence.fleet_size(subject.advice.choice), "sensor"))
    facts += ["moves made by a crew"] * bool(subject.by_crew and subject.advice.movers)
    if permanent := len(subject.road.get("permanent", ())):
        facts.append(counted(permanent, "permanent detector"))
    facts.append(subject.basis + (f", {_dates(subject)}" if subject.info["measured"] else ""))
    return facts + [counted(len(cases), "setting")] * (len(cases) > 1)


def _dates(subject: Subject) -> str:
    dates = [*subject.rows.date, *subject.evidence.samples.days.date]
    ends = dict.fromkeys(map(dt.date.fromisoformat, (min(dates), max(dates))))
    return " to ".join(f"{date.day} {date:%b %Y}" for date in ends)
