"""Turn a situation and a forecast into the optimizer's problems. Their nodes are padded: see `sim.estimation.links`."""

import math
from dataclasses import replace

import numpy as np

from optimizer import Plan, Relocation, relocate
from optimizer.lookahead import CrewLimits, Horizon
from sim.estimation.links import padded
from sim.fleet.policy import Briefing, SensorState, Situation
from sim.forecast.forecaster import Forecast
from sim.policies.energy import Energy
from sim.units import DAY_S, HOUR_S

_HOLD_S = HOUR_S
"""The boundary problem takes its layout to be held this long."""


class Problems:
    """Holds what stays the same from one boundary to the next."""

    def __init__(self, briefing: Briefing) -> None:
        self.briefing, self.corridor, self.fleet = briefing, briefing.corridor, briefing.scenario.fleet
        corridor, self.moves = self.corridor, briefing.moves
        self.hold_periods = math.ceil(_HOLD_S / corridor.period_s)
        self.energy = Energy.of(self.fleet, corridor, briefing.dark_ghi_w_m2, briefing.scenario.days)
        self.stranded_days = 1 if self.moves.by_crew or self.energy.net_wh.sum() > 0 else math.inf
        """How long a fleet that has spent its charge must stay where it is."""
        self._starts_s = np.append(corridor.boundaries_s[:-1], corridor.boundaries_s[:-1] + DAY_S)
        """[period] of today and tomorrow."""
        self._pause = np.zeros(len(self._starts_s))
        self._pause[corridor.periods - 1 :: corridor.periods] = corridor.night_s / corridor.period_s
        self._free = np.pad(corridor.free, 1)

    def horizon(self, situation: Situation, forecast: Forecast, gamma: float) -> Horizon:
        """The problem over all the forecast's periods, with sensors in their order along the road."""
        corridor, moves, period = self.corridor, self.moves, situation.period
        sensors = sorted(situation.sensors, key=lambda sensor: sensor.node)
        charge_wh, periods = np.array([sensor.charge_wh for sensor in sensors]), len(forecast.error_kmh)
        dev_kmh = forecast.dev_kmh
        if corridor.permanent:  # history has them counted in, but not all that a forecast adds to it
            dev_kmh = np.minimum(dev_kmh, corridor.across_permanent(dev_kmh))
        return Horizon(
            positions_m=corridor.padded_m,
            home=padded([sensor.node for sensor in sensors]),
            ready=np.array([self._periods_out(sensor, period) for sensor in sensors]),
            error=corridor.across_permanent(forecast.error_kmh),
            error_dev=dev_kmh,
            gamma=gamma,
            toll=self.briefing.scenario.policy.caution * forecast.noise_kmh.astype(float),
            miss=forecast.miss,
            max_move_m=moves.reach_m,
            period_m=moves.speed_m_s * corridor.period_s,
            # With a budget, today's sun is one more thing that may be at its worst, until it shows.
            batteries=self.energy.batteries(charge_wh, situation.ghi_w_m2, period, periods, min(gamma, 1)),
            overtaking=moves.overtaking,
            free=self._free,
            pause=self._pause[period : period + periods],
            crew=self._crew(situation, periods),
            fixed_ends=corridor.fixed_ends,
        )

    def relocation(self, horizon: Horizon, periods: int) -> tuple[Relocation, np.ndarray]:
        """The boundary problem for a layout held this many periods, and the sensors that are in it.

        The pads stand in as its two fixed ends. A sensor that is out of action is left out, but bars the way.
        A move is priced at its toll, and at what the sensor's absence adds while it drives.
        A crew makes one move, so only the sensor with the best one is free to go.
        """
        at_m, home, pad = horizon.positions_m, horizon.home, len(horizon.positions_m) - 1
        working = np.flatnonzero(horizon.ready == 0)
        nodes = np.concatenate([[0], home[working], [pad]])
        now, before, here, after = horizon.error[0], nodes[:-2], nodes[1:-1], nodes[2:]
        absence = np.maximum(now[before, after] - now[before, here] - now[here, after], 0)
        cost = np.zeros((len(nodes), pad + 1))
        blind_m = np.abs(at_m - at_m[here, None]) + self.moves.setup_s * self.moves.speed_m_s
        cost[1:-1] = horizon.toll[0] + absence[:, None] * blind_m / horizon.period_m
        cost[:, ~self._free] = np.inf
        if horizon.fixed_ends:
            cost[(nodes == 1) | (nodes == pad - 1)] = cost[:, 1] = cost[:, pad - 1] = np.inf
        for blocked in home[horizon.ready > 0]:
            cost[:, blocked] = np.inf
            if not horizon.overtaking:
                cost[(nodes[:, None] < blocked) != (np.arange(pad + 1) < blocked)] = np.inf
        error, stay = horizon.error[:periods].sum(axis=0), (np.arange(len(nodes)), nodes)
        if horizon.crew:
            cost[:, nodes] = np.inf
            cost[stay] = 0
            mover = _best_mover(error, nodes, cost) if horizon.crew.shift[0] >= 0 else -1
            cost[stay[0] != mover] = np.inf
        cost[stay] = 0
        batteries = horizon.batteries
        problem = Relocation(
            positions_m=at_m,
            nodes=nodes,
            error=error,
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

    def _crew(self, situation: Situation, periods: int) -> CrewLimits | None:
        if situation.crew is None:
            return None
        starts_s = self._starts_s[situation.period :][:periods]
        day, per_day = self.moves.shifts(situation.date, starts_s), self.fleet.crew.moves_per_day
        days = np.unique(day[day >= 0])
        moves, shift = (
            np.where(days == day[0], situation.crew.moves_left, per_day),
            np.searchsorted(days, day),
        )
        able = (day >= 0) & (starts_s - starts_s[0] >= situation.crew.busy_for_s)
        able &= np.append(moves, 0)[shift] > 0
        return CrewLimits(np.where(able, shift, -1), moves, self.moves.setup_s / self.corridor.period_s)

    def _periods_out(self, sensor: SensorState, period: int) -> int:
        match sensor.state:
            case "moving":
                return max(round(self._periods_in(sensor.arrives_in_s, period)), 1)
            case "failed":
                return math.ceil(self._periods_in(self.fleet.repair_h * HOUR_S, period))
            case "flat":
                return 1 + int(np.append(self.energy.net_wh[period:] > 0, True).argmax())
        return 0

    def _periods_in(self, duration_s: float, period: int) -> float:
        """How many periods pass in this time from a boundary. None pass in the night."""
        corridor = self.corridor
        today_s = corridor.end_s - corridor.boundaries_s[period]
        return (duration_s - min(max(duration_s - today_s, 0), corridor.night_s)) / corridor.period_s


def _best_mover(error: np.ndarray, nodes: np.ndarray, cost: np.ndarray) -> int:
    """The sensor with the best move when the others stay. `cost` is infinite where they stand."""
    least = np.full(len(nodes), np.inf)
    for k in range(1, len(nodes) - 1):
        others, goals = np.delete(nodes, k), np.flatnonzero(cost[k] < np.inf)
        place = np.searchsorted(others, goals)
        before, after = others[place - 1], others[place]
        added = error[before, goals] + error[goals, after] - error[before, after]
        least[k] = error[others[:-1], others[1:]].sum() + (added + cost[k, goals]).min()
    return int(least.argmin())


def whole_fleet(plan: Plan, horizon: Horizon, working: np.ndarray) -> Plan:
    """Put back the sensors that `Problems.relocation` left out. With no plan, all stay."""
    nodes = horizon.home.copy()
    if plan.nodes:
        nodes[working] = plan.nodes[1:-1]
    return replace(plan, nodes=tuple(nodes.tolist()))
