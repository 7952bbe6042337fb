"""A design's answer and its caveats. They open its page, so they have no key, flag or term of ours."""

import math
from collections.abc import Iterator

from scenarios.wording import counted
from sim.analysis import statistics
from sim.analysis.verdict import caveats as shared
from sim.analysis.verdict.finding import ENOUGH_DAYS
from sim.analysis.verdict.sentences import Verdict
from sim.analysis.wording import capitalized
from sim.commands.design.analysis import details, moving
from sim.commands.design.analysis.advice import FleetAdvice
from sim.commands.design.analysis.choice import suffices
from sim.commands.design.analysis.coverage import GROWTH_KMH, SOON_MIN
from sim.commands.design.analysis.options import Option
from sim.commands.design.analysis.promise import LEVEL
from sim.commands.design.analysis.words import days, fleet, length, money, percent, target, weeks

_FEW_DAYS = 10


def verdict(advice: FleetAdvice) -> Verdict:
    """The answer in short, all that bears on it, and the caveats."""
    first, why, second, gaps = answer(advice)
    opening = f"{headline(advice)}."
    as_asked = advice.choice and (
        not advice.brief.for_queues or (advice.enough_queues and advice.choice.sees_queues)
    )
    short = [opening, places(advice), first, "" if as_asked else why, second, gaps, moving.briefly(advice)]
    findings = [
        opening,
        f"{first} {why}".strip(),
        places(advice),
        second,
        gaps,
        practice(advice),
        *_broken(advice),
        details.bands(advice),
        *moving.findings(advice),
        details.power(advice),
        details.basis(advice),
        *details.learning(advice),
        details.prices(advice),
    ]
    return Verdict(list(filter(None, short)), list(filter(None, findings)), list(caveats(advice)))


def headline(advice: FleetAdvice) -> str:
    """What to get, with no full stop."""
    option, brief = advice.shown, advice.brief
    what = f"{fleet(option)}, at {money(advice, option.cost)} for {weeks(advice)}"
    if advice.choice:
        return f"Get {what}"
    if not brief.affords(option.cost):
        return f"{money(advice, brief.budget or 0)} is not enough: the cheapest fleet is {what}"
    within = "" if brief.budget is None else f" within {money(advice, brief.budget)}"
    return f"No fleet{within} can promise {target(advice)}: the closest is {what}"


def answer(advice: FleetAdvice) -> list[str]:
    """What the fleet does for its purpose, why it was chosen, what it does besides, and what it may not see."""
    first, second = (queues, promise) if advice.brief.for_queues else (promise, queues)
    return [first(advice), reason(advice), second(advice), coverage(advice)]


def places(advice: FleetAdvice) -> str:
    option, permanent, at = advice.shown, advice.road["permanent"], advice.units.places
    verb = "start" if option.rival else "stand"
    own = f"They {verb} at {at(option.nodes)}" if option.sensors > 1 else f"It {verb}s at {at(option.nodes)}"
    if advice.is_work_zone and option.moves:
        own += f", and follow the closure in {counted(round(option.moves), 'move')}"
    if not permanent:
        return f"{own}."
    return f"{own}. The promise also counts on permanent detectors' readings, from {at(permanent)}."


def queues(advice: FleetAdvice) -> str:
    """How the fleet did on the tails of the held-out days."""
    scores, when = advice.shown.held_out, _test_days(advice)
    if "tails" not in advice.folder.schemas["days"].names:
        return ""
    if not scores.tails:
        return f"There was no queue on {when}, so the fleet's warnings could not be tested."
    false = (
        ""
        if math.isnan(scores.false_pct.mean)
        else f", and {percent(scores.false_pct)} of those it reported were false"
    )
    missed = percent(scores.missed_pct, interval=True)
    found = f"Of {counted(scores.tails, 'queue tail')} on {when}, the fleet missed {missed}{false}."
    return f"{found} It is too blind to warn of queues." if _is_blind(advice) else found


