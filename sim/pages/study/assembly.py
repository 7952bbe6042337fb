"""What the pages of all studies have in common."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import replace

from scenarios.wording import counted
from sim.analysis.verdict.layouts import shows_places
from sim.pages.frame.page import Page, Section
from sim.pages.study.accuracy import accuracy_sections
from sim.pages.study.assumptions import assumptions_section
from sim.pages.study.fleet.day import day_section
from sim.pages.study.gains import gains_section
from sim.pages.study.glossary import contender_terms
from sim.pages.study.opening import fleet_text, with_advice
from sim.pages.study.promises import promise_sections
from sim.pages.study.subject import Subject
from sim.pages.study.survey import survey_sections

_PLAIN_WORDS = {"fixed", "plan", "mean"}
"""Names of contenders that a verdict also uses in their ordinary sense."""


def study_page(
    subject: Subject,
    kind: str,
    sections: Callable[[Subject], list[Section]],
    opening: Callable[[Page, Subject], Page] = with_advice,
) -> Page:
    """The page of a study, from its command's own sections and first screen."""
    verdict, busy = subject.results.verdict, subject.scores.vehicles.any()
    # With no traffic there is no error, and the scores would look like those of a perfect fleet.
    findings = sections(subject) if busy else [day_section(subject)]
    page = Page(
        kind=kind,
        title=subject.info["name"],
        subtitle=subject.scenario.description,
        facts=_facts(subject),
        headline="There is nothing to measure",
        answer=["No vehicle travelled the whole corridor."],
        warnings=subject.results.warnings,
        sections=[*findings, assumptions_section(subject)],
    )
    if not busy:
        return page
    words = set(re.findall(r"[\w-]+", " ".join(verdict).lower())) - _PLAIN_WORDS
    terms = [term for name, term in contender_terms(subject).items() if name in words]
    return opening(replace(page, findings=verdict, terms=terms), subject)


def score_sections(subject: Subject) -> list[Section]:
    return [
        gains_section(subject),
        *survey_sections(subject),
        *accuracy_sections(subject),
        *promise_sections(subject),
    ]


def _facts(subject: Subject) -> list[str]:
    cases, facts = subject.info["cases"], []
    if shows_places(subject.evidence):
        facts.append(f"{subject.road['positions_km'][-1] * subject.per_km:.1f} {subject.post_unit} of road")
    facts.append(fleet_text(subject))
    if subject.by_crew and subject.advice.movers:
        facts.append("moves made by a crew")
    if permanent := len(subject.road.get("permanent", ())):
        facts.append(counted(permanent, "permanent detector"))
    facts.append(subject.basis + (f", {_dates(subject)}" if subject.info["measured"] else ""))
    return [*facts, counted(len(cases), "setting")] if len(cases) > 1 else facts


def _dates(subject: Subject) -> str:
    dates = [*subject.rows.date, *subject.evidence.samples.days.date]
    ends = dict.fromkeys(map(dt.date.fromisoformat, (min(dates), max(dates))))
    return " to ".join(f"{date.day} {date:%b %Y}" for date in ends)
