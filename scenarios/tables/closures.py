"""The tables of a work zone: its lane closures, how unsure their numbers are, and the agency's limits."""

import datetime as dt
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from scenarios.tables.road import Stretch
from scenarios.tables.table import DAY_S, ScenarioTable, seconds
from scenarios.tables.week import GROUPS, WEEK, Weekday, days_named

_DAYLIGHT_S = (6 * 3600, 19 * 3600)
"""The hours that count as day for the capacity of a closure. An assumption."""


class Closure(Stretch):
    """Lanes closed on a stretch at set hours. `from_km` is the start of the taper."""

    lanes_closed: int = Field(ge=0, le=11, description="How many; 0 for work on the shoulder.")
    start: dt.time = Field(default=dt.time(0), description="Local time at which it is set up.")
    end: dt.time = Field(
        default=dt.time(0),
        description="When it is lifted, which may be past midnight. Equal to `start` for all hours.",
    )
    days: tuple[Weekday | dt.date, ...] = Field(
        default=WEEK,
        min_length=1,
        description='The days on which it starts: "all", "weekdays", "weekends", or a list of day names or of dates.',
    )
    advance_km: float = Field(
        default=0,
        ge=-1000,
        le=1000,
        description="How far downstream it moves each time that it is set up again (upstream, if < 0).",
    )
    barrier: Literal["drums", "concrete"] = Field(
        default="drums", description="What separates it from traffic. Cones count as drums."
    )
    area: Literal["rural", "urban"] = Field(default="rural", description="The kind of area.")
    clearance_m: float = Field(
        default=0, ge=0, le=30, description="From the open lane to the barrier. Up to 3.66 m (12 ft) counts."
    )
    night: bool | None = Field(
        default=None,
        description="Whether it is night work. If left out: whether most of its hours lie between 19:00 and 06:00.",
    )
    speed_limit_kmh: float | None = Field(
        default=None, ge=10, le=200, description="The limit posted in the zone, if not the road's."
    )
    speed_kmh: float | None = Field(
        default=None,
        ge=10,
        le=200,
        description="Your own free-flow speed in the zone, in place of the HCM's.",
    )
    capacity_veh_h: float | None = Field(
        default=None,
        gt=0,
        description="Your own capacity before breakdown, of all open lanes together, trucks included.",
    )
    queue_discharge_veh_h: float | None = Field(
        default=None,
        gt=0,
        description="Your own flow out of a queue. If you give only one of the two, this is 13.4% below the capacity.",
    )

    @field_validator("days", mode="before")
    @classmethod
    def _spell_out_days(cls, value: Any) -> Any:
        names = value.split(",") if isinstance(value, str) else value
        weekdays, dates = set[str](), set[dt.date]()
        for name in names if isinstance(names, list | tuple) else [names]:
            if named := days_named(name):
                weekdays.update(named)
                continue
            try:
                dates.add(dt.datetime.strptime(str(name).strip(), "%Y-%m-%d").date())
            except ValueError:
                raise ValueError(
                    f"{name!s:.40} is not a day. Use {', '.join([*GROUPS, *WEEK])}, or a date such as 2027-06-07"
                ) from None
        return (*(day for day in WEEK if day in weekdays), *sorted(dates))

    @model_validator(mode="after")
    def _discharges_within_capacity(self) -> Self:
        if (self.queue_discharge_veh_h or 0) > (self.capacity_veh_h or float("inf")):
            raise ValueError("queue_discharge_veh_h must not be above capacity_veh_h")
        return self

    @property
    def start_s(self) -> float:
        return seconds(self.start)

    @property
    def end_s(self) -> float:
        """Counted from the midnight before it starts, so it may be more than a day."""
        return self.start_s + ((seconds(self.end) - self.start_s) % DAY_S or DAY_S)

    @property
    def at_night(self) -> bool:
        if self.night is not None:
            return self.night
        dawn_s, dusk_s = _DAYLIGHT_S
        light_s = sum(
            max(min(self.end_s, day_s + dusk_s) - max(self.start_s, day_s + dawn_s), 0)
            for day_s in (0, DAY_S)
        )
        return light_s < (self.end_s - self.start_s) / 2

    def starts_on(self, date: dt.date) -> bool:
        return date in self.days or WEEK[date.weekday()] in self.days


class Uncertainty(ScenarioTable):
    """How far the true capacity and demand may lie from the numbers as written. Both are drawn once for a run."""

    capacity_sd: float = Field(
        default=0,
        ge=0,
        le=0.3,
        description="Relative spread of the closures' capacity or, with none, of the road's. With closures: 0.09.",
    )
    demand_sd: float = Field(
        default=0, ge=0, le=0.3, description="Relative spread of all demand. With closures: 0.07."
    )
    draws: int = Field(
        default=24, ge=2, le=200, description="Simulated days of each kind that policies plan on."
    )
    true_spread: float = Field(
        default=1,
        ge=0,
        le=5,
        description="Multiplies both spreads in the scored runs, but not in what policies plan for.",
    )
    true_capacity: float = Field(
        default=1,
        ge=0.1,
        le=2,
        description="Multiplies that capacity in the scored runs, but not in what policies plan for.",
    )

    @property
    def has_spread(self) -> bool:
        return bool(self.capacity_sd or self.demand_sd)


class Limits(ScenarioTable):
    """What the agency accepts. The defaults are those of the planning tool Q-DAT."""

    queue_km: float = Field(default=3.2, gt=0, le=1000, description="The longest acceptable queue.")
    delay_min: float = Field(default=20, gt=0, le=1440, description="The longest acceptable delay.")

    def exceeded(self, queue_km: Any, delay_min: Any) -> tuple[Any, Any]:
        """Whether each queue, and each delay, is over its limit by more than a rounding error."""
        return queue_km > self.queue_km + 1e-6, delay_min > self.delay_min + 1e-6
