"""The first screen: what to do, where, and how far to trust it."""

from typing import NamedTuple

import pandas as pd

from scenarios.wording import counted, listed
from sim.analysis.verdict.finding import ENOUGH_DAYS
from sim.commands.solve.page.solved import Solved
from sim.commands.solve.verdict import (
    IN_SAMPLE,
    OBJECTIVES,
    STATIC,
    WORTHWHILE_PCT,
    gain_of,
    gives_up_error,
    outcome_of,
    skipped_share,
)
from sim.pages.frame.page import Highlight
from sim.pages.frame.road import RoadPicture

_MORE_BENEFIT = 1.2
"""From this many times the benefit of standing still, it is worth a mention."""


class Opening(NamedTuple):
    headline: str
    answer: list[str]
    highlights: list[Highlight]
    caveat: str


def opening(solved: Solved) -> Opening:
    return _on_paper(solved) if solved.trial.empty else _from_trial(solved)


def picture(solved: Solved) -> RoadPicture:
    """With the first layout and, if the plan leaves it, the one that differs from it most."""
    road, layouts = RoadPicture.of(solved.road, solved.scenario), solved.plan.groupby("period").node.agg(list)
    changed = layouts.map(lambda nodes: len(set(nodes) ^ set(layouts[0])))
    if not changed.any():
        return road.with_sensors(layouts[0])
    for period in (0, int(changed.idxmax())):
        road = road.with_sensors(
            layouts[period], f"{'At' if solved.timed else 'Period'} {solved.start(period)}"
        )
    return road


def _from_trial(solved: Solved) -> Opening:
    own, static, measures = solved.tried(solved.chosen.point), solved.tried(STATIC), solved.measures
    gain, moves = gain_of(own), counted(int(own.moves), "move")
    days = counted(int(own.days), f"{'recorded' if solved.info['learned_dates'] else 'simulated'} day")
    error, standing = (measures.amount("error", row.realized_error) for row in (own, static))
    wrong = (
        "the reported queues were off by"
        if solved.info["score"] == "queue"
        else "reported speeds were off by"
    )
    highlights = [Highlight(error, "average error", f"{standing} standing still" if own.moves else "")]
    caveat = IN_SAMPLE
    if not own.moves:
        answer = [f"On {days}, with the sensors where the table shows them, {wrong} {error} on average."]
        answer.append(
            _asides(solved, own, False)
            or "That is the best compromise among the plans that passed this trial."
        )
        return Opening("Leave the sensors standing", answer, highlights, caveat)

    clear = outcome_of(own, static) == "better"
    watches = own.realized_benefit >= _MORE_BENEFIT * static.realized_benefit > 0
    headline = f"{moves} a day: no clear gain on standing still"
    if clear or (watches and own.days >= ENOUGH_DAYS):
        gained = f"{gain.mean:.0f}% less error" if clear else "similar error, better on bottlenecks"
        headline = f"{moves} a day: {gained}"
    answer = [
        f"On {days}, {wrong} {error} on average under this plan, and by {standing} with the sensors left at "
        "their best fixed places."
    ]
    if aside := _asides(solved, own, watches):
        answer.append(aside)
    skipped = f"{skipped_share(own)} could not be made" if own.skipped_pct else "all could be made"
    size, word = (gain, "less") if gain.mean >= 0 else (gain.negated, "more")
    likely = (
        "" if pd.isna(size.low) else f"95% interval {size.low:z.1f} to {size.high:z.1f}%".replace("-", "−")
    )
    highlights += [
        Highlight(f"{size.mean:.1f}%", f"{word} error than standing still", likely, not clear),
        Highlight(f"{own.moves:,}", "moves a day" if own.moves > 1 else "move a day", skipped),
    ]
    if solved.info["days"] == 1:
        caveat += " It covers one day: the sensors may end it elsewhere, and with less charge."
    return Opening(headline, answer, highlights, caveat)


def _asides(solved: Solved, own: pd.Series, watches: bool) -> str:
    """What the compromise bought, and what it gave up."""
    least, static, sentences = solved.tried(0), solved.tried(STATIC), []
    gives_up = least.gain_pct > own.gain_pct + WORTHWHILE_PCT
    if watches:
        times = own.realized_benefit / static.realized_benefit
        how = "trades accuracy for" if gives_up else "has"
        sentences.append(f"It {how} {times:.1f} times the score for watching bottlenecks.")
    if gives_up_error(own, least, static):
        sentences.append(
            f"A plan for accuracy alone, with {counted(int(least.moves), 'move')}, had {least.gain_pct:.0f}% "
            "less error than standing still."
        )
    return " ".join(sentences)


def _on_paper(solved: Solved) -> Opening:
    moves, measures = len(solved.moves), solved.measures
    best = listed([measures.amount(name, solved.payoff[name].iloc[k]) for k, name in enumerate(OBJECTIVES)])
    front = counted(len(solved.front), "plan")
    fixed = solved.comparison.query("not moving and not multi_objective and objective == 'error'")
    answer = [
        f"The plan has {measures.all_three(solved.chosen)}. The best found for each objective alone are {best}.",
        f"It is chosen from {front}, proven optimal for the given coefficients."
        if solved.info["proven"]
        else f"It is chosen from {front} that are not proven optimal.",
        # The comparison's last fixed layout has the same Γ as the chosen plan.
        *(
            f"The best layout that never moves has error {measures.amount('error', e)}."
            for e in fixed.robust[-1:]
        ),
    ]
    subject = "The best compromise"
    caveat = "These are forecasts, by a model in which a moving sensor is never blind."
    if solved.info.get("drivable"):
        subject = "The plan with the least error"
        caveat = "The search was interrupted, so no plan was tried out."
    return Opening(f"{subject} makes {counted(moves, 'move') if moves else 'no moves'}", answer, [], caveat)
