"""The rest of a design's verdict: the agencies' test, the power, the prices, and what it all rests on."""

import datetime as dt
from collections.abc import Iterator

from scenarios.tables.costs import Costs
from scenarios.wording import listed
from sim.analysis.columns import MOST_BIAS_KMH, MOST_ERROR_KMH, band_name
from sim.analysis.verdict import caveats
from sim.analysis.wording import change, clock
from sim.commands.design.analysis.advice import FleetAdvice
from sim.commands.design.analysis.bands import ENOUGH_READINGS
from sim.commands.design.analysis.record import DARK_DAYS
from sim.commands.design.analysis.words import KINDS, days, fleet, money
from sim.units import DAY_S

_ESTIMATES = {
    "linear": "a straight line between neighbouring sensors",
    "bounded": "a straight line between neighbouring sensors, which carries no queue far past a slow reading",
    "smoothing": "smoothing along the waves of traffic",
}


def bands(advice: FleetAdvice) -> str:
    """The agencies' test: the bands that fail, those that pass, and those of which it cannot be told."""
    option, units, unit = advice.shown, advice.units, advice.road["speed_unit"]
    most, bias = units.speed(MOST_ERROR_KMH, 0), units.speed(MOST_BIAS_KMH, 0)
    test = f"the agencies' test (error within {most} and bias within {bias}, where no sensor stands)"
    unknown = [band_name(band.name, units) for band in option.bands if band.passes is None]
    why = f"fewer than {ENOUGH_READINGS} true speeds are known away from the sensors, in flows over 500 veh/h"
    if not advice.record.knows_flow:
        why = "it applies to flows over 500 veh/h, and no flows are known"
    failed = [
        f"{band_name(band.name, units)} (error {band.judged_mae_kmh * units.per_kmh:.1f}, "
        f"bias {band.judged_bias_kmh * units.per_kmh:+.1f} {unit})"
        for band in option.bands
        if band.passes is False
    ]
    if failed:
        passing = next(
            (o for o in advice.advisable if o.bands and all(band.passes for band in o.bands)), None
        )
        remedy = f"With {fleet(passing)} it would pass, at {money(advice, passing.cost)}" if passing else ""
        return f"It fails {test} in traffic {listed(failed)}. {remedy or 'No fleet tried is shown to pass'}."
    if len(unknown) == len(option.bands):
        return f"Whether it meets {test} cannot be told: {why}."
    if unknown:
        return f"Whether it meets {test} cannot be told in traffic {listed(unknown)}: {why}. The other bands pass."
    where = (
        "all four speed bands"
        if len(option.bands) == 4
        else "each speed band that the road's traffic reached"
    )
    return f"It passes {test} in {where}."


def slowest_failure(advice: FleetAdvice) -> str:
    """The slowest band that fails the agencies' test, which a good average hides; empty if none does."""
    if not (failed := [band for band in advice.shown.bands if band.passes is False]):
        return ""
    band, speed = failed[0], advice.units.speed
    fault = f"{speed(abs(band.judged_bias_kmh))} too {'high' if band.judged_bias_kmh > 0 else 'low'}"
    if band.judged_mae_kmh > MOST_ERROR_KMH:
        fault = f"off by {speed(band.judged_mae_kmh)}"
    return (
        f"It fails the agencies' test of speeds: in traffic {band_name(band.name, advice.units)}, "
        f"those reported between the sensors were {fault}."
    )


