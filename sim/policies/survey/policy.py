"""The look-ahead of `nominal`, on the link errors of a model that is still learning, less the worth of looking."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from optimizer.lookahead import plan_ahead
from scenarios.errors import InputError
from sim.estimation.estimator import Background, Estimator
from sim.estimation.learned import Learned
from sim.estimation.links import unpadded
from sim.estimation.patchy import Learner
from sim.estimation.patchy.tables import link_errors
from sim.fleet.policy import Briefing, Situation
from sim.forecast.forecaster import Forecast
from sim.policies.backstage import Backstage
from sim.policies.problems import Problems
from sim.policies.standing import Even, best_on
from sim.policies.survey.curiosity import Curiosity
from sim.units import HOUR_S
from sim.world.days import assumed_free_kmh

_PAYBACK_DAYS = 14
"""A look must pay for itself within this many days, or before the run ends."""
_CURIOSITY = 1.0
_LOOK_H, _CREW_LOOK_H = 3.0, 12.0
"""The worth of a look fades with this lead, since by then the fleet will have learned more."""
_TOLL = 0.05
"""A move must gain this share of a mean period's error, beyond its blind time."""
_FIRST_TRIES, _TRIES, _TRY_EVERY = 12, 2, 4


class Survey(Even, Backstage):
    """Learns the road from its own readings, and looks where that will save more error than it costs."""

    name = "survey"
    welcomes_history = True
    plans_on_links = False

    def stands_in_for(self, estimator: Estimator) -> bool:
        if not isinstance(estimator, Learned):
            raise InputError(
                f"{self.name} moves in order to learn the road, and the estimator {estimator.name!r} would use "
                f"none of what it learns; name it {self.name}+learned"
            )
        return True

    def stand_in(self) -> Estimator:
        return self._learner

    def start(self, briefing: Briefing) -> Sequence[int]:
        scenario, corridor = briefing.scenario, briefing.corridor
        self._briefing, self._problems = briefing, Problems(briefing)
        background = Background(corridor, briefing.history, assumed_free_kmh(scenario))
        self._learner = Learner(background, from_probes=scenario.history.source == "probe")
        self._periods_left = scenario.days * corridor.periods
        self._tracks = np.empty((0, 0), int)
        self._take_stock(0)
        return best_on(self._usual_errors, briefing) if briefing.history else super().start(briefing)

    def decide(self, situation: Situation) -> Sequence[int]:
        corridor, problems = self._briefing.corridor, self._problems
        self._hear(situation)
        ahead = max(math.ceil(self._briefing.scenario.policy.lookahead_h * HOUR_S / corridor.period_s), 1)
        periods = min(ahead, self._periods_left, corridor.periods)
        horizon = problems.horizon(situation, self._forecast(situation, periods), gamma=0)
        if periods == corridor.periods < self._periods_left:
            days_after = min(self._periods_left / periods - 1, problems.stranded_days)
            horizon = horizon.then_holding(days_after * corridor.across_permanent(self._usual_errors))
        self._periods_left -= 1
        last = self._tracks if len(self._tracks) else horizon.home[None]
        start = last[np.minimum(np.arange(len(horizon.error)) + 1, len(last) - 1)]
        tries = 0 if situation.period % _TRY_EVERY else _TRIES if situation.period else _FIRST_TRIES
        self._tracks = plan_ahead(horizon, [start], tries)
        return unpadded(self._tracks[0][np.argsort(np.argsort(situation.nodes))])

    def _hear(self, situation: Situation) -> None:
        learner, seen_kmh = self._learner, situation.speed_kmh
        learner.hear(situation.date, seen_kmh)
        if learner.fits != self._fits:
            self._take_stock(len(seen_kmh))
        new = slice(self._slots_heard, len(seen_kmh))
        self._curiosity.hear(learner.hours.on(situation.date)[new], seen_kmh[new])
        self._slots_heard = len(seen_kmh)

    def _take_stock(self, slots_heard: int) -> None:
        """After a fit."""
        learner = self._learner
        self._fits, self._slots_heard = learner.fits, slots_heard
        self._errors, self._curiosity = link_errors(learner.model), Curiosity(learner.model)
        self._usual_errors = np.tensordot(learner.hours.in_a_mean_day, self._errors, 1)
        """[from, to]: a link's share of a mean day's error."""
        self._by_date: dict[dt.date, tuple[np.ndarray, np.ndarray]] = {}

    def _day(self, date: dt.date) -> tuple[np.ndarray, np.ndarray]:
        """Each hour's share of that day by [period, hour], and the link errors by [period, from, to]."""
        if date not in self._by_date:
            hours = self._learner.hours.by_period(date)
            self._by_date[date] = hours, np.tensordot(hours.astype(np.float32), self._errors, 1)
        return self._by_date[date]

    def _forecast(self, situation: Situation, periods: int) -> Forecast:
        corridor, moves = self._briefing.corridor, self._problems.moves
        days = self._day(situation.date), self._day(situation.date + dt.timedelta(1))
        hours, error_kmh = (
            np.concatenate(both)[situation.period :][:periods] for both in zip(*days, strict=True)
        )
        days_left = min(self._periods_left / corridor.periods, _PAYBACK_DAYS)
        worth_kmh = self._curiosity.worth_kmh(days_left * corridor.slots * self._learner.hours.in_a_mean_day)
        lead_h = np.arange(periods) * corridor.period_s / HOUR_S
        fading = _CURIOSITY * np.exp(-lead_h / (_CREW_LOOK_H if moves.by_crew else _LOOK_H))
        # A link costs the looks that it passes over, so that no cost is negative.
        looks = np.pad(fading[:, None] * (hours @ worth_kmh), ((0, 0), (1, 1))).astype(np.float32)
        upto = looks.cumsum(axis=1)
        error_kmh += np.maximum((upto - looks)[:, None] - upto[:, :, None], 0)
        at = np.sort(situation.nodes) + 1
        toll_kmh = (
            _TOLL * corridor.across_permanent(self._usual_errors)[at[:-1], at[1:]].sum() / corridor.periods
        )
        nothing = np.zeros(error_kmh.shape, np.float32)
        return Forecast(
            error_kmh, nothing, nothing[:, 0].astype(float), np.full(periods, toll_kmh), np.empty(0)
        )
