"""A stress test's own sections, in order."""

from sim.report.frame.page import Section
from sim.report.studies.stress.curves import curves_section, price_sections
from sim.report.studies.stress.limits import limit_sections, mix_sections
from sim.report.studies.stress.promises import promise_sections
from sim.report.studies.subject import Subject
from sim.results.analysis.stress.recommendation import Recommendation
from sim.results.analysis.stress.trial import Trial


def stress_sections(subject: Subject) -> list[Section]:
    if not (trial := Trial.of(subject.results)).is_whole:
        return []
    return [
        *limit_sections(subject, trial),
        *mix_sections(subject, Recommendation(trial)),
        curves_section(subject, trial),
        *promise_sections(subject),
        *price_sections(subject, trial),
    ]
