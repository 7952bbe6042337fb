"""The page of `stress`."""

from pathlib import Path

from sim.analysis.results import Results
from sim.commands.stress.analysis.recommendation import Recommendation
from sim.commands.stress.analysis.trial import Trial
from sim.commands.stress.page.curves import curves_section, price_sections
from sim.commands.stress.page.limits import limit_sections, mix_sections
from sim.commands.stress.page.opening import with_recommendation
from sim.pages.frame.page import Page, Section
from sim.pages.study.assembly import study_page
from sim.pages.study.fleet.day import day_section
from sim.pages.study.fleet.places import places_section
from sim.pages.study.promises import promise_sections
from sim.pages.study.subject import Subject


def page(folder: Path) -> Page:
    return study_page(Subject(Results(folder)), "Stress test", _sections, with_recommendation)


def _sections(subject: Subject) -> list[Section]:
    fleets = [places_section(subject), day_section(subject)]
    if not (trial := Trial.of(subject.results)).is_whole:
        return fleets
    return [
        *limit_sections(subject, trial),
        *mix_sections(subject, Recommendation(trial)),
        curves_section(subject, trial),
        *promise_sections(subject),
        *price_sections(subject, trial),
        *fleets,
    ]
