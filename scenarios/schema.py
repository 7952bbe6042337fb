"""A whole scenario, and the rules that span its tables."""

import datetime as dt
import math
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from scenarios.limits import (
    MAX_CLOSURES,
    MAX_DAYS_PER_RUN,
    MAX_HISTORY_ENTRIES,
    MAX_PASSAGES_PER_DAY,
    MAX_PERIODS_PER_DAY,
)
from scenarios.measured import Measured
from scenarios.schedule import Setup, setups
from scenarios.tables.closures import Closure, Limits, Uncertainty
from scenarios.tables.costs import Costs
from scenarios.tables.fleet import Fleet
from scenarios.tables.policy import HistorySettings, Policies
from scenarios.tables.posts import in_km
from scenarios.tables.road import LANE_CAPACITY_VEH_H, Road
from scenarios.tables.sensing import Sensing
from scenarios.tables.sites import Sites
from scenarios.tables.table import ScenarioTable
from scenarios.tables.traffic import Breakdown, Demand, Event, Incidents, Twin
from scenarios.weather import Solar

SIMULATED_ONLY = ("road", "demand", "breakdown", "incidents", "events", "closures", "uncertainty", "twin")
FORMAT = 3
WITH_CLOSURES = {
    ("uncertainty", "capacity_sd"): 0.09,
    ("uncertainty", "demand_sd"): 0.07,
    ("fleet", "fixed_ends"): False,
    ("sensing", "model"): "doppler",
    ("policy", "plan_for"): "queue",
}
"""The defaults that differ in a scenario with closures, by table and key."""
IMPLIED = (*WITH_CLOSURES, ("fleet", "sensors"), ("costs", "weeks"), ("road", "wave_kmh"))
"""The keys whose defaults depend on other tables."""
_CAR_WAVE_KMH = 22.0
"""A road's usual 2,200 veh/h/lane allow for some trucks. Where those are given, it starts from the figure for cars
alone: this wave speed makes 2,383 at 110 km/h, close to the Highway Capacity Manual's 2,400."""


class Scenario(ScenarioTable):
    """A road, its traffic, a fleet and its weather. It has `[road]` and `[demand]`, or `[measured]`.

    A `[road]` with no `[demand]` is a road of which nothing is known. It serves `advise` and `estimate` only.
    """

    format: Literal[1, 2, 3] = Field(default=3, description="Version of the file format. All three are read.")
    name: str = Field(
        default="scenario", description="Shown in results. A file without one is named after the file."
    )
    description: str = Field(default="", description="One line about it.")
    period_min: float = Field(
        default=30, ge=1440 / MAX_PERIODS_PER_DAY, le=1440, description="Time between decisions."
    )
    days: int = Field(
        default=1,
        ge=1,
        le=MAX_DAYS_PER_RUN,
        description="Consecutive days in one run, with charge, places and learning carried over.",
    )
    start_date: dt.date = Field(
        default=dt.date(2025, 4, 15),
        ge=dt.date(1900, 1, 1),
        le=dt.date(2200, 1, 1),
        description="Date of its first day, which sets the sun and the weekday.",
    )
    road: Road | None = None
    demand: Demand | None = None
    breakdown: Breakdown = Breakdown()
    incidents: Incidents = Incidents()
    events: tuple[Event, ...] = ()
    closures: tuple[Closure, ...] = Field(default=(), max_length=MAX_CLOSURES)
    uncertainty: Uncertainty = Uncertainty()
    limits: Limits = Limits()
    twin: Twin | None = None
    measured: Measured | None = None
    fleet: Fleet = Fleet()
    sites: Sites = Sites()
    sensing: Sensing = Sensing()
    solar: Solar = Solar()
    history: HistorySettings = HistorySettings()
    policy: Policies = Policies()
    costs: Costs = Costs()
    stress: dict[str, dict[str, Any]] = Field(
        default={},
        description="Your own stress conditions: for each name, scenario keys with a list of rising values.",
    )

    @property
    def has_traffic(self) -> bool:
        """False for a road of which nothing is known."""
        return self.demand is not None or self.measured is not None

    @property
    def schedule(self) -> list[Setup]:
        """Every set-up of a closure in one run, in order of time."""
        return list(setups(self.closures, self.start_date, self.days, self.road.shift_km if self.road else 0))

    @model_validator(mode="before")
    @classmethod
    def _takes_miles_and_posts(cls, document: Any) -> Any:
        return in_km(document) if isinstance(document, dict) else document

    @field_validator("format")
    @classmethod
    def _is_brought_up_to_date(cls, _: int) -> int:
        """Once loaded it has today's keys, and is written with them."""
        return FORMAT

    @model_validator(mode="after")
    def _takes_implied_defaults(self) -> Self:
        """They stay out of `model_fields_set`, so that `load` can tell them from what the user gave."""
        implied: dict[tuple[str, str], Any] = dict(WITH_CLOSURES) if self.closures else {}
        if self.closures:
            implied["costs", "weeks"] = float(math.ceil(self.days / 7))
        if self.road and self.demand and self.demand.trucks_pct:
            implied["road", "wave_kmh"] = _CAR_WAVE_KMH
        if self.road and not self.has_traffic:
            implied["fleet", "sensors"] = min(self.fleet.sensors, self.road.node_count)
        for (name, key), value in implied.items():
            if key not in (table := getattr(self, name)).model_fields_set:
                self.__dict__[name] = table = table.model_copy()
                table.__dict__[key] = value
        return self

    @model_validator(mode="after")
    def _has_one_source_of_traffic(self) -> Self:
        if self.measured is None:
            if self.road is None:
                raise ValueError("a scenario needs [road] and [demand], or [measured]")
            self._check_places(self.road)
            if self.demand is None:
                self.check_nodes(self.road.node_count, 0, 0)
            else:
                self._check_simulated(self.road, self.demand)
            return self
        for key in (*SIMULATED_ONLY, "start_date"):
            if getattr(self, key) != Scenario.model_fields[key].default:
                raise ValueError(f"`{key}` is for simulated roads, and this one replays [measured] traffic")
        return self

    @model_validator(mode="after")
    def _has_sensors_for_the_ends(self) -> Self:
        if self.fleet.sensors == 1 and self.fleet.fixed_ends and not self.sites.permanent:
            raise ValueError(
                "fleet.sensors is 1, but it should be greater than or equal to 2, "
                "unless an end has a permanent detector or fleet.fixed_ends is false"
            )
        return self

    def _check_simulated(self, road: Road, demand: Demand) -> None:
        self.check_nodes(road.node_count, 60 * demand.duration_min, self.history.days)
        _check_steps(road, demand)
        week = [[demand.flows(weekday, ramp) for ramp in (None, *road.on_ramps)] for weekday in range(7)]
        busiest = max(sum(factor * sum(flows) for flows, factor in entries) for entries in week)
        vehicles = busiest * min(demand.step_min, demand.duration_min) / 60
        if vehicles * max(road.node_count, 40) > MAX_PASSAGES_PER_DAY:
            raise ValueError(
                f"{vehicles:,.0f} vehicles a day at {road.node_count} nodes is past the limit of "
                f"{MAX_PASSAGES_PER_DAY // max(road.node_count, 40):,}; lower the demand or road.nodes"
            )

    def _check_places(self, road: Road) -> None:
        for event in self.events:
            if event.to_km > road.length_km:
                raise ValueError(f"the {event.kind} ends at km {event.to_km:g}, past road.length_km")
        for number, closure in enumerate(self.closures):
            _check_closure(f"closures.{number}", closure, closure.from_km, closure.to_km, road)
        for setup in setups(self.closures, self.start_date, self.days):
            name = f"closures.{setup.closure}, as it has advanced by {self.start_date + dt.timedelta(setup.day)},"
            _check_closure(name, self.closures[setup.closure], setup.from_km, setup.to_km, road)

    def check_nodes(self, nodes: int, day_s: float, history_days: int) -> None:
        """Raise ValueError unless the fleet and the history fit a road with this many nodes."""
        if self.fleet.sensors > nodes:
            raise ValueError(f"fleet.sensors is {self.fleet.sensors}, but the road has only {nodes} nodes")
        fixed = self.policy.fixed.nodes
        if fixed is not None:
            rises = bool(fixed) and all(a < b for a, b in pairwise((-1, *fixed, nodes)))
            if not rises or (self.fleet.fixed_ends and (fixed[0], fixed[-1]) != (0, nodes - 1)):
                span = "from 0 to" if self.fleet.fixed_ends else "within 0 to"
                raise ValueError(f"policy.fixed.nodes must rise {span} {nodes - 1}, but is {list(fixed)}")
        if history_days * day_s / (60 * self.period_min) * nodes**2 > MAX_HISTORY_ENTRIES:
            raise ValueError(
                f"history days × periods × nodes² is past the limit of {MAX_HISTORY_ENTRIES:,}; "
                "lower history.days or raise period_min"
            )


