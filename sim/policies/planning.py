"""The policies that forecast, look ahead and move: `nominal`, `robust`, `stochastic` and `hindsight`."""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.lookahead import Horizon, plan_ahead
from sim.forecast.analogs import Forecast, Forecaster
from sim.policies.base import Briefing, Policy, Situation
from sim.policies.problems import Problems
from sim.units import HOUR_S

_RISK_ROUNDS = 2
_HINDSIGHT_TOLL = 0.002
"""Hindsight's errors come from a sample of vehicles, so a move must gain this share of a mean period's error."""


class Nominal(Policy):
    """Least forecast error over the hours ahead, with blind time priced in."""

    name = "nominal"
    gamma = 0.0

    def start(self, briefing: Briefing) -> Sequence[int]:
        assert briefing.history is not None
        self.briefing, self.problems = briefing, Problems(briefing)
        self.forecaster = Forecaster.of(briefing.history, briefing.corridor)
        self._tracks = np.empty((0, 0), int)
        self._claims: list[tuple[tuple, np.ndarray, np.ndarray]] = []
        return super().start(briefing)

    def decide(self, situation: Situation) -> Sequence[int]:
        corridor = self.briefing.corridor
        ahead = max(math.ceil(self.briefing.scenario.policy.lookahead_h * HOUR_S / corridor.period_s), 1)
        forecast = self.forecast(situation, min(ahead, corridor.periods - situation.period))
        nodes = self.choose(situation, forecast, self.problems.horizon(situation, forecast, self.gamma))

        links = (np.sort(nodes)[:-1], np.sort(nodes)[1:])
        if (dev_kmh := forecast.dev_kmh[0][links]).any():
            self._claims.append(((situation.period, *links), forecast.error_kmh[0][links], dev_kmh))
        return (nodes[np.argsort(np.argsort(situation.nodes))] - 1).tolist()

    def forecast(self, situation: Situation, periods: int) -> Forecast:
        return self.forecaster.forecast(situation, periods)

    def choose(self, situation: Situation, forecast: Forecast, horizon: Horizon) -> np.ndarray:
        """Search from the last plan and from the boundary problem's exact optimum, and take the first step."""
        periods, starts = len(horizon.error), []
        if situation.period > 0:
            starts.append(self._tracks[np.minimum(np.arange(1, periods + 1), len(self._tracks) - 1)])
        plan = self.problems.relocate(horizon)
        self.timeouts += plan.status == "time_limit"
        if plan.moves:
            starts.append(np.tile(plan.nodes, (periods, 1)))
        self._tracks = plan_ahead(horizon, starts)
        return self._tracks[0]

    def check_forecasts(self, truth_kmh: np.ndarray) -> list[bool]:
        """Once the day is over: for each link held in each period, whether the truth lay within its deviation."""
        claims, self._claims = self._claims, []
        return [
            inside
            for where, error, dev in claims
            for inside in (abs(truth_kmh[where] - error) <= dev).tolist()
        ]


class Robust(Nominal):
    """The same, when in each period any Γ links may be at their worst."""

    name = "robust"

    def __init__(self, gamma: float | None = None) -> None:
        self._own_gamma = gamma
        if gamma is not None:
            self.name = f"robust Γ={gamma:g}"

    def start(self, briefing: Briefing) -> Sequence[int]:
        self.gamma = briefing.scenario.policy.robust.gamma if self._own_gamma is None else self._own_gamma
        return super().start(briefing)


class Stochastic(Nominal):
    name = "stochastic"


class Hindsight(Nominal):
    """As `nominal`, but told each link's true error in advance. A yardstick, not a proven bound."""

    name = "hindsight"
    truth_kmh: np.ndarray
    """Today's link errors. No other policy is given them."""

    def forecast(self, situation: Situation, periods: int) -> Forecast:
        error_kmh = self.truth_kmh[situation.period : situation.period + periods]
        nodes = np.sort(situation.nodes) + 1
        toll = _HINDSIGHT_TOLL * self.truth_kmh[:, nodes[:-1], nodes[1:]].sum(axis=1).mean()
        return Forecast(error_kmh, np.zeros_like(error_kmh), np.full(periods, toll), np.empty((periods, 0)))
