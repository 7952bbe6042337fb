"""What `preview` says of each closure: in sentences, in rows, and as JSON."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from scenarios.schema import Scenario
from scenarios.tables.closures import Closure, Limits
from scenarios.tables.road import Posts
from scenarios.wording import counted, listed, post_text
from sim.analysis.wording import Units, clock
from sim.commands.preview.outlook import HourOutlook, Outlook, Spread
from sim.units import DAY_S


@dataclass(frozen=True)
class ClosureWords:
    """One closure's outlook, in the road's own units."""

    outlook: Outlook
    scenario: Scenario
    units: Units

    @property
    def unit(self) -> str:
        return str(self.units.road["post_unit"])

    @property
    def _closure(self) -> Closure:
        return self.scenario.closures[self.outlook.setups[0].closure]

    @property
    def _posts(self) -> Posts:
        assert self.scenario.road is not None
        return self.scenario.road.posts

    def length(self, km: float) -> str:
        return f"{km * self.units.per_km:.1f} {self.unit}"

    def place(self, km: float) -> str:
        return f"{self.units.post_word} {self._posts.at(km):z.1f}"

    @property
    def name(self) -> str:
        """Such as "km 18.0, 12:30 to 22:30"."""
        first = self.outlook.setups[0]
        return f"{self.place(first.from_km)}, {clock(first.start_s)} to {clock(first.end_s % DAY_S or DAY_S)}"

    @property
    def over_pct(self) -> dict[str, float]:
        """The percentage of days over the limit on the queue, on the delay, and on either."""
        queue, delay = self.scenario.limits.exceeded(self.outlook.queue_km, self.outlook.delay_min)
        days = {"queue": queue, "delay": delay, "either": queue | delay}
        return {name: 100 * float(np.mean(over)) for name, over in days.items()}

    def is_over(self, hour: HourOutlook) -> str:
        """How often an hour breaks a limit."""
        usual, bad = np.any(
            self.scenario.limits.exceeded(np.array(hour.queue_km), np.array(hour.delay_min)), axis=0
        )
        if usual:
            return "usually"
        return "on bad days" if bad else "no"

    def cells(self, queue_km: Spread, delay_min: Spread) -> list[str]:
        """Under `headings`."""
        return [
            *(f"{km * self.units.per_km:.1f}" for km in queue_km),
            *(f"{minutes:.0f}" for minutes in delay_min),
        ]

    @property
    def headings(self) -> list[tuple[str, str]]:
        return [
            (name, f"{day}, {unit}")
            for name, unit in (("Queue", self.unit), ("Delay", "min"))
            for day in ("usual day", "bad day")
        ]

    def queue(self) -> str:
        queue, delay = Spread.of(self.outlook.queue_km), Spread.of(self.outlook.delay_min)
        if not queue.p95:
            return "No queue forms at the closure, even on a bad day (one in twenty)."
        usual = "no queue forms"
        if queue.median:
            usual = f"the queue reaches {self.length(queue.median)} and the delay {delay.median:.0f} min"
        return (
            f"On a usual day {usual}. On a bad day (one in twenty) the queue reaches {self.length(queue.p95)} "
            f"and the delay {delay.p95:.0f} min."
        )

    def limits(self) -> str:
        limits, over = self.scenario.limits, self.over_pct
        queue, delay = self.length(limits.queue_km), f"{limits.delay_min:g} min"
        whose = "default " if limits == Limits() else ""
        if not over["either"]:
            return f"No simulated day is over the {whose}limits of {queue} and {delay}."
        return (
            f"The queue is over the {whose}limit of {queue} on {over['queue']:.0f}% of days, "
            f"and the delay is over {delay} on {over['delay']:.0f}%."
        )

    def capacity(self) -> str:
        zone, closure, demand = self.outlook.zone, self._closure, self.scenario.demand
        assert demand is not None
        source = "from your own figure"
        if given := closure.queue_discharge_veh_h or closure.capacity_veh_h:
            if given > (zone.queue_discharge_veh_h if closure.queue_discharge_veh_h else zone.capacity_veh_h):
                source = (
                    "which is less than your own figure, since these lanes carry no more at the zone's speed"
                )
        else:
            terms = [closure.barrier, closure.area, "night" if closure.at_night else "day"]
            source = f"by the Highway Capacity Manual ({', '.join(terms)}, {demand.trucks_pct:g}% trucks)"
        return (
            f"With {zone.open_lanes} of {counted(zone.lanes, 'lane')} open, the zone carries "
            f"{zone.capacity_veh_h:,.0f} veh/h, and {zone.queue_discharge_veh_h:,.0f} once a queue stands, {source}."
        )

    def sign(self) -> str:
        outlook = self.outlook
        where = f"at {self.place(outlook.setups[0].from_km - outlook.sign_km)}"
        if self._posts.at(outlook.setups[0].from_km - outlook.sign_km) < 0:
            where = "which is before the start of this road"
        elif self._closure.advance_km and len(outlook.setups) > 1:
            where += " at first, and then move with the closure"
        return f"The first warning sign must stand {self.length(outlook.sign_km)} before the taper, {where}."

    def document(self) -> dict[str, Any]:
        outlook, zone, first = self.outlook, self.outlook.zone, self.outlook.setups[0]

        def spread(own: Spread) -> dict[str, float]:
            return {key: round(value, 2) for key, value in own._asdict().items()}

        return {
            "closure": first.closure,
            "from_post": self._posts.at(first.from_km),
            "to_post": self._posts.at(first.to_km),
            "setups": len(outlook.setups),
            "open_lanes": zone.open_lanes,
            "queue_discharge_veh_h": round(zone.queue_discharge_veh_h, 1),
            "capacity_veh_h": round(zone.capacity_veh_h, 1),
            "speed_kmh": round(zone.speed_kmh, 1),
            "simulated_days": len(outlook.queue_km),
            "longest_queue_km": spread(Spread.of(outlook.queue_km)),
            "longest_delay_min": spread(Spread.of(outlook.delay_min)),
            "over_limit_pct": self.over_pct,
            "first_sign_km": outlook.sign_km,
            "first_sign_post": self._posts.at(first.from_km - outlook.sign_km),
            "missing_road_km": round(outlook.missing_km, 2),
            "hours": [
                {
                    "hour": hour.hour,
                    "demand_veh_h": round(hour.demand_veh_h),
                    "queue_km": spread(hour.queue_km),
                    "delay_min": spread(hour.delay_min),
                }
                for hour in outlook.hours
            ],
        }


def worst(closures: list[ClosureWords]) -> ClosureWords:
    """The one with the longest queue on a bad day."""
    return max(closures, key=lambda own: Spread.of(own.outlook.queue_km).p95)


def answer(closures: list[ClosureWords]) -> list[str]:
    """Of the worst closure."""
    own = worst(closures)
    which = [f"The worst of the {len(closures)} closures is that at {own.name}."] if len(closures) > 1 else []
    return [*which, own.queue(), own.limits(), own.sign(), own.capacity()]


def short_road(closures: list[ClosureWords]) -> list[str]:
    """A warning that says how long a road to give, if this one cannot hold the queues and the sign."""
    own = max(closures, key=lambda closure: closure.outlook.missing_km)
    outlook, road, per_km = own.outlook, own.scenario.road, own.units.per_km
    if not outlook.missing_km:
        return []
    assert road is not None
    more, what = math.ceil(outlook.missing_km * per_km), "The first sign lies before the start of the road"
    if outgrown := int(outlook.outgrown.sum()):
        what = (
            f"The queue outgrows the road on {outgrown} of {len(outlook.outgrown)} simulated days, "
            "so no sensor could see its tail"
        )
    return [
        f"{what}. Give a road of {post_text(road.length_km * per_km + more, 1)} {own.unit}, "
        f"which starts {more} {own.unit} further upstream."
    ]


def assumptions(closures: list[ClosureWords]) -> str:
    """What the spread rests on, and what would shorten the queues."""
    scenario = closures[0].scenario
    assert scenario.demand is not None
    spreads = {"capacity": scenario.uncertainty.capacity_sd, "demand": scenario.uncertainty.demand_sd}
    unsure = listed(f"{name} by {100 * sd:g}%" for name, sd in spreads.items() if sd)
    text = "Capacity and demand are taken as exact, so only their daily variation is in the spread."
    if unsure:
        text = f"The spread assumes that the numbers may be off: {unsure} (standard deviations)."
    if not scenario.demand.divert_pct and worst(closures).over_pct["delay"]:
        return f"{text} No driver diverts here, so real queues may be shorter."
    return text
