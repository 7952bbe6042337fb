"""The page of `solve`: its answer, its sections and its assumptions."""

from sim.report.frame.page import Block, Page, Section, Terms, provenance
from sim.report.solve.draws import draws_section
from sim.report.solve.front import front_section
from sim.report.solve.plan import plan_section
from sim.report.solve.solved import OBJECTIVES, Solved, number
from sim.results.analysis.wording import counted, listed

_MEANINGS = (
    ("Error", "The speed error on the links between neighbouring sensors, summed over the day."),
    ("Reduction", "The fall in error that each move is expected to bring, summed over the moves."),
    ("Benefit", "How well the links bracket bottlenecks, where speed rises along the road."),
)


def solve_page(solved: Solved) -> Page:
    info, moves = solved.info, len(solved.moves)
    return Page(
        kind="Plan for a whole day",
        title=info["name"],
        subtitle="",
        facts=[
            f"{counted(len(solved.posts), 'place')} between {solved.units.places([0, -1])}",
            f"at most {counted(info['sensors'], 'sensor')}",
            counted(info["periods"], "period"),
        ],
        headline=f"The best compromise makes {counted(moves, 'move') if moves else 'no moves'}",
        answer=_answer(solved),
        warnings=info["notes"],
        sections=[plan_section(solved), front_section(solved), draws_section(solved), _assumptions(solved)],
        terms=_MEANINGS,
    )


def _answer(solved: Solved) -> list[str]:
    chosen, plan = solved.chosen, solved.plan
    first = solved.units.places(plan.node[plan.period == 0])
    reached = listed([f"{name} {number(chosen[name])}" for name in OBJECTIVES])
    best = listed([number(solved.payoff[name].iloc[k]) for k, name in enumerate(OBJECTIVES)])
    front = counted(len(solved.front), "plan")
    return [
        f"The sensors start at {first}.",
        f"The plan has {reached}. The best found for each objective alone are {best}.",
        f"It is chosen from a front of {front}, proven optimal for the given coefficients."
        if solved.info["proven"]
        else f"It is chosen from a front of {front} that is not proven optimal.",
        *_against_standing(solved),
        "These figures are forecasts, from a model in which a moving sensor is never blind. "
        "To learn whether moving pays in traffic, use roamsense compare.",
    ]


def _against_standing(solved: Solved) -> list[str]:
    """From the comparison's last fixed layout, which has the same Γ as the chosen plan."""
    fixed = solved.comparison.query("not moving and not multi_objective and objective == 'error'")
    return [f"The best layout that never moves has error {number(error)}." for error in fixed.robust[-1:]]


def _assumptions(solved: Solved) -> Section:
    info = solved.info
    budgets = listed(
        [f"{gamma:.3g} for {name}" for gamma, name in zip(info["gamma"], OBJECTIVES, strict=True)]
    )
    rules = (
        "As published: a sensor may appear or vanish without moving."
        if info["published_rules"]
        else "A sensor gets to a new place only by moving there."
    )
    entries = [
        ("Model", "Fakhouri and Soltani's, from IEEE Access, doi 10.1109/ACCESS.2020.3047045."),
        ("Rules", f"{rules} Sensors may pass each other, and the first layout is free."),
        ("Budgets Γ", f"{budgets}: so many of the day's coefficients are taken at their worst."),
        ("Front", f"Traced by the ε-constraint method, with {counted(info['grid'], 'step')} on each axis."),
        ("Choice", f"The least L{info['p']} metric, weighted {listed([f'{w:g}' for w in info['weights']])}."),
    ]
    blocks: list[Block] = [Terms("The model", entries, wide=True), provenance(info)]
    return Section("assumptions", "Assumptions", "", blocks)
