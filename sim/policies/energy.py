"""What a planner may count on of the batteries, over the periods ahead and the nights between them."""

import math
from functools import lru_cache

import numpy as np

from optimizer.lookahead import Batteries
from scenarios.tables.fleet import Fleet
from sim.fleet.rules import move_floor_wh, running_charge_wh, travel_wh_per_m
from sim.units import DAY_S
from sim.world.corridor import Corridor
from sim.world.sunlight import STEP_S, expected_today

_MOST_KNOWN = 1024


class Energy:
    """Today has the sun that has shown so far, and the days after it are dark.

    The hours that a road does not record belong to the day's last period, which so lasts until the next day's first.
    """

    def __init__(self, fleet: Fleet, corridor: Corridor, dark_w_m2: np.ndarray, days: int) -> None:
        self.fleet, self.corridor, self.dark_w_m2 = fleet, corridor, dark_w_m2
        self.floor_wh = move_floor_wh(fleet, corridor, dark_w_m2, days)
        self._times_s = corridor.boundaries_s
        if days > 1 and corridor.night_s:
            end_s, morning_s = corridor.end_s, corridor.start_s + DAY_S
            steps_s = np.arange(math.floor(end_s / STEP_S) + 1, math.ceil(morning_s / STEP_S)) * STEP_S
            self._times_s = np.concatenate([corridor.boundaries_s, steps_s, [morning_s]])
        self._today_wh, self._rest_wh = self._running(dark_w_m2)
        self.net_wh, self._ceiling_wh, _ = self._day(1.0, 0)
        """[period] of a dark day: sunlight less standby."""
        self._known: dict[tuple, tuple[np.ndarray, ...]] = {}

    @staticmethod
    def of(fleet: Fleet, corridor: Corridor, dark_w_m2: np.ndarray, days: int) -> "Energy":
        """One for all the policies and cases that are told the same. Under one sun, they ask it the same too."""
        return _shared(fleet, corridor, dark_w_m2.astype(float).tobytes(), days)

    def batteries(
        self, charge_wh: np.ndarray, ghi_w_m2: np.ndarray, period: int, periods: int, doubt: float
    ) -> Batteries:
        """From `period` on. Until today's sun shows, the share `doubt` of it is not counted on."""
        key = len(ghi_w_m2), ghi_w_m2.sum(), period, periods, doubt
        if key not in self._known:
            if len(self._known) >= _MOST_KNOWN:
                self._known.clear()
            self._known[key] = self._limits(ghi_w_m2, period, periods, doubt)
        net_wh, floor_wh, ceiling_wh = self._known[key]
        return Batteries(charge_wh, net_wh, floor_wh, ceiling_wh, travel_wh_per_m(self.fleet))

    def _limits(
        self, ghi_w_m2: np.ndarray, period: int, periods: int, doubt: float
    ) -> tuple[np.ndarray, ...]:
        brightness = expected_today(self.dark_w_m2, ghi_w_m2, doubt).sum() / (self.dark_w_m2.sum() or 1)
        net_wh, ceiling_wh, to_last_wh = self._day(brightness, period)
        if self.fleet.mover == "crew":
            to_last_wh[:] = 0
        return (
            np.concatenate([net_wh, self.net_wh])[:periods],
            np.concatenate([np.maximum(self.floor_wh[period:], to_last_wh), self.floor_wh])[:periods],
            np.concatenate([ceiling_wh, self._ceiling_wh])[:periods],
        )

    def _running(self, dark_w_m2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The net charge from midnight to each time, in two parts: what today's sun adds if dark, and the rest."""
        dark, sunless = (
            running_charge_wh(self.fleet, np.append(today_w_m2, dark_w_m2), self._times_s)
            for today_w_m2 in (dark_w_m2, 0 * dark_w_m2)
        )
        return dark - sunless, sunless

    def _day(self, brightness: float, period: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By period left: the net charge, the most that a battery can then hold, and what it needs to last the day."""
        fleet, left = self.fleet, self.corridor.periods - period
        running_wh = brightness * self._today_wh[period:] + self._rest_wh[period:]
        at_start_wh = running_wh[:left]
        net_wh = running_wh[1 : left + 1] - at_start_wh
        net_wh[-1] = running_wh[-1] - at_start_wh[-1]
        lowest_wh = np.minimum.accumulate(running_wh[::-1])[::-1][:left]
        ceiling_wh = np.full(left, float(fleet.battery_wh))
        # Sun that a full battery spills in the afternoon is not there to pay for the night.
        ceiling_wh[-1] = max(fleet.battery_wh - (running_wh[left:].max() - running_wh[-1]), 0)
        return net_wh, ceiling_wh, at_start_wh - lowest_wh


@lru_cache(maxsize=8)
def _shared(fleet: Fleet, corridor: Corridor, dark_w_m2: bytes, days: int) -> Energy:
    return Energy(fleet, corridor, np.frombuffer(dark_w_m2), days)
