"""Turn a situation and a forecast into the optimizer's problems. Their nodes are padded: see `sim.estimation.links`."""

import math
from dataclasses import replace

import numpy as np

from optimizer import Plan, Relocation, relocate
from optimizer.lookahead import Batteries, Horizon
from sim.estimation.links import padded
from sim.fleet.policy import Briefing, SensorState, Situation
from sim.fleet.rules import net_charge_wh, travel_wh_per_m
from sim.forecast.forecaster import Forecast
from sim.units import DAY_S, HOUR_S
from sim.world.sunlight import STEP_S, expected_today

_HOLD_S = HOUR_S
"""The boundary problem takes its layout to be held this long."""
_LAST_DAYS = 4
"""A move must leave enough charge to stand by for this many dark days (up to twice as many in a longer
run), and then some hours more."""
_MARGIN_H = 4.0


class Problems:
    """Holds what stays the same from one boundary to the next."""

    def __init__(self, briefing: Briefing) -> None:
        self.briefing, self.corridor, self.fleet = briefing, briefing.corridor, briefing.scenario.fleet
        self.hold_periods = math.ceil(_HOLD_S / self.corridor.period_s)
        fleet, dark_w_m2 = self.fleet, briefing.dark_ghi_w_m2
        self._net_wh = np.diff(net_charge_wh(fleet, dark_w_m2, self.corridor.boundaries_s))
        self.stranded_days = 1 if self._net_wh.sum() > 0 else math.inf
        """How long a fleet that has spent its charge must stay where it is."""
        last_s = max(_LAST_DAYS, min(briefing.scenario.days, 2 * _LAST_DAYS)) * DAY_S
        times_s = self.corridor.boundaries_s[:-1, None] + np.arange(0, last_s, STEP_S)
        running_wh = net_charge_wh(fleet, dark_w_m2, times_s)
        deficit_wh = running_wh[:, 0] - running_wh.min(axis=1)
        self._floor_wh = np.maximum(
            fleet.reserve * fleet.battery_wh, deficit_wh + _MARGIN_H * fleet.standby_w
        )

    def horizon(self, situation: Situation, forecast: Forecast, gamma: float) -> Horizon:
        """The problem over all the forecast's periods, with sensors in their order along the road."""
        fleet, sensors = self.fleet, sorted(situation.sensors, key=lambda sensor: sensor.node)
        charge_wh = np.array([sensor.charge_wh for sensor in sensors])
        net_wh, floor_wh = self._energy(situation, len(forecast.error_kmh), gamma)
        return Horizon(
            positions_m=self.corridor.padded_m,
            home=padded([sensor.node for sensor in sensors]),
            ready=np.array([self._periods_out(sensor, situation.period) for sensor in sensors]),
            error=forecast.error_kmh,
            error_dev=forecast.dev_kmh,
            gamma=gamma,
            toll=self.briefing.scenario.policy.caution * forecast.noise_kmh.astype(float),
            miss=forecast.miss,
            max_move_m=1000 * fleet.max_move_km,
            period_m=fleet.speed_m_s * self.corridor.period_s,
            batteries=Batteries(charge_wh, net_wh, floor_wh, float(fleet.battery_wh), travel_wh_per_m(fleet)),
            overtaking=fleet.overtaking,
        )

    def relocation(self, horizon: Horizon, periods: int) -> tuple[Relocation, np.ndarray]:
        """The boundary problem for a layout held this many periods, and the sensors that are in it.

        The pads stand in as its two fixed ends. A sensor that is out of action is left out, but bars the way.
        A move is priced at its toll, and at what the sensor's absence adds while it drives.
        """
        at_m, home, pad = horizon.positions_m, horizon.home, len(horizon.positions_m) - 1
        working = np.flatnonzero(horizon.ready == 0)
        nodes = np.concatenate([[0], home[working], [pad]])
        now, before, here, after = horizon.error[0], nodes[:-2], nodes[1:-1], nodes[2:]
        absence = np.maximum(now[before, after] - now[before, here] - now[here, after], 0)
        cost = np.zeros((len(nodes), pad + 1))
        cost[1:-1] = horizon.toll[0] + absence[:, None] * np.abs(at_m - at_m[here, None]) / horizon.period_m
        cost[(nodes == 1) | (nodes == pad - 1)] = cost[:, 1] = cost[:, pad - 1] = np.inf  # the real ends
        for blocked in home[horizon.ready > 0]:
            cost[:, blocked] = np.inf
            if not horizon.overtaking:
                cost[(nodes[:, None] < blocked) != (np.arange(pad + 1) < blocked)] = np.inf
        cost[np.arange(len(nodes)), nodes] = 0
        batteries = horizon.batteries
        problem = Relocation(
            positions_m=at_m,
            nodes=nodes,
            error=horizon.error[:periods].sum(axis=0),
            error_dev=horizon.error_dev[:periods].sum(axis=0),
            gamma=horizon.gamma,
            max_move_m=horizon.max_move_m,
            spare_wh=np.concatenate([[0], batteries.charge_wh[working] - batteries.floor_wh[0], [0]]),
            drive_wh_per_m=batteries.wh_per_m,
            move_cost=cost,
            overtaking=horizon.overtaking,
        )
        return problem, working

    def relocate(self, horizon: Horizon) -> Plan:
        """The exact optimum of the boundary problem, with a node for every sensor of the horizon."""
        problem, working = self.relocation(horizon, self.hold_periods)
        plan = relocate(problem, self.briefing.solver, self.briefing.scenario.policy.time_limit_s)
        return whole_fleet(plan, horizon, working)

    def _energy(self, situation: Situation, periods: int, gamma: float) -> tuple[np.ndarray, np.ndarray]:
        """By period ahead: the net charge to count on, and what a move must leave.

        With a budget, today's sun is one more thing that may be at its worst, until it shows.
        """
        sun_w_m2 = expected_today(self.briefing.dark_ghi_w_m2, situation.ghi_w_m2, doubt=min(gamma, 1))
        running_wh = net_charge_wh(self.fleet, sun_w_m2, self.corridor.boundaries_s[situation.period :])
        to_last_wh = (running_wh - np.minimum.accumulate(running_wh[::-1])[::-1])[:-1]
        today_wh = np.maximum(self._floor_wh[situation.period :], to_last_wh)
        return (
            np.concatenate([np.diff(running_wh), self._net_wh])[:periods],
            np.concatenate([today_wh, self._floor_wh])[:periods],
        )

    def _periods_out(self, sensor: SensorState, period: int) -> int:
        match sensor.state:
            case "moving":
                return max(round(sensor.arrives_in_s / self.corridor.period_s), 1)
            case "failed":
                return math.ceil(self.fleet.repair_h * HOUR_S / self.corridor.period_s)
            case "flat":
                return 1 + int(np.append(self._net_wh[period:] > 0, True).argmax())
        return 0


def whole_fleet(plan: Plan, horizon: Horizon, working: np.ndarray) -> Plan:
    """Put back the sensors that `Problems.relocation` left out. With no plan, all stay."""
    nodes = horizon.home.copy()
    if plan.nodes:
        nodes[working] = plan.nodes[1:-1]
    return replace(plan, nodes=tuple(nodes.tolist()))