def promise(advice: FleetAdvice) -> str:
    """It claims nine days in ten only if enough days set it, and more than one tested it."""
    option, speed = advice.shown, advice.units.speed
    setting = option.choosing if advice.record.holds_out else option.held_out
    bound = (
        f"the speeds reported along the road will be off by less than {speed(option.promised_kmh)} on average"
    )
    if setting.days < ENOUGH_DAYS or option.held_out.days < 2:
        return (
            f"The promise is that {bound}, but {days(advice, _all_days(advice))} cannot show how often that holds. "
            f"On {_test_days(advice)} they were off by {speed(option.held_out.field_kmh.mean)}."
        )
    when = "On nine days in ten of jobs like this one" if advice.is_work_zone else "On nine days in ten"
    if advice.is_work_zone and not math.isnan(option.promised_queue_km):
        bound += f", and the queue's extent by less than {length(advice, option.promised_queue_km, 2)}"
    if math.isnan(option.kept_pct):
        return f"{when}, {bound}. On {_test_days(advice)} they were off by {speed(option.held_out.field_kmh.mean)}."
    return f"{when}, {bound}. The speeds were that close on {option.kept_pct:.0f}% of {_test_days(advice)}."


def reason(advice: FleetAdvice) -> str:
    """Why this fleet and no other."""
    option, brief = advice.shown, advice.brief
    if not advice.choice:
        return _why_none(advice)
    if brief.for_queues:
        return _why_for_queues(advice)
    if brief.target_kmh is not None:
        cheapest = f"It is the cheapest fleet found that meets the target of {target(advice)}"
        if fewer := _one_fewer(advice):
            return f"{cheapest}: one sensor fewer can promise only {advice.units.speed(fewer.promised_kmh)}."
        return f"{cheapest}."
    if brief.budget is not None:
        return f"It has the least error of the fleets found within {money(advice, brief.budget)}."
    if "fixed" not in brief.movers:
        return (
            "No target or budget was given, so it has as many sensors as the knee of the fixed fleets' curve."
        )
    if option is advice.options[0]:
        return "No target or budget was given, and the curve of errors has no knee, so this is the smallest fleet."
    return (
        "No target or budget was given, so this is the knee of the curve of error against cost: up to here a "
        "sensor takes more off the error than the average sensor does, and beyond it less."
    )


def coverage(advice: FleetAdvice) -> str:
    """The longest gap, and what it means for a queue at a new place."""
    gap_km, seen_pct, delay_min = advice.shown.coverage
    half = f"half within {delay_min:.0f}" if math.isfinite(delay_min) else "most never"
    growth = advice.units.speed(GROWTH_KMH, 0)
    return (
        f"The longest gap is {length(advice, gap_km)}. Of incidents at random places on this road, {seen_pct:.0f}% "
        f"would be seen within {SOON_MIN:.0f} minutes and {half}, if their queues grow at {growth}."
    )


def practice(advice: FleetAdvice) -> str:
    """Today's practice, in cost and in tails missed."""
    parts: list[str] = []
    for option in advice.practice:
        if option.practice == "rule":
            who = "Today's practice, even spacing from the taper to the longest queue expected,"
        elif parts:
            who = f"One {option.practice}"
        else:
            who = f"Today's practice, a sensor {option.practice} with a straight line between,"
        missed = (
            f", and missed {percent(option.held_out.missed_pct)} of the tails"
            if option.held_out.tails
            else ""
        )
        parts.append(f"{who} takes {fleet(option)} at {money(advice, option.cost)}{missed}.")
        if advice.is_work_zone:
            queue = "" if math.isnan(km := option.promised_queue_km) else f" and {length(advice, km, 2)}"
            parts.append(f"It can promise {advice.units.speed(option.promised_kmh)}{queue}.")
        if is_as_good(advice, option):
            parts.append("That is as good as the advice.")
    return " ".join(parts)


def is_as_good(advice: FleetAdvice, option: Option) -> bool:
    """Whether another fleet costs no more, meets any target, and did no worse or still did what was asked."""
    shown, brief = advice.shown, advice.brief
    if option.cost > shown.cost or not brief.meets(option.promised_kmh):
        return False
    if not brief.for_queues:
        return brief.target_kmh is not None or option.held_out.field_kmh.mean <= shown.held_out.field_kmh.mean
    if not shown.held_out.tails:
        return option.sees_queues
    missed_pct = round(option.held_out.missed_pct.mean)
    return missed_pct <= round(shown.held_out.missed_pct.mean) or (
        option.sees_queues and missed_pct <= brief.missed_pct
    )


