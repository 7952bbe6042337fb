"""The first screen of a sweep."""

from dataclasses import replace

from scenarios.wording import counted, listed
from sim.analysis.wording import value_text
from sim.commands.sweep.analysis import SENSORS, Sweep
from sim.pages.frame.page import Page
from sim.pages.study.opening import fleet_text, with_advice
from sim.pages.study.subject import Subject

SETTINGS = {
    "days": "Days in a run",
    "period_min": "Time between decisions (min)",
    "demand.scale": "Demand (× as written)",
    "history.days": "Days of history",
    "incidents.per_day": "Incidents a day",
    "fleet.sensors": "Number of sensors",
    "fleet.speed_m_s": "Driving speed (m/s)",
    "fleet.max_move_km": "Longest move (km)",
    "fleet.battery_wh": "Battery (Wh)",
    "fleet.panel_w": "Solar panel (W)",
}
"""Names for the keys of a sweep. Any other goes by its own, which ends in its unit."""


def with_setting(page: Page, subject: Subject, sweep: Sweep) -> Page:
    page = with_advice(page, subject)
    answer = [" ".join(page.answer), _setting(subject, sweep)]
    return replace(page, headline=_headline(subject, sweep), answer=answer)


def _headline(subject: Subject, sweep: Sweep) -> str:
    fleet, sized = fleet_text(subject), SENSORS in sweep.labels[0]
    if not subject.evidence.enough:
        return f"Too few {subject.evidence.unit}s to be sure"
    if sweep.target_kmh is None:
        return (
            f"Of the fleets tried, {fleet} have the least error"
            if sized
            else "The best of the settings tried"
        )
    target = subject.units.speed(sweep.target_kmh)
    if not sweep.met:
        return f"Nothing tried surely keeps the error under {target}"
    return f"{fleet} keep the error under {target}"


def _setting(subject: Subject, sweep: Sweep) -> str:
    labels = sweep.labels[subject.case]
    named = [f"{_in_words(key)} at {value_text(value)}" for key, value in labels.items() if key != SENSORS]
    if sweep.met:
        why = f"{'the smallest fleet tried' if SENSORS in labels else 'the best'} that meets the target"
    else:
        why = "the one with the least error" if sweep.target_kmh is None else "the one that comes closest"
    so_far, values = "" if subject.evidence.enough else " so far", f", with {listed(named)}" if named else ""
    return f"Of {counted(len(sweep.labels), 'setting')}, this is {why}{so_far}{values}."


def _in_words(key: str) -> str:
    name = SETTINGS.get(key) or key.replace(".", " ").replace("_", " ")
    return name[0].lower() + name[1:]
