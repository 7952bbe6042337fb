"""The tables that describe simulated traffic: the road, its demand, and what goes wrong on it."""

import datetime as dt
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.limits import MAX_CELLS, MAX_NODES
from scenarios.table import Table

Hourly = Annotated[tuple[Annotated[float, Field(ge=0)], ...], Field(min_length=24, max_length=24)]


class Stretch(Table):
    """A part of the road."""

    from_km: float = Field(ge=0, description="Where it starts.")
    to_km: float = Field(gt=0, description="Where it ends.")

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.to_km - self.from_km < 0.001:
            raise ValueError(f"to_km ({self.to_km:g}) must be at least 1 m past from_km ({self.from_km:g})")
        return self


class Section(Stretch):
    """A stretch with its own lanes or speed limit."""

    lanes: int | None = Field(default=None, ge=1, le=12, description="Lanes, if not the road's.")
    speed_limit_kmh: float | None = Field(
        default=None, ge=10, le=200, description="Free speed, if not the road's."
    )


class OnRamp(Table):
    """Traffic that joins. It waits on the ramp when there is no room."""

    at_km: float = Field(gt=0, description="Where it merges.")
    veh_per_h: Hourly = Field(description="Demand in each of the 24 hours from midnight.")


class OffRamp(Table):
    """Traffic that leaves."""

    at_km: float = Field(gt=0, description="Where it diverges.")
    share: float = Field(ge=0, lt=1, description="The share of passing vehicles that take it.")


class Road(Table):
    """One direction of one highway, with a triangular flow-density diagram."""

    length_km: float = Field(ge=0.1, le=1000, description="Length of the corridor.")
    nodes: int = Field(
        default=40, ge=2, le=MAX_NODES, description="Evenly spaced places where a sensor can stand."
    )
    node_km: tuple[float, ...] | None = Field(
        default=None,
        min_length=2,
        max_length=MAX_NODES,
        description="Those places one by one, in place of `nodes`.",
    )
    lanes: int = Field(default=3, ge=1, le=12, description="Lanes, outside sections that say otherwise.")
    speed_limit_kmh: float = Field(default=110, ge=10, le=200, description="Mean desired speed.")
    wave_kmh: float = Field(
        default=20, ge=5, le=40, description="Speed at which waves run upstream in a queue."
    )
    jam_veh_km_lane: float = Field(default=130, ge=50, le=250, description="Density of standing traffic.")
    cell_m: float = Field(default=100, ge=10, le=500, description="Length over which a spot speed is taken.")
    shift_km: float = Field(
        default=0,
        ge=-1000,
        le=1000,
        description="Moves every section, ramp and event downstream (or up, if < 0).",
    )
    sections: tuple[Section, ...] = Field(default=(), description="Stretches with their own lanes or limit.")
    on_ramps: tuple[OnRamp, ...] = Field(default=(), description="Where traffic joins.")
    off_ramps: tuple[OffRamp, ...] = Field(default=(), description="Where traffic leaves.")

    @property
    def node_count(self) -> int:
        return len(self.node_km) if self.node_km else self.nodes

    @model_validator(mode="after")
    def _fits_on_the_road(self) -> Self:
        if self.length_km * 1000 / self.cell_m > MAX_CELLS:
            raise ValueError(f"the road has more than {MAX_CELLS:,} cells; raise cell_m")
        if (km := self.node_km) and (
            km[0] != 0 or km[-1] != self.length_km or any(b <= a for a, b in pairwise(km))
        ):
            raise ValueError(f"node_km must rise from 0 to length_km ({self.length_km:g})")
        ordered = sorted(self.sections, key=lambda section: section.from_km)
        for first, second in pairwise(ordered):
            if second.from_km < first.to_km:
                raise ValueError(f"two sections overlap at km {second.from_km:g}")
        if ordered and ordered[-1].to_km > self.length_km:
            raise ValueError(f"a section ends at km {ordered[-1].to_km:g}, past length_km")
        for at_km in [ramp.at_km for ramp in self.on_ramps] + [ramp.at_km for ramp in self.off_ramps]:
            if at_km >= self.length_km:
                raise ValueError(f"the ramp at km {at_km:g} must lie before length_km")
        return self


class Demand(Table):
    """Traffic entering at km 0, and how all demand varies."""

    veh_per_h: Hourly = Field(description="Demand in each of the 24 hours from midnight.")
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


class Breakdown(Table):
    """How flow collapses at merges and where capacity falls."""

    capacity_drop: float = Field(
        default=0.07, ge=0, le=0.5, description="Capacity lost while a queue stands."
    )
    random: bool = Field(default=True, description="Whether flow can collapse before it reaches capacity.")
    weibull_shape: float = Field(default=13, ge=1, le=100, description="Shape of the risk on 5-minute flow.")
    weibull_scale: float = Field(default=1.05, ge=0.1, description="Its scale, as a multiple of capacity.")


class Incidents(Table):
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
    duration_min: float = Field(
        gt=0, le=1440, description="How long it lasts. It ends with its day's traffic."
    )
    days: tuple[Annotated[int, Field(ge=0)], ...] | None = Field(
        default=None, description="Days of the run on which it can happen, from 0; all if left out."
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