def caveats(advice: FleetAdvice) -> Iterator[str]:
    """What could change the decision, the gravest first. The last says what the result rests on."""
    option, scenario = advice.shown, advice.folder.scenario
    yield from _broken(advice)
    rival = advice.fixed.get(option.sensors) if option.rival and "fixed" in advice.brief.movers else None
    if rival and rival.held_out.days and is_as_good(advice, rival):
        yield (
            f"The held-out days do not confirm the gain from moving: on them {fleet(rival)} did as well, "
            f"at {money(advice, rival.cost)}. The advice rests on the days that chose."
        )
    for other in advice.practice:
        if is_as_good(advice, other):
            yield f"Today's practice is as good here, at {money(advice, other.cost)}."
            break
    if advice.record.weekends_only:
        yield "Only weekends were measured, so the promise says nothing of weekdays."
    if (count := _all_days(advice)) < _FEW_DAYS:
        yield f"This rests on {counted(count, 'day')}. Two weeks of data would give a surer answer."
    if scenario.get("twin", {}).get("fit") == "poor":
        yield shared.POOR_TWIN
    if advice.record.power.panel_w is None:
        yield "The sun cannot power these sensors through the job."
    if failure := details.slowest_failure(advice):
        yield failure
    if 2 * (option.sensors + len(advice.road["permanent"])) > len(advice.road["posts"]):
        yield "Errors are known only at the places studied, and most of those have a sensor. Elsewhere they are larger."
    if advice.offsets and (share := shared.offsets_pct(*advice.offsets)) >= shared.MUCH_PCT:
        yield shared.offsets(share)
    yield details.footing(advice)


def _broken(advice: FleetAdvice) -> Iterator[str]:
    """Where the held-out days contradict the days that chose, by more than chance."""
    option, brief = advice.shown, advice.brief
    if brief.for_queues and option.sees_queues and option.held_out.missed_pct.low > brief.missed_pct:
        yield (
            f"The held-out days do not bear the choice out: the fleet missed {percent(option.held_out.missed_pct)} "
            "of their tails. If their queues are the ones to come, it needs more sensors."
        )
    held_out = advice.held_out(option.name)
    kept = statistics.share_pct(held_out.field_mae_kmh <= option.promised_kmh)
    if advice.record.holds_out and kept.high < 100 * LEVEL and option.kept_pct < 100 * LEVEL:
        yield (
            f"The held-out days broke the promise: their mean error was "
            f"{advice.units.speed(option.held_out.field_kmh.mean)}. Their traffic or their detectors differ from "
            "those of the days that chose."
        )


def _why_none(advice: FleetAdvice) -> str:
    option, brief = advice.shown, advice.brief
    if brief.target_kmh is None:
        if option.mover != "fixed" and "fixed" not in brief.movers:
            return "Only fleets that move were considered."
        return "Each end of the road needs a sensor." if option.sensors > 1 else ""
    if enough := [o for o in advice.advisable if brief.meets(o.promised_kmh)]:
        return f"Meeting {target(advice)} takes {fleet(enough[0])}, at {money(advice, enough[0].cost)}."
    return f"No fleet tried meets {target(advice)} at any price."


def _why_for_queues(advice: FleetAdvice) -> str:
    option, brief = advice.shown, advice.brief
    also = "" if brief.target_kmh is None else f", and meets the target of {target(advice)}"
    goal, opening = f"stayed clearly under {brief.missed_pct:g}% missed on the days that chose", ""
    if not advice.enough_queues:
        goal = "keeps the agencies' spacing, a mile at most where the road has places that close"
        held = "too few queues" if option.choosing.tails else "no queue"
        opening = f"The days that chose hold {held} to judge a layout by. "
        if not option.choosing.days:
            opening = "One day has too few queues to judge a layout by. "
    if option.sees_queues:
        return f"{opening}It is the cheapest fleet found that {goal}{also}."
    within = "" if brief.budget is None else f" within {money(advice, brief.budget)}"
    best = "misses least" if advice.enough_queues else "comes closest"
    sufficient = next((o for o in advice.advisable if suffices(o, brief)), None)
    remedy = (
        f" {capitalized(fleet(sufficient))} would do, at {money(advice, sufficient.cost)}."
        if sufficient
        else ""
    )
    return f"{opening}No fleet found{within} {goal}{also}, so this is the one that {best}.{remedy}"


def _is_blind(advice: FleetAdvice) -> bool:
    """A fleet that was chosen for queues has its own sentences for that."""
    return not advice.brief.for_queues and advice.shown.held_out.missed_pct.mean > advice.brief.missed_pct


def _one_fewer(advice: FleetAdvice) -> Option | None:
    return advice.fixed.get(advice.shown.sensors - 1) if advice.shown.mover == "fixed" else None


def _test_days(advice: FleetAdvice) -> str:
    option = advice.shown
    return days(advice, option.held_out.days, "held-out" if option.choosing.days else "")


def _all_days(advice: FleetAdvice) -> int:
    return advice.shown.choosing.days + advice.shown.held_out.days
