"""The simulator's fleet, made to do what the readings say up to a moment, and what its policy says from then on."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sim.commands.advise.job import Timetable
from sim.commands.advise.record import SensorTracks, Slots
from sim.fleet.deployment import Deployment, Log, Order
from sim.fleet.policy import Briefing, Policy, SensorState, Situation
from sim.fleet.sensor import Sensor
from sim.policies.hooks import hooks_of
from sim.units import DAY_S
from sim.world.days import World, run_seeds
from sim.world.readings import Means
from sim.world.seeds import Seeds
from sim.world.sunlight import STEP_S, sunlight

_EPOCH = dt.date(1970, 1, 1)
_REPLAYED_DAYS = 7
"""For a policy with no memory, only so many days are replayed in full. Before them, batteries only charge and drain."""


def midnight_s(date: dt.date) -> float:
    """On the clock of a `SensorTracks`."""
    return (date - _EPOCH).days * DAY_S


@dataclass(frozen=True, eq=False)
class Past:
    """What a fleet has done and seen."""

    tracks: SensorTracks
    slots: Slots
    order: np.ndarray
    """[sensor of the deployment]: its column in the tracks."""


class RecordedFleet(Deployment):
    """A fleet that moves as the readings say until the timetable's `now`, and then as its policy orders."""

    def __init__(self, policy: Policy, briefing: Briefing, past: Past | None, timetable: Timetable) -> None:
        fleet = briefing.scenario.fleet.model_copy(update={"failures_per_day": 0.0})
        super().__init__(policy, briefing, fleet, briefing.corridor, Seeds(0))
        self._past, self._timetable, self._origin_s = past, timetable, midnight_s(timetable.first)
        self._now_s = midnight_s(timetable.now[0]) + self.corridor.boundaries_s[timetable.now[1]]
        self._follows_plan = past is None and bool(briefing.scenario.closures)
        """With no readings, the sensors of a work zone are where its plan has them by now."""
        self._today: int | None = None
        """Its place among the days that have readings."""
        self.states_now: list[SensorState] = []
        """The sensors at `now`, once the clock has reached it."""
        if past:
            self.sensors = [Sensor(self.env, fleet, node, self._solar_w) for node in self._first_nodes(past)]

    def orders(self, world: World, seed: int, reports_itself: bool) -> Iterator[tuple[dt.date, Order]]:
        """Run the job to the end of the timetable, and yield the moves that are made from `now` on.

        A policy that `reports_itself` learns from each day's report, as in a study.
        """
        timetable, hooks = self._timetable, hooks_of(self.policy)
        slots = self._past.slots if self._past else None
        read = {date: day for day, date in enumerate(slots.dates if slots else [])}
        run_days, today = set(timetable.dates), timetable.now[0]
        memoryless = hooks.forgets_overnight or type(self.policy).decide is Policy.decide
        skips_past = timetable.is_over or (memoryless and not self._follows_plan)
        for day in range((timetable.last[0] - timetable.first).days + 1):
            date = timetable.first + dt.timedelta(day)
            self._today = read.get(date)
            ghi_w_m2 = self._sunlight(world, day, seed)
            if date not in run_days or (skips_past and (today - date).days > _REPLAYED_DAYS):
                self.pass_day(ghi_w_m2)
                self._days_run += date in run_days
            else:
                asked = not timetable.is_over and (date >= today or not skips_past)
                log = self._run(day, date, ghi_w_m2, asked)
                made = (order for order in log.orders if not order.skipped)
                yield from ((date, order) for order in made if (date, order.period) >= timetable.now)
            if reports_itself and date in run_days and date < timetable.last[0]:
                blank = np.full((self.corridor.slots, self.corridor.nodes), np.nan)
                hooks.stand_in().report(
                    date, slots.speed_kmh[read[date]] if slots and date in read else blank
                )

    def _run(self, day: int, date: dt.date, ghi_w_m2: np.ndarray, asked: bool) -> Log:
        steps = self.steps(day, date, ghi_w_m2, Means(*np.empty((2, 0, self.corridor.nodes))))
        try:
            situation = next(steps)
            while True:
                decides = asked and (date, situation.period) <= self._timetable.last
                situation = steps.send(self.policy.decide(situation) if decides else situation.nodes)
        except StopIteration as end:
            return end.value

    def _sunlight(self, world: World, day: int, seed: int) -> np.ndarray:
        """As measured where the readings give it, and otherwise the weather of a study's first replication."""
        ghi_w_m2 = sunlight(
            world.weather, world.scenario.solar, self._timetable.first, day, run_seeds(seed, 0)
        )
        if self._past and self._today is not None:
            measured = self._past.slots.sunlight_w_m2[self._today]
            slots = np.flatnonzero(np.isfinite(measured))
            steps = (self.corridor.start_s + slots * self.corridor.slot_s + 1e-6) // STEP_S
            ghi_w_m2[steps.astype(int)] = measured[slots]
        return ghi_w_m2

    def _first_nodes(self, past: Past) -> list[int]:
        """As the readings have them. A sensor that is not heard at first is on its way from the first layout."""
        row = max(past.tracks.rows(0, self._clock_s).stop - 1, 0)
        found, planned = past.tracks.node[row, past.order], [sensor.node for sensor in self.sensors]
        if len(planned) == len(found):
            nodes = np.where(past.tracks.heard[row, past.order], found, planned).tolist()
            if nodes == planned:
                return nodes
        return found.tolist()

    @property
    def _is_replaying(self) -> bool:
        return self._clock_s < self._now_s - 1e-3

    @property
    def _clock_s(self) -> float:
        return self._origin_s + self.env.now

    def situation(self, date: dt.date, period: int, ghi_w_m2: np.ndarray) -> Situation:
        if not self.states_now:
            if self._past:
                self._catch_up(self._past, period)
            if not self._is_replaying:
                nodes = {sensor.node for sensor in self.sensors}
                self.states_now = [state for state in self._states() if state.node in nodes]
        return super().situation(date, period, ghi_w_m2)

    def _catch_up(self, past: Past, period: int) -> None:
        """Take each sensor's health and charge from the readings, and any move outside the road's hours."""
        tracks, corridor = past.tracks, self.corridor
        rows = tracks.rows(
            self._clock_s - corridor.period_s - (0 if period else corridor.night_s), self._clock_s
        )
        if not rows.stop:
            return
        last, given_wh = rows.stop - 1, tracks.charge_wh[rows]
        for sensor, own in zip(self.sensors, past.order.tolist(), strict=True):
            if sensor.node != (node := int(tracks.node[last, own])):
                sensor.node = sensor.spells[-1].node = node
            battery, heard = sensor.battery, rows.start <= last and tracks.heard[last, own]
            if known_wh := [wh for wh in given_wh[:, own].tolist() if wh >= 0]:
                battery.charge_wh = known_wh[-1]
            battery.flat = not heard and (battery.flat or battery.charge_wh == 0)
            sensor.set_failed(bool(tracks.dead[last, own]) and not battery.flat)

    def _dispatch(self, situation: Situation, decision: Sequence[int]) -> list[Order]:
        if self._follows_plan or not self._is_replaying:
            return super()._dispatch(situation, decision)
        if self._past is None:
            return []
        tracks, at_m = self._past.tracks, self.corridor.positions_m
        length_s = np.diff(self.corridor.boundaries_s[situation.period :][:2]).item()
        rows = tracks.rows(self._clock_s, self._clock_s + length_s)
        if rows.start == rows.stop:
            return []
        goals = tracks.node[rows.stop - 1, self._past.order].tolist()
        for sensor, own, goal in zip(self.sensors, self._past.order, goals, strict=True):
            if goal != sensor.node:
                there = tracks.end_s[rows][tracks.heard[rows, own] & (tracks.node[rows, own] == goal)]
                blind_s = float(self.moves.blind_s(at_m[goal] - at_m[sensor.node]))
                sensor.move(goal, there.min(initial=self._clock_s + blind_s) - self._clock_s)
                if situation.crew:
                    self._crew_moves[self._shift(situation.date, situation.period)] += 1
        return []

    def _close(self, period: int, midnight_s: float, readings: Means) -> None:
        """The silence in the readings has been read already, by the same rule."""
        if self._past and self._today is not None:
            per_period, slots, seen = self.corridor.slots_per_period, self._past.slots, self.receiver.seen
            own = np.s_[period * per_period : (period + 1) * per_period]
            seen.speed_kmh[own] = slots.speed_kmh[self._today, own]
            seen.flow_veh_h[own] = slots.flow_veh_h[self._today, own]
            self.receiver.status[own] = slots.status[self._today, own]
