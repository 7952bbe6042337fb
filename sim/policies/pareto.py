"""The `pareto` policy: the paper's method at each boundary."""

import numpy as np

from optimizer import relocate_pareto
from optimizer.lookahead import Horizon
from sim.fleet.policy import Situation
from sim.forecast.forecaster import Forecast
from sim.forecast.objectives import benefit, estimate, reductions
from sim.policies.planning import Nominal
from sim.policies.problems import whole_fleet
from sim.world.triangles import unpacked

GAP = 0.02
"""Where the front is too large to prove, its compromise is proven to within this share of its error."""


class Pareto(Nominal):
    """Three robust objectives for the coming period, the ε-constraint front, and its least L2 metric."""

    name = "pareto"
    plans_over_draws = True
    tows_by_schedule = False

    def forecast(self, situation: Situation, periods: int) -> Forecast:
        return super().forecast(situation, 1)

    def choose(self, situation: Situation, forecast: Forecast, horizon: Horizon) -> np.ndarray:
        forecaster, settings = self.forecaster.on(situation.date), self.briefing.scenario.policy
        history = forecaster.history
        problem, working = self.problems.relocation(horizon, 1)
        weights, spread, nodes = forecast.weights, forecaster.calendar.spread, horizon.home[working]

        fall = np.zeros((len(history), len(nodes) + 2, len(horizon.positions_m)))
        error_kmh = unpacked(history.link_kmh[:, situation.period])
        for k, node in enumerate(nodes):
            saved = reductions(error_kmh, np.delete(nodes, k))
            fall[:, k + 1] = saved - saved[:, [node]]
        rise = benefit(history, self.briefing.corridor, situation.period, weights, spread)
        plan = relocate_pareto(
            problem,
            *estimate(fall, weights, spread),
            benefit=np.pad(rise[0], 1),
            benefit_dev=np.pad(rise[1], 1),
            gamma=settings.pareto.gamma,
            grid=settings.pareto.grid,
            solver=self.briefing.solver,
            time_limit_s=settings.time_limit_s,
            weights=settings.pareto.weights,
            gap=GAP,
        )
        self.gap = max(self.gap, plan.gap)
        self.timeouts += plan.status == "time_limit"
        return np.array(whole_fleet(plan, horizon, working).nodes)