def _check_closure(name: str, closure: Closure, from_km: float, to_km: float, road: Road) -> None:
    """Where it stands, it lies on the road, leaves a lane open, and has a capacity that such lanes can have."""
    posts = road.posts
    if 1000 * from_km < road.cell_m or to_km > road.length_km + 1e-6:
        raise ValueError(
            f"{name} runs from {posts.name(from_km)} to {posts.name(to_km)}, but it must lie after the start of the "
            f"road ({posts.name(0)}), with room for its queue, and end by {posts.name(road.length_km)}"
        )
    if (open_lanes := (lanes := road.fewest_lanes(from_km, to_km)) - closure.lanes_closed) < 1:
        raise ValueError(
            f"{name} closes {closure.lanes_closed} of {lanes} lanes, but one must stay open; "
            'to stop all traffic, use [[events]] with kind = "closure"'
        )
    least, most = LANE_CAPACITY_VEH_H
    for key in ("capacity_veh_h", "queue_discharge_veh_h"):
        if (own := getattr(closure, key)) and not least <= own / open_lanes <= most:
            raise ValueError(
                f"{name} has {own / open_lanes:,.0f} veh/h in each open lane; "
                f"{key} is for all {open_lanes} together, at {least} to {most:,} each"
            )


def _check_steps(road: Road, demand: Demand) -> None:
    """Every list over the day has a value for each step."""
    tables: dict[str, ScenarioTable] = {"demand": demand, "road": road}
    tables |= {f"road.on_ramps.{number}": ramp for number, ramp in enumerate(road.on_ramps)}
    tables |= {f"road.off_ramps.{number}": ramp for number, ramp in enumerate(road.off_ramps)}
    lists = {
        f"{name}.{key}": values
        for name, table in tables.items()
        for key, values in table
        if key.removeprefix("weekend_") in ("veh_per_h", "shares", "beyond_veh_h") and values is not None
    }
    lists |= {f"demand.veh_per_h_on.{day}": values for day, values in demand.veh_per_h_on.items()}
    if demand.aadt is not None:
        del lists["demand.veh_per_h"]
    for key, values in lists.items():
        if len(values) != demand.steps:
            raise ValueError(
                f"{key} has {len(values)} values, but it should have {demand.steps}: "
                f"one for each {demand.step_min:g} minutes (demand.step_min) of the day"
            )
