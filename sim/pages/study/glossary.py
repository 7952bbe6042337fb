"""What each policy and estimator does, for a reader who has never run one."""

from sim.analysis.samples import estimator_of, policy_of
from sim.pages.frame.page import Term
from sim.pages.frame.palette import is_budget
from sim.pages.study.subject import Subject

_POLICIES = {
    # What follows "sensors" on the first screen, and the entry in the list of terms.
    "even": ("evenly spaced", "Never moves. The sensors are spaced as equally as the places allow."),
    "fixed": ("at the places that you gave", "Never moves. The sensors stand where you put them."),
    "rule": (
        "spaced evenly over the expected queue",
        "Today's practice: even spacing from the taper back to the longest queue of the scenario as written.",
    ),
    "static": (
        "fixed at the best places",
        "Never moves. The best fixed layout for the traffic that is expected.",
    ),
    "robust-static": (
        "fixed at places that suit a longer or shorter queue too",
        "Never moves. The best fixed layout over many draws of capacity and demand.",
    ),
    "nominal": (
        "moving as the forecast suggests",
        "Moves when the forecast gain outweighs the time spent blind on the way.",
    ),
    "robust": (
        "moving, with a margin for a wrong forecast",
        "As nominal, but guards against the forecast being wrong on some links, and a sunless day.",
    ),
    "robust 90%": (
        "moving with a wide safety margin",
        "As robust, with the margin at which its promise held on nine past days in ten.",
    ),
    "stochastic": (
        "moving, with an eye on bad days",
        "As nominal, but gives extra weight to the worst of the likely days.",
    ),
    "pareto": (
        "moving to watch bottlenecks as well",
        "Moves by a compromise between error, the gain from moves, and watching bottlenecks.",
    ),
    "plan": (
        "moving to a fixed timetable",
        "Follows a schedule fixed in advance, whatever the traffic does.",
    ),
    "survey": (
        "moving about to learn the road",
        "Moves about to learn the road from its own readings, until another visit would not cut the expected error.",
    ),
    "hindsight": (
        "told the traffic in advance, as no real ones are",
        "Is told the traffic in advance, which no real fleet is. A yardstick, not a proven limit.",
    ),
}
_ESTIMATORS = {
    # What follows "the speeds between them", and the entry.
    "mean": (
        "taken as their average",
        "Reports the mean of the two nearest readings, as a name with no + does.",
    ),
    "linear": (
        "taken on a straight line",
        "Reports speeds on a straight line between the two nearest readings.",
    ),
    "bounded": (
        "taken on a straight line that keeps a queue near its sensor",
        "The straight line, except that a slow reading fades out within 2.4 km of its sensor. It needs no history.",
    ),
    "smoothing": (
        "estimated from how traffic waves travel",
        "Spreads readings along the paths on which traffic waves travel.",
    ),
    "learned": (
        "estimated from days seen before",
        "Reports what the road did on days seen before when the readings were like these.",
    ),
    "calendar": (
        "taken as the usual ones, whatever they read",
        "Reports the usual speed for the place and time, and ignores the sensors.",
    ),
}


def placed(contender: str) -> str:
    """Its policy in plain words, such as "sensors evenly spaced"."""
    policy = policy_of(contender)
    return f"sensors {_POLICIES[policy][0] if policy in _POLICIES else f'placed by your own rule “{policy}”'}"


def estimated(contender: str) -> str:
    """Its estimator in plain words, such as "the speeds between them taken on a straight line"."""
    name = estimator_of(contender) or "mean"
    how = _ESTIMATORS[name][0] if name in _ESTIMATORS else f"estimated by your own method “{name}”"
    return f"the speeds between them {how}"


def contender_terms(subject: Subject) -> dict[str, Term]:
    """By name, the policies and then the estimators that ran."""
    names = [name for name in subject.looks if not is_budget(name)]
    terms: dict[str, Term] = {}
    for policy in map(policy_of, names):
        label = subject.looks[policy].cell if policy in subject.looks else policy
        terms[policy] = label, _POLICIES.get(policy, ("Your own policy.",))[-1]
    for estimator in filter(None, map(estimator_of, names)):
        terms[estimator] = f"+{estimator}", _ESTIMATORS.get(estimator, ("Your own estimator.",))[-1]
    return terms
