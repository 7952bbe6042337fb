"""What each policy does, for a reader who has never run one."""

from sim.report.frame.page import Term
from sim.report.frame.palette import is_budget
from sim.report.studies.subject import Subject

_POLICIES = {
    "even": "Never moves. The sensors are spaced as equally as the places allow.",
    "fixed": "Never moves. The sensors stand where you put them.",
    "static": "Never moves. The best fixed layout on past days: the one to beat.",
    "nominal": "Moves when the forecast gain outweighs the time spent blind on the way.",
    "robust": "As nominal, but guards against the forecast being wrong on some links, and a sunless day.",
    "stochastic": "As nominal, but gives extra weight to the worst of the likely days.",
    "pareto": "Moves by a compromise between error, the gain from moves, and watching bottlenecks.",
    "plan": "Follows a schedule fixed in advance, whatever the traffic does.",
    "hindsight": "Is told the traffic in advance, which no real fleet is. A yardstick, not a proven limit.",
}


def policy_terms(subject: Subject) -> dict[str, Term]:
    return {
        policy: (look.cell, _POLICIES.get(policy, "Your own policy."))
        for policy, look in subject.looks.items()
        if not is_budget(policy)
    }