def power(advice: FleetAdvice) -> str:
    """The panel and battery that a sensor needs, beside the scenario's."""
    need, own = advice.record.power, advice.folder.scenario["fleet"]
    start = dt.date.fromisoformat(need.darkest_from)
    darkest = (
        f"the {'year' if need.whole_year else 'job'}'s darkest {DARK_DAYS} days "
        f"(from {start.day} {start:%B}, with {need.sun_kwh_m2:.1f} kWh/m² a day)"
    )
    if need.panel_w is None or need.battery_wh is None:
        return (
            f"No solar panel can supply {need.load_wh:.0f} Wh a day through {darkest}: plan on other power."
        )
    parts = {"panel_w": "W panel", "battery_wh": "Wh battery"}
    short = [f"{own[key]:g} {name}" for key, name in parts.items() if own[key] < getattr(need, key)]
    assumed = "" if advice.shown.drive_wh else ", so the errors assume the larger size"
    check = f"{listed(short)} would fall short{assumed}" if short else "are enough"
    return (
        f"To draw {need.load_wh:.0f} Wh a day through {darkest}, a sensor needs a panel of {need.panel_w:g} W and a "
        f"battery of {need.battery_wh:g} Wh. The scenario's {check}."
    )


def basis(advice: FleetAdvice) -> str:
    """Where the speeds between sensors come from, and what each set of days did."""
    option, record = advice.shown, advice.record
    learned = "what was learned from " + (
        "this road's past days" if advice.info["measured"] else "simulated days"
    )
    estimate = _ESTIMATES.get(option.estimator, learned if advice.info["history_days"] else "what they learn")
    chose = days(advice, option.choosing.days)
    others = days(advice, option.held_out.days, "other") + (
        record.promised_from and f", from {record.promised_from},"
    )
    if advice.is_work_zone:
        chose += ", each under its own draw of capacity and demand"
    if record.holds_out:
        used = f"The fleet and its promise were chosen on {chose}. {others} only tested them"
    elif option.choosing.days:
        used = f"The places were chosen on {chose}. {others} set the promise, and so whether a target is met"
    else:
        used = f"No day was held out: {days(advice, option.held_out.days)} set the promise, and nothing has tested it"
    sample = (
        " Both are samples that keep the days with queues, weighted to stand for all."
        if record.weights
        else ""
    )
    return f"Speeds between sensors come from {estimate}. {used}.{sample}"


def learning(advice: FleetAdvice) -> Iterator[str]:
    """What a promise that counts on learning also counts on."""
    if advice.shown.estimator != "learned":
        return
    if advice.offsets:
        gain, levelled = (change(estimate.unbounded) for estimate in advice.offsets)
        yield (
            f"Learning has {gain} than a straight line, and {levelled} with every station levelled to one "
            f"free-flow speed. {caveats.offsets(caveats.offsets_pct(*advice.offsets))}"
        )
    elif advice.info["measured"]:
        yield "The road's detectors stand for the truth, and learning also learns their own offsets."
    if not advice.info["history_days"]:
        yield "The promise counts on what the fleet learns as it goes, so its first days will be worse."


def footing(advice: FleetAdvice) -> str:
    """The traffic for which the result holds."""
    if advice.is_work_zone:
        return caveats.UNMEASURED_CLOSURE
    start_s, end_s = advice.road["start_s"], advice.road["end_s"]
    parts = [caveats.LIKE_THE_DAYS_MEASURED if advice.info["measured"] else caveats.SIMULATED]
    if end_s - start_s < DAY_S:
        parts.append(f"It covers only {clock(start_s)} to {clock(end_s)}.")
    if advice.shown.estimator == "learned" and advice.info["history_days"] and not advice.info["measured"]:
        parts.append("The promise needs measured speeds from all along the road, to learn from.")
    return " ".join(parts)


def prices(advice: FleetAdvice) -> str:
    """The prices that the costs rest on."""
    costs, kinds = advice.costs, dict.fromkeys(["fixed", *(option.mover for option in advice.options)])
    rents = [f"{money(advice, costs.per_week(mover))} if {KINDS[mover]}" for mover in kinds]
    parts = [f"A sensor's weekly rent is {listed(rents)}."]
    for mover in kinds:
        if price := costs.per_move(mover):
            parts.append(
                f"A move {'by the crew' if mover == 'crew' else 'of its own'} costs {money(advice, price)}."
            )
    if costs == Costs(weeks=costs.weeks, start_date=costs.start_date):
        parts.append("These are default prices, most of them assumed: set your own under [costs].")
    return " ".join(parts)
