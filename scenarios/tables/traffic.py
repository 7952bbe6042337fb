"""The tables that describe simulated traffic: its demand, and what goes wrong with it."""

import datetime as dt
import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.tables.counts import read_counts
from scenarios.tables.profiles import hourly_veh_h
from scenarios.tables.road import Flows, OnRamp, Stretch
from scenarios.tables.table import DAY_S, ScenarioTable, seconds
from scenarios.tables.week import WEEK, Weekday

_Margin = Annotated[float, Field(ge=0, le=200)]


class Demand(ScenarioTable):
    """Traffic entering at km 0, and how all demand varies. Give one of `aadt`, `counts` and `veh_per_h`."""

    aadt: float | None = Field(
        default=None,
        ge=0,
        description="Annual average daily traffic, in this direction only. A weekday carries it.",
    )
    profile: Literal["am-peak", "pm-peak", "even"] = Field(
        default="even",
        description="How `aadt` is divided among a weekday's hours. Weekends have their own shape.",
    )
    counts: Path | None = Field(
        default=None,
        description="A file of hourly counts, relative to the scenario file. It is read into the next three keys.",
    )
    veh_per_h: Flows = Field(
        default=(), description="Demand in each step of the day: by default, 24 hours from midnight."
    )
    weekend_veh_per_h: Flows | None = Field(
        default=None, description="The same on Saturdays and Sundays, in place of `weekend_scale`."
    )
    veh_per_h_on: dict[Weekday, Flows] = Field(
        default={}, description="The same on single days of the week, such as `veh_per_h_on.fri`."
    )
    day_factors: tuple[Annotated[float, Field(ge=0)], ...] | None = Field(
        default=None,
        min_length=7,
        max_length=7,
        description="Multiply all demand on each day from Monday to Sunday, in place of `weekend_scale`.",
    )
    trucks_pct: float = Field(
        default=0, ge=0, le=100, description="Percentage of trucks. They lower capacity and lengthen queues."
    )
    truck_pce: float = Field(
        default=2,
        ge=1,
        le=6,
        description="Passenger cars that a truck counts for: 2 on level ground, 3 in rolling terrain.",
    )
    divert_pct: float = Field(
        default=0,
        ge=0,
        le=100,
        description="Percentage of drivers who go another way while the delay is long.",
    )
    divert_delay_min: float = Field(default=15, gt=0, le=1440, description="The delay from which they do.")
    step_min: float = Field(
        default=60, ge=1, le=1440, description="Length of a step, in this and every other list over the day."
    )
    start: dt.time = Field(default=dt.time(0), description="Local time at which the day starts.")
    duration_min: float = Field(
        default=1440, ge=5, le=1440, description="Length of the day. It ends by midnight."
    )
    scale: float = Field(default=1, ge=0, description="Multiplies all demand, ramps included.")
    weekend_scale: float = Field(
        default=0.7, ge=0, description="Multiplies it again on Saturdays and Sundays."
    )
    arrivals: Literal["poisson", "even"] = Field(
        default="poisson", description="Random or evenly spaced arrivals."
    )
    day_sd: float = Field(default=0.03, ge=0, le=0.5, description="Relative spread of a whole day's demand.")
    hour_sd: float = Field(default=0.02, ge=0, le=0.5, description="Relative spread of each entry's hours.")
    timing_sd_min: float = Field(
        default=10, ge=0, le=120, description="Spread of how early or late a day runs."
    )
    speed_sd: float = Field(
        default=0.07, ge=0, le=0.2, description="Relative spread of drivers' desired speeds."
    )

    @property
    def start_s(self) -> float:
        return float(seconds(self.start))

    @property
    def end_s(self) -> float:
        return self.start_s + 60 * self.duration_min

    @property
    def steps(self) -> int:
        """Steps in the day. The last may be short."""
        return math.ceil(self.duration_min / self.step_min - 1e-9)

    @property
    def heavy_vehicle_factor(self) -> float:
        """Vehicles for each passenger-car equivalent (Highway Capacity Manual, 6th edition, chapter 12)."""
        return 1 / (1 + self.trucks_pct / 100 * (self.truck_pce - 1))

    def flows(self, weekday: int, ramp: OnRamp | None = None) -> tuple[Flows, float]:
        """The veh/h in each step at km 0 or at a ramp, and the factor on them, on a day of the week (Monday is 0)."""
        entry, weekend = ramp or self, weekday >= 5
        own = (ramp is None and self.veh_per_h_on.get(WEEK[weekday])) or (weekend and entry.weekend_veh_per_h)
        factor = self.weekend_scale if weekend and not own else 1
        factor = self.scale * (self.day_factors[weekday] if self.day_factors else factor)
        if ramp is None and self.aadt is not None and not own:
            return self._in_steps(hourly_veh_h(self.aadt, "weekend" if weekend else self.profile)), factor
        return own or entry.veh_per_h, factor

    def _in_steps(self, hourly: Flows) -> Flows:
        """The mean of hourly flows over each step of the day."""
        if (self.step_min, self.duration_min) == (60, 1440):
            return hourly

        def total(until_s: float) -> float:
            return sum(flow * min(max(until_s - 3600 * hour, 0), 3600) for hour, flow in enumerate(hourly))

        edges_s = [
            min(self.start_s + 60 * self.step_min * step, self.end_s) for step in range(self.steps + 1)
        ]
        return tuple((total(b) - total(a)) / (b - a) for a, b in pairwise(edges_s))

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        """The counts take their file's place, so that a stored scenario does not need it."""
        if (sources := sum([self.aadt is not None, self.counts is not None, bool(self.veh_per_h)])) != 1:
            raise ValueError(f"give {'only ' if sources else ''}one of aadt, counts and veh_per_h")
        if self.counts is not None:
            week = {name: self._in_steps(hourly) for name, hourly in read_counts(self.counts).items()}
            weekdays, weekends = week.pop("weekdays"), week.pop("weekends", None)
            single = {day: flows for day, flows in week.items() if flows not in (weekdays, weekends)}
            self.__dict__.update(
                counts=None,
                veh_per_h=weekdays,
                weekend_veh_per_h=self.weekend_veh_per_h or weekends,
                veh_per_h_on=single | self.veh_per_h_on,
            )
        return self

    @model_validator(mode="after")
    def _ends_by_midnight(self) -> Self:
        if self.end_s > DAY_S + 1e-6:
            raise ValueError(
                f"a day that starts at {self.start} has at most {1440 - self.start_s / 60:g} minutes; "
                "set duration_min"
            )
        return self


