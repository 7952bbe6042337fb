"""Which sections each kind of study has, and what its page opens with."""

import re
from collections import Counter

from sim.report.frame.page import Page, Section
from sim.report.studies.assumptions import assumptions_section
from sim.report.studies.fleet.day import day_section
from sim.report.studies.fleet.hours import hours_section
from sim.report.studies.fleet.places import layouts, places_section, sweep_places_section
from sim.report.studies.gains import gains_section
from sim.report.studies.glossary import policy_terms
from sim.report.studies.stress import stress_sections
from sim.report.studies.subject import Subject
from sim.report.studies.sweep import sweep_section
from sim.results.analysis.wording import counted, setting

# Kind: its name, and the question that heads an answer with no headline of its own.
_KINDS = {
    "run": ("Single run", "How well does the fleet measure speed?"),
    "compare": ("Comparison of policies", "How well does the fleet measure speed?"),
    "stress": ("Stress test", "Does planning for the worst pay?"),
    "sweep": ("Sweep", "Which setting serves best?"),
}


def study_page(subject: Subject) -> Page:
    headline, answer = _answer(subject)
    words = set(re.findall(r"\w+", " ".join(answer).lower())) - {"fixed", "plan"}  # also ordinary words
    return Page(
        kind=_KINDS[subject.info["kind"]][0],
        title=subject.info["name"],
        subtitle=subject.scenario.description,
        facts=_facts(subject),
        headline=headline,
        answer=answer,
        warnings=subject.results.warnings,
        sections=[*_findings(subject), assumptions_section(subject)],
        terms=[term for policy, term in policy_terms(subject).items() if policy in words],
    )


def _answer(subject: Subject) -> tuple[str, list[str]]:
    """The verdict, under a headline: its own opening words, or else the question that the study asks."""
    kind = subject.info["kind"]
    if not subject.scores.vehicles.any():
        return "There is nothing to measure", ["No vehicle travelled the whole corridor."]
    headline, (first, *rest) = _KINDS[kind][1], subject.results.verdict
    if kind in ("stress", "sweep"):
        rest += _placement(subject)
    if kind != "sweep" and not _opens_with(first, subject.policies) and ": " in first:
        headline, first = first.split(": ", 1)
        first = first[0].upper() + first[1:] if kind == "stress" else first
    if policy := _opens_with(first, subject.policies):
        first = f"The {policy} policy{first.removeprefix(policy)}"
    return headline, [first, *rest]


def _opens_with(sentence: str, policies: list[str]) -> str | None:
    return next((policy for policy in policies if sentence.startswith(f"{policy} has ")), None)


def _findings(subject: Subject) -> list[Section]:
    kind, day = subject.info["kind"], day_section(subject)
    if not subject.scores.vehicles.any():  # errors of zero would look like a perfect fleet
        return [day]
    if kind == "run":
        return [day, hours_section(subject), gains_section(subject)]
    if kind == "stress":
        return [*stress_sections(subject), places_section(subject), day]
    if kind == "sweep":
        return [sweep_section(subject), *([sweep_places_section(subject)] if _one_road(subject) else []), day]
    return [gains_section(subject), places_section(subject), day, hours_section(subject)]


def _one_road(subject: Subject) -> bool:
    """Whether all cases have the nodes of the first, which are the only ones stored."""
    moving_the_nodes = {"road", "road.length_km", "road.nodes", "road.node_km", "measured", "measured.file"}
    return not moving_the_nodes & set(subject.info["cases"][0])


def _placement(subject: Subject) -> list[str]:
    """Where `static` stands: as written in a stress test, and at its best setting in a sweep."""
    errors = subject.scores[subject.scores.policy == "static"].groupby("case").speed_mae_kmh.mean()
    if errors.empty or not _one_road(subject):
        return []
    case, where = subject.case, subject.setting
    if subject.info["kind"] == "sweep":
        case = int(errors.idxmin())
        where = f" at {setting(subject.info['cases'][case])}"
    layout = Counter(map(tuple, layouts(subject, case, "static"))).most_common(1)[0][0]
    return [f"The best fixed layout{where} has its sensors at {subject.units.places(layout)}."]


def _facts(subject: Subject) -> list[str]:
    cases, facts = subject.info["cases"], []
    if _one_road(subject):
        facts.append(f"{subject.road['positions_km'][-1] * subject.per_km:.1f} {subject.post_unit} of road")
    if "fleet.sensors" not in cases[0]:
        facts.append(counted(subject.scenario.fleet.sensors, "sensor"))
    return [*facts, subject.basis, *([counted(len(cases), "setting")] if len(cases) > 1 else [])]
