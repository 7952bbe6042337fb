"""Which sections each kind of study has, and what its page opens with."""

import re

from sim.analysis.wording import counted
from sim.report.page import Page, Section
from sim.report.studies.assumptions import assumptions_section
from sim.report.studies.day import day_section
from sim.report.studies.gains import gains_section
from sim.report.studies.glossary import policy_terms
from sim.report.studies.hours import hours_section
from sim.report.studies.places import places_section, sweep_places_section, usual_layout
from sim.report.studies.stress import stress_sections
from sim.report.studies.subject import Subject, setting
from sim.report.studies.sweep import sweep_section

# Kind: its name, and the question that heads an answer with no headline of its own.
_KINDS = {
    "run": ("Single run", "How well does the fleet measure speed?"),
    "compare": ("Comparison of policies", "How well does the fleet measure speed?"),
    "stress": ("Stress test", "Does planning for the worst pay?"),
    "sweep": ("Sweep", "Which setting serves best?"),
}


def study_page(subject: Subject) -> Page:
    results, kind = subject.results, subject.info["kind"]
    (name, headline), answer = _KINDS[kind], list(results.verdict)
    if kind in ("stress", "sweep"):
        answer += _placement(subject)
    elif len(subject.policies) > 1 and ": " in answer[0]:
        headline, answer[0] = answer[0].split(": ", 1)
    for policy in subject.policies:  # a sentence set in large type should not start with a bare name
        if answer[0].startswith(f"{policy} has "):
            answer[0] = f"The {policy} policy{answer[0].removeprefix(policy)}"
            break
    words = set(re.findall(r"\w+", " ".join(answer).lower())) - {"fixed", "plan"}  # also ordinary words
    return Page(
        kind=name,
        title=subject.info["name"],
        subtitle=results.scenario["description"],
        facts=_facts(subject),
        headline=headline,
        answer=answer,
        warnings=results.warnings,
        sections=[*_findings(subject), assumptions_section(subject)],
        terms=[term for policy, term in policy_terms(subject).items() if policy in words],
    )


def _findings(subject: Subject) -> list[Section]:
    kind, day = subject.info["kind"], day_section(subject)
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
    layout = usual_layout(subject.results.table("periods", case=case, policy="static").nodes)
    return [f"The best fixed layout{where} has its sensors at {subject.units.places(layout)}."]


def _facts(subject: Subject) -> list[str]:
    cases, facts = subject.info["cases"], []
    if _one_road(subject):
        facts.append(f"{subject.road['positions_km'][-1] * subject.per_km:.1f} {subject.post_unit} of road")
    if "fleet.sensors" not in cases[0]:
        facts.append(counted(subject.results.scenario["fleet"]["sensors"], "sensor"))
    return [*facts, subject.basis, *([counted(len(cases), "setting")] if len(cases) > 1 else [])]