class Breakdown(ScenarioTable):
    """How flow collapses at merges, at closures and where capacity falls."""

    capacity_drop: float = Field(
        default=0.07,
        ge=0,
        le=0.5,
        description="Capacity lost while a queue stands. A closure has its own loss.",
    )
    random: bool = Field(default=True, description="Whether flow can collapse before it reaches capacity.")
    weibull_shape: float = Field(default=13, ge=1, le=100, description="Shape of the risk on 5-minute flow.")
    weibull_scale: float = Field(default=1.05, ge=0.1, description="Its scale, as a multiple of capacity.")
    stop_and_go: float = Field(
        default=0, ge=0, le=1, description="Roughness of queues: the relative spread of a wave's travel time."
    )


class Incidents(ScenarioTable):
    """Random crashes and breakdowns: anywhere on the road, and in proportion to demand in time."""

    per_day: float = Field(default=0, ge=0, le=100, description="Mean number in a day.")
    duration_min: float = Field(default=35, gt=0, le=600, description="Mean duration (lognormal).")
    capacity_left: tuple[Annotated[float, Field(ge=0, le=1)], Annotated[float, Field(ge=0, le=1)]] = Field(
        default=(0.45, 0.8), description="Range of the share of capacity that remains (uniform)."
    )


EventKind = Literal["crash", "work_zone", "ice", "flood", "closure"]

# Shares of (capacity, speed, sunlight) that remain. All are assumptions.
_EFFECTS: dict[EventKind, tuple[float, float, float]] = {
    "crash": (0.5, 1.0, 1.0),
    "work_zone": (0.65, 0.75, 1.0),
    "ice": (0.78, 0.65, 0.4),
    "flood": (0.4, 0.4, 0.3),
    "closure": (0.0, 1.0, 1.0),
}


class Event(Stretch):
    """Something that holds on a stretch for a time. Its kind sets the three effects unless you do."""

    kind: EventKind = Field(description="What happens.")
    start: dt.time = Field(description="Local time at which it starts, such as 07:30:00.")
    duration_min: float = Field(gt=0, le=1440, description="How long it lasts. It may run past midnight.")
    days: tuple[Annotated[int, Field(ge=0)], ...] | None = Field(
        default=None, description="Days of the run on which it can start, from 0; all if left out."
    )
    probability: float = Field(default=1, ge=0, le=1, description="Chance that it happens on such a day.")
    capacity_left: float | None = Field(
        default=None, ge=0, le=1, description="Share of capacity that remains."
    )
    speed_left: float | None = Field(
        default=None, ge=0.05, le=1, description="Share of desired speed that remains."
    )
    sun_left: float | None = Field(
        default=None, ge=0, le=1, description="Share of sunlight that remains, all along."
    )

    @property
    def effects(self) -> tuple[float, ...]:
        """Shares of capacity, speed and sunlight that remain."""
        given = (self.capacity_left, self.speed_left, self.sun_left)
        return tuple(
            usual if own is None else own for own, usual in zip(given, _EFFECTS[self.kind], strict=True)
        )


class Twin(ScenarioTable):
    """How well a fitted scenario matches its measured road. `roamsense calibrate` writes this table."""

    of: str = Field(description="The name of the measured road.")
    fit: Literal["good", "poor"] = Field(description="Whether it passed every check against measured days.")
    notes: tuple[str, ...] = Field(default=(), description="Warnings that every study of it repeats.")
    band_margin_kmh: tuple[_Margin, _Margin] | None = Field(
        default=None,
        description="What `estimate` adds to each side of a band learned on this twin, so that it holds nine real "
        "speeds in ten: in free flow, and in congestion.",
    )
