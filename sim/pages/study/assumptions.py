"""What the results rest on, and how to get them again."""

from scenarios.speeds import CONGESTED_SHARE, QUEUE_KMH, WARNING_KMH
from scenarios.wording import counted, listed
from sim.analysis.wording import clock
from sim.pages.frame.page import Block, Listing, Section, Terms, provenance
from sim.pages.study.glossary import contender_terms
from sim.pages.study.subject import Subject


def assumptions_section(subject: Subject) -> Section:
    scenario = (subject.results.folder / "scenario.toml").read_text(encoding="utf-8")
    blocks: list[Block] = [
        Terms("Road and traffic", _road(subject)),
        Terms("Sensors", _fleet(subject)),
        Terms("Policies and estimators", list(contender_terms(subject).values())),
        Terms("Measures", _measures(subject)),
        provenance(subject.info),
        Listing("The whole scenario", scenario, folded=True),
    ]
    lead = "The results are only as good as these. Check the sensors' figures against your own hardware."
    if subject.info["kind"] == "sweep":
        lead += (
            f" The sweep varied {listed(list(subject.info['cases'][0]))}; the listing has its first setting."
        )
    return Section("assumptions", "Assumptions", lead, blocks)


def _road(subject: Subject) -> list[tuple[str, str]]:
    info, road, scenario = subject.info, subject.road, subject.scenario
    traffic = (
        "Vehicles drive through recorded speeds."
        if info["measured"]
        else "Simulated vehicle by vehicle, from the scenario's demand, with "
        f"{scenario.incidents.per_day:g} random incidents a day."
    )
    history = "None."
    if scenario.closures:
        history = "None. Policies plan on simulations of the scenario, and know its schedule of closures."
    elif days := info["history_days"]:
        history = f"Policies learn from {counted(days, 'other day')}, never from the day being scored."
        if scenario.history.source == "probe":
            history += " They see only probe speeds: by segment, late and noisy."
    if subject.evidence.samples.jobs:
        spread = scenario.uncertainty
        traffic += (
            f" Each job draws its own capacity and demand, with spreads of {spread.capacity_sd:.0%} and "
            f"{spread.demand_sd:.0%}, and no policy sees the draw."
        )
    return [
        ("Corridor", f"One direction, between {subject.units.places([0, -1])}."),
        ("Traffic", f"{traffic} The free-flow speed is {_speed(subject, road['free_speed_kmh'])}."),
        ("Scored", f"{subject.basis}, from {clock(road['start_s'])} to {clock(road['end_s'])}."),
        ("History", history),
        ("Sunlight", f"{info['sunlight']}."),
    ]


def _fleet(subject: Subject) -> list[tuple[str, str]]:
    scenario = subject.scenario
    fleet, sensing = scenario.fleet, scenario.sensing
    noise = _speed(subject, sensing.noise_kmh * sensing.noise_scale, 1)
    slow_noise = _speed(subject, sensing.slow_noise_kmh * sensing.noise_scale, 1)
    readings = (
        f"Off by about {noise}, with {1 - sensing.detection:.0%} missed. Below "
        f"{_speed(subject, sensing.slow_below_kmh)}: by {slow_noise}, with "
        f"{1 - sensing.slow_detection:.0%} missed."
    )
    if sensing.model == "doppler":
        readings += (
            f" The radar is silent under {_speed(subject, sensing.silent_below_kmh)}, each has an offset of about "
            f"{_speed(subject, sensing.offset_sd_kmh, 1)}, and {sensing.lost_share:.0%} of reports are lost."
        )
    driving = "" if subject.by_crew else f", and {fleet.drive_j_m:g} J for each metre driven"
    failures = f"{fleet.failures_per_day:g} a day for each sensor, repaired in about {fleet.repair_h:g} h."
    return [
        ("Moves", _moves(subject)),
        (
            "Battery",
            f"{fleet.battery_wh:g} Wh, {fleet.start_charge:.0%} full at the start, "
            f"charged by a {fleet.panel_w:g} W panel.",
        ),
        ("Power", f"{fleet.standby_w:g} W while on{driving}."),
        ("Readings", "Exact, and none is missed." if sensing.model == "ideal" else readings),
        ("Failures", failures if fleet.failures_per_day else "None."),
    ]


def _moves(subject: Subject) -> str:
    fleet = subject.scenario.fleet
    if subject.by_crew:
        crew = fleet.crew
        return (
            f"A crew tows one sensor at a time, at {_speed(subject, crew.speed_kmh)} plus {crew.setup_min:g} min "
            f"to set up. It makes at most {counted(crew.moves_per_day, 'move')} a day, starting from "
            f"{crew.start:%H:%M} to {crew.end:%H:%M}{'' if crew.weekends else ' on weekdays'}."
        )
    return (
        f"At most {fleet.max_move_km * subject.per_km:.2f} {subject.post_unit} every "
        f"{subject.scenario.period_min:g} min, at {fleet.speed_m_s:g} m/s, and blind on the way. "
        f"Sensors {'may' if fleet.overtaking else 'cannot'} pass each other."
    )


def _measures(subject: Subject) -> list[tuple[str, str]]:
    slow = _speed(subject, CONGESTED_SHARE * subject.road["free_speed_kmh"])
    return [
        (
            "Field error",
            "The gap between the reported and the true speed, at each place and five minutes. A place counts by "
            "its share of the road.",
        ),
        (
            "Speed error",
            "The paper's score. For each vehicle and each link between two working sensors, the gap between "
            "the mean of the two readings and the vehicle's true speed over the link. Links count by their length.",
        ),
        ("Local error", "The same on each short stretch, where errors inside a long link cannot cancel."),
        ("Queue error", f"The length of road wrongly reported as slower than {slow}, or as faster."),
        (
            "Tail",
            f"The upstream end of a queue, which is a stretch under {_speed(subject, WARNING_KMH)} with some "
            f"traffic under {_speed(subject, QUEUE_KMH)}.",
        ),
        ("Blind", "Driving, failed, or out of charge. The sensors on either side then cover the gap."),
        (
            "95% interval",
            "How far a figure could be off by the luck of the traffic. It takes the rest as given.",
        ),
    ]


def _speed(subject: Subject, kmh: float, decimals: int = 0) -> str:
    return subject.units.speed(kmh, decimals)
