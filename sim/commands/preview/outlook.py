"""The queues and delays that each closure may cause, over draws of the uncertainty and the days of the job."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from scenarios.schedule import Setup
from scenarios.schema import Scenario
from scenarios.tables.road import OffRamp, OnRamp
from sim.execution.progress import Show
from sim.execution.workers import usable_cores
from sim.units import DAY_S, HOUR_S, KMH, MINUTE_S
from sim.world.corridor import Corridor
from sim.world.days import World
from sim.world.queues import TAIL_REACH_M, in_queue
from sim.world.readings import slot_means
from sim.world.seeds import Seeds
from sim.world.traffic.demand import step_edges_s
from sim.world.traffic.job import Job
from sim.world.traffic.passages import Traffic
from sim.world.traffic.simulate import cells_of
from sim.world.traffic.work_zone import WorkZone, work_zone

SIGN_MARGIN_KM = TAIL_REACH_M / 1000
"""The first warning sign stands this far before the longest queue: half a mile, which is an assumption."""
_SLOT_S = 300.0
_SLOTS = round(DAY_S / _SLOT_S)
_SAMPLES = 40
"""Simulated days for each closure. With more than three closures each has fewer, down to `_FEWEST_SAMPLES`."""
_FEWEST_SAMPLES = 8
_CELL_KM = 0.25
_MOST_NODES = 160
_MOST_THREADS = 4


class Spread(NamedTuple):
    """Over simulated days: the median, and the value that one day in twenty exceeds."""

    median: float
    p95: float

    @classmethod
    def of(cls, values: np.ndarray) -> "Spread":
        # The default rule gives too low a tail from a few dozen values, and Hyndman and Fan's eighth does not.
        return cls(*np.quantile(values, [0.5, 0.95], method="median_unbiased").tolist())


class HourOutlook(NamedTuple):
    """The worst five minutes of one hour of the clock."""

    hour: int
    demand_veh_h: float
    """Bound for the closure in that hour, as written: the mean over its days."""
    queue_km: Spread
    delay_min: Spread


class _Sample(NamedTuple):
    """By slot over two days, from the midnight before a set-up. All is 0 outside the 24 hours from its start."""

    queue_km: np.ndarray
    reach_km: np.ndarray
    """From the taper back to the tail, which is further than the queue is long once the closure is lifted."""
    delay_min: np.ndarray


@dataclass(frozen=True)
class Outlook:
    """What one closure does to traffic. Arrays run over simulated days, each with its own draw."""

    setups: list[Setup]
    zone: WorkZone
    """As written, where its capacity is lowest."""
    hours: list[HourOutlook]
    """While it stands, and until its queue has gone."""
    queue_km: np.ndarray
    reach_km: np.ndarray
    delay_min: np.ndarray
    """The longest of each day."""
    outgrown: np.ndarray
    """Whether the queue ran past the start of the road. That part of its length is worked out, not simulated."""

    @property
    def sign_km(self) -> float:
        """How far before the taper the first warning sign must stand."""
        return math.ceil(10 * (Spread.of(self.reach_km).p95 + SIGN_MARGIN_KM)) / 10

    @property
    def missing_km(self) -> float:
        """How much more road, upstream, would hold the sign and every one of these queues."""
        room_km = min(setup.from_km for setup in self.setups)
        if not self.outgrown.any() and self.sign_km <= room_km:
            return 0.0
        return max(self.reach_km.max() + SIGN_MARGIN_KM, self.sign_km) - room_km


def outlooks(world: World, seed: int, show: Show) -> list[Outlook]:
    """One for each closure that stands on some day of the run, in the scenario's order."""
    schedule = world.scenario.schedule
    by_closure = [
        [own for own in schedule if own.closure == n] for n in sorted({own.closure for own in schedule})
    ]
    if not by_closure:
        return []
    scenario = _on_an_even_grid(world.scenario)
    count = min(max(3 * _SAMPLES // len(by_closure), _FEWEST_SAMPLES), _SAMPLES)
    chosen = [[setups[draw * len(setups) // count] for draw in range(count)] for setups in by_closure]

    def simulate(setup: Setup, draw: int) -> _Sample:
        seeds = Seeds(seed).branch("preview", setup.closure, draw)
        job = Job(scenario, scenario.start_date, seeds, world.planning_draw(seed, draw))
        return _measure(scenario, setup, job.traffic_from(setup.day, setup.start_s))

    samples: list[_Sample] = []
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as threads:  # the kernel releases the GIL
        tasks = [(setup, draw) for setups in chosen for draw, setup in enumerate(setups)]
        for sample in threads.map(simulate, *zip(*tasks, strict=True)):
            samples.append(sample)
            show("Simulated days", len(samples), len(tasks))
    return [
        _summary(scenario, setups, chosen[n], samples[n * count : (n + 1) * count])
        for n, setups in enumerate(by_closure)
    ]


def _on_an_even_grid(scenario: Scenario) -> Scenario:
    """With a node in every cell up to the last closure, wherever the user's own nodes are."""
    road = scenario.road
    assert road is not None
    last_km = min(max(setup.to_km for setup in scenario.schedule), road.length_km)
    first_km = min(setup.from_km for setup in scenario.schedule)
    cell_km = max(min(_CELL_KM, first_km / 2), last_km / _MOST_NODES, road.length_km / (2 * _MOST_NODES))
    node_km = (*np.arange(0, max(last_km - cell_km / 2, cell_km), cell_km).tolist(), road.length_km)
    road = road.model_copy(update={"node_km": node_km, "cell_m": 1000 * cell_km})
    return scenario.model_copy(update={"road": road})


def _measure(scenario: Scenario, setup: Setup, days: list[Traffic]) -> _Sample:
    """`days` are the one on which the closure is set up and, unless it can have no queue, the next."""
    cells, at_m = cells_of(scenario), days[0].positions_m
    taper = int(np.clip(np.searchsorted(at_m, 1000 * setup.from_km - 1), 1, len(at_m) - 1))
    free_s = np.interp(at_m, cells.edges_m, np.cumsum([0, *cells.free_s]))
    speed_kmh, beyond_km = np.full((2 * _SLOTS, len(at_m)), np.nan), np.zeros(2 * _SLOTS)
    trips, lost_s = np.zeros((2, 2 * _SLOTS))
    for number, traffic in enumerate(days):
        assert traffic.arrival_s is not None
        own = slice(number * _SLOTS, (number + 1) * _SLOTS)
        means = slot_means(traffic, traffic.speed_m_s, Corridor(at_m, 0, DAY_S, _SLOT_S))
        speed_kmh[own] = means.speed_kmh
        beyond_km[own] = _beyond_km(scenario, traffic, means.flow_veh_h[:, 0])
        # Each vehicle counts at the time at which it would have reached the taper with no queue.
        arrival_s = traffic.arrival_s[traffic.through]
        slot = np.minimum(((arrival_s + free_s[taper]) // _SLOT_S).astype(int) + own.start, 2 * _SLOTS - 1)
        late_s = traffic.time_s[traffic.through, -1] - arrival_s - free_s[-1]
        trips += np.bincount(slot, minlength=2 * _SLOTS)
        lost_s += np.bincount(slot, late_s, 2 * _SLOTS)

    since_s = (np.arange(2 * _SLOTS) + 0.5) * _SLOT_S - setup.start_s
    within = (since_s > -_SLOT_S / 2) & (since_s <= DAY_S - _SLOT_S / 2)
    standing = within & (since_s < setup.end_s - setup.start_s + _SLOT_S / 2)
    # The closure's queue is whatever slow traffic is joined, in space and time, to that at its taper.
    patches, _ = ndimage.label(in_queue(speed_kmh)[:, :taper] & within[:, None], np.ones((3, 3)))
    queued = np.isin(patches, patches[standing, -2:]) & (patches > 0)
    beyond_km *= queued[:, 0]
    queue_km = queued @ np.diff(np.minimum(at_m[: taper + 1], 1000 * setup.from_km)) / 1000 + beyond_km
    reach_km = np.where(queued.any(axis=1), setup.from_km - at_m[queued.argmax(axis=1)] / 1000, 0) + beyond_km
    delay_min = np.maximum(lost_s, 0) / np.maximum(trips, 1) / MINUTE_S * (standing | (queue_km > 0))
    return _Sample(queue_km, reach_km, delay_min)


def _beyond_km(scenario: Scenario, traffic: Traffic, flow_veh_h: np.ndarray) -> np.ndarray:
    """[slot]: the road that those waiting at its start would fill, at the density of the queue there.

    By the Rankine–Hugoniot condition, that is their number over the jump in density at the tail.
    """
    road, demand = scenario.road, scenario.demand
    assert road is not None and demand is not None and traffic.arrival_s is not None
    entering, edges_s = np.isfinite(traffic.time_s[:, 0]), np.arange(_SLOTS + 1) * _SLOT_S
    come, gone = (
        np.searchsorted(np.sort(t[entering]), edges_s) for t in (traffic.arrival_s, traffic.time_s[:, 0])
    )
    jam_veh_km = road.lanes * road.jam_veh_km_lane * demand.heavy_vehicle_factor
    queue_veh_km = jam_veh_km - ndimage.median_filter(flow_veh_h, 5) / road.wave_kmh
    free_veh_km = ndimage.uniform_filter1d(np.diff(come) / _SLOT_S, 5) / (road.speed_limit_kmh * KMH) * 1000
    return (come - gone)[1:] / np.maximum(queue_veh_km - free_veh_km, jam_veh_km / 5)


def _demand_veh_h(scenario: Scenario, setup: Setup) -> np.ndarray:
    """[hour] over two days: what enters the road and its ramps before the taper, less what leaves."""
    road, demand = scenario.road, scenario.demand
    assert road is not None and demand is not None
    ramps: list[OnRamp | OffRamp] = [*road.off_ramps, *road.on_ramps]
    edges_s, days = step_edges_s(demand), []
    for day in (setup.day, setup.day + 1):
        weekday = (scenario.start_date.weekday() + day) % 7
        veh_h = np.multiply(*demand.flows(weekday))
        for ramp in sorted(ramps, key=lambda own: own.at_km):
            if ramp.at_km + road.shift_km > setup.from_km:
                break
            if isinstance(ramp, OnRamp):
                veh_h = veh_h + np.multiply(*demand.flows(weekday, ramp))
            else:
                veh_h = veh_h * (1 - np.array(ramp.shares_on(weekday)))
        so_far = np.cumsum([0, *veh_h * np.diff(edges_s) / HOUR_S])
        days.append(np.diff(np.interp(HOUR_S * np.arange(25), edges_s, so_far)))
    return np.concatenate(days)


def _summary(scenario: Scenario, setups: list[Setup], chosen: list[Setup], samples: list[_Sample]) -> Outlook:
    queue_km, reach_km, delay_min = np.moveaxis(np.array(samples), 1, 0).reshape(3, len(samples), 48, -1)
    queue_km, reach_km, delay_min = queue_km.max(axis=2), reach_km.max(axis=(1, 2)), delay_min.max(axis=2)
    first, lifted = int(setups[0].start_s // HOUR_S), math.ceil(setups[0].end_s / HOUR_S)
    last = max([lifted, *(hour + 1 for hour in range(48) if Spread.of(queue_km[:, hour]).p95 > 0)])
    demand_veh_h = np.mean([_demand_veh_h(scenario, setup) for setup in chosen], axis=0)
    hours = [
        HourOutlook(
            hour % 24,
            float(demand_veh_h[hour]),
            Spread.of(queue_km[:, hour]),
            Spread.of(delay_min[:, hour]),
        )
        for hour in range(first, last)
    ]
    zone = min((work_zone(scenario, setup) for setup in setups), key=lambda own: own.queue_discharge_veh_h)
    outgrown = reach_km >= np.array([setup.from_km for setup in chosen])
    return Outlook(setups, zone, hours, queue_km.max(axis=1), reach_km, delay_min.max(axis=1), outgrown)
