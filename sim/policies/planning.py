"""The policies that forecast, look ahead and move: `nominal`, `robust`, `stochastic` and `hindsight`."""

import hashlib
import math
import pickle
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.lookahead import Horizon, best_reachable, cost_of, plan_ahead
from sim.estimation.links import unpadded
from sim.fleet.policy import Briefing, Policy, Situation
from sim.forecast.forecaster import Forecast
from sim.forecast.job import JobForecaster
from sim.policies.hooks import Review, StudyHooks, Truth
from sim.policies.problems import Problems
from sim.policies.promise import Promise, calibrated_gamma
from sim.policies.schedule import JobPlanner, least_gain
from sim.policies.standing import forecaster_for
from sim.units import HOUR_S
from sim.world.sunlight import STEP_S
from sim.world.triangles import link_numbers

_FIRST_TRIES, _TRIES = 24, 3
"""Effort of the search. A day's first plan is built from nothing; later ones mostly mend it."""
_REVIEW_S = 2 * HOUR_S
"""The whole plan is searched again this often, as the sun shows. In between, only what has changed is."""
_HASTE = 0.005
"""In a work zone a tow's toll rises by this share in each period, so that the crew makes its tows in one round."""
_FIRST_PLANS: dict[bytes, np.ndarray] = {}
_MOST_FIRST_PLANS = 256


class Nominal(Policy, StudyHooks):
    """Least forecast error over the hours ahead, with blind time priced in: a rolling horizon."""

    name = "nominal"
    looks_ahead = True
    forgets_overnight = True
    plans_on_job = True
    gamma = 0.0
    tows_by_schedule = True
    """Whether, with closures, a crew's moves follow from the schedule alone and so are the same in every run."""
    _tracks: np.ndarray
    """The last plan, by [period, sensor]."""

    def start(self, briefing: Briefing) -> Sequence[int]:
        self.briefing, self.problems, job = briefing, Problems(briefing), briefing.job
        self.forecaster = JobForecaster(job) if job else forecaster_for(briefing)
        self.planner = job and JobPlanner(briefing, job.mean, (type(self), self.name, self.gamma))
        corridor, lookahead_s = briefing.corridor, briefing.scenario.policy.lookahead_h * HOUR_S
        self._ahead = min(max(math.ceil(lookahead_s / corridor.period_s), 1), corridor.periods)
        """The most periods in a plan."""
        self._forget()
        self._claims: list[tuple] = []
        self._promise: Promise | None = None
        return self.planner.first_layout() if self.planner else super().start(briefing)

    def decide(self, situation: Situation) -> Sequence[int]:
        if self.planner and self.planner.is_over(situation):
            return situation.nodes
        if self.planner and situation.crew and self.tows_by_schedule:
            return self.planner.follow(situation, self._tows)
        # Where the sensors really are counts for more than any plan.
        home = sorted(node + 1 for node in situation.nodes)
        if situation.period == 0 or self._layout(0) != home:
            self._forget()
        forecast = self._look_ahead(situation)
        stays = self._layout(1) == home and self._changed(situation, forecast) == 0
        if stays and not self.briefing.corridor.permanent:  # those alter the forecast as it is posed
            self._tracks, self._news = self._tracks[1:], 0
            self._claim(situation.period, forecast.error_kmh[0], forecast.dev_kmh[0])
            return situation.nodes

        horizon = self._pose(situation, forecast)
        nodes = self.choose(situation, forecast, horizon)
        if situation.period == 0:
            self._promise = self.promise(situation)
        self._links = horizon.links(nodes)
        self._claim(situation.period, horizon.error[0], horizon.error_dev[0])
        goals = dict(zip(home, unpadded(nodes), strict=True))
        return [goals[node + 1] for node in situation.nodes]

    def _layout(self, step: int) -> list[int]:
        """The padded nodes of the last plan in this step of it, in order; none if it has no such step."""
        return sorted(self._tracks[step].tolist()) if step < len(self._tracks) else []

    def _claim(self, period: int, error_kmh: np.ndarray, dev_kmh: np.ndarray) -> None:
        """Keep the forecast of the links that are held, to be set against the truth."""
        self._claims.append((period, *self._links, error_kmh[self._links], dev_kmh[self._links]))

    def _forget(self) -> None:
        self._tracks = np.empty((0, 0), int)
        self._news, self._was_short_handed = 0, False

    def _tows(self, situation: Situation) -> np.ndarray:
        """A whole plan, made afresh and without today's readings."""
        self._forget()
        unread = replace(situation, speed_kmh=situation.speed_kmh[:0])
        forecast = self._look_ahead(unread)
        self.choose(unread, forecast, self._pose(unread, forecast))
        return self._tracks

    def _time_left(self, situation: Situation) -> tuple[int, int]:
        """The coming period's number in the run, and how many periods are left."""
        periods, planner = self.briefing.corridor.periods, self.planner
        now = planner.period_of(situation) if planner else situation.day * periods + situation.period
        return now, max(self.briefing.scenario.days * periods - now, periods - situation.period)

    def _look_ahead(self, situation: Situation) -> Forecast:
        return self.forecast(situation, min(self._ahead, self._time_left(situation)[1]))

    def _pose(self, situation: Situation, forecast: Forecast) -> Horizon:
        """The problem, which ends with the cost of holding its last layout afterwards."""
        corridor, scenario, planner = self.briefing.corridor, self.briefing.scenario, self.planner
        now, left = self._time_left(situation)
        horizon = self.problems.horizon(situation, forecast, self.gamma)
        history, periods = self.forecaster.on(situation.date).history, len(horizon.error)
        if planner and history.score == "queue":
            toll = scenario.policy.caution * least_gain(corridor)
            horizon = replace(horizon, toll=toll * (1 + _HASTE * bool(situation.crew) * np.arange(periods)))
        if planner and situation.crew:
            return horizon.then_holding(planner.holding(now + periods))
        if periods == corridor.periods < left and self._changed(situation, forecast) != 0:
            days_after = min(left / corridor.periods - 1, self.problems.stranded_days)
            later = planner.holding(now + periods) if planner else days_after * history.mean_error_kmh
            horizon = horizon.then_holding(later)
        return horizon

    def forecast(self, situation: Situation, periods: int) -> Forecast:
        return self.forecaster.forecast(situation.date, situation.period, periods, situation.speed_kmh)

    def choose(self, situation: Situation, forecast: Forecast, horizon: Horizon) -> np.ndarray:
        """Search from the last plan and from the boundary problem's exact optimum, and take the first step."""
        tracks = self._tracks if len(self._tracks) else horizon.home[None]
        starts = [tracks[np.minimum(np.arange(len(horizon.error)) + 1, len(tracks) - 1)]]
        # That optimum seldom beats a longer plan which was made on the same forecast.
        new = not len(self._tracks) or (forecast.news and self._is_review(situation, forecast))
        if new or len(horizon.error) <= self.problems.hold_periods:
            plan = self.problems.relocate(horizon)
            self.timeouts += plan.status == "time_limit"
            if plan.moves and plan.nodes != tuple(starts[0][0]):
                starts.append(starts[0].copy())
                starts[1][: self.problems.hold_periods] = plan.nodes
        if new and self.planner and horizon.crew:
            starts.insert(0, best_reachable(horizon))
        self._tracks = self.search(situation, forecast, horizon, starts)
        self._news, self._was_short_handed = forecast.news, _is_short_handed(situation)
        return self._tracks[0]

    def search(
        self, situation: Situation, forecast: Forecast, horizon: Horizon, starts: list[np.ndarray]
    ) -> np.ndarray:
        changed = self._changed(situation, forecast)
        return self._plan(horizon, starts, self._tries(situation, forecast), changed)

    def _plan(
        self, horizon: Horizon, starts: list[np.ndarray], tries: int, changed: int | None = None
    ) -> np.ndarray:
        if not len(self._tracks):
            return _first_plan(horizon, starts)
        return plan_ahead(horizon, starts, tries, changed)

    def _is_review(self, situation: Situation, forecast: Forecast) -> bool:
        """A plan that reaches the day's end needs none while there is neither sun nor news."""
        corridor, period = self.briefing.corridor, situation.period
        if not len(self._tracks):
            return True
        if period % math.ceil(_REVIEW_S / corridor.period_s):
            return False
        if forecast.news or self._news or period + len(forecast.error_kmh) < corridor.periods:
            return True
        return bool(situation.ghi_w_m2[-round(_REVIEW_S / STEP_S) :].any())

    def _tries(self, situation: Situation, forecast: Forecast) -> int:
        """New layouts are looked for at a review, if there is news or the horizon has rolled on to new periods."""
        if not self._is_review(situation, forecast):
            return 0
        return _TRIES if forecast.news else int(len(forecast.error_kmh) == self._ahead)

    def _changed(self, situation: Situation, forecast: Forecast) -> int | None:
        """How many periods the last plan saw otherwise than they look now; None if it cannot be built on."""
        short = self._ahead * self.briefing.corridor.period_s <= 2 * _REVIEW_S
        if (
            short
            or self._is_review(situation, forecast)
            or _is_short_handed(situation)
            or self._was_short_handed
        ):
            return None
        return max(forecast.news, self._news - 1)

    def promise(self, situation: Situation) -> Promise | None:
        """What the day's first plan says of the day. A queue error is a ratio, of which link errors say too little."""
        if not len(self._tracks) or self.forecaster.on(situation.date).history.score == "queue":
            return None
        day = self.problems.horizon(situation, self.forecaster.usual(situation.date), self.gamma)
        return Promise.of(day, self._tracks)

    def review(self, truth: Truth) -> Review:
        """The day's promise and, for each link held in each period, whether the truth lay within its deviation."""
        claims, self._claims, inside = [claim for claim in self._claims if claim[-1].any()], [], []
        if claims:
            periods, starts, ends, error_kmh, dev_kmh = map(np.array, zip(*claims, strict=True))
            truth_kmh = self.briefing.corridor.across_permanent(truth())[periods[:, None], starts, ends]
            inside = (abs(truth_kmh - error_kmh) <= dev_kmh).ravel().tolist()
        if (promise := self._promise) is None:
            return Review(inside)
        gamma = self.gamma
        return Review(
            inside, promise.bound_kmh(gamma), promise.expected_kmh, gamma, promise.independent_pct(gamma)
        )


def _is_short_handed(situation: Situation) -> bool:
    return any(sensor.state != "working" for sensor in situation.sensors)


def _first_plan(horizon: Horizon, starts: list[np.ndarray]) -> np.ndarray:
    """The longest search of a run. Replications that start alike pose the very same problem, and share its answer."""
    key = hashlib.sha256(pickle.dumps((horizon, starts))).digest()
    if (tracks := _FIRST_PLANS.get(key)) is None:
        if len(_FIRST_PLANS) >= _MOST_FIRST_PLANS:
            _FIRST_PLANS.clear()
        tracks = _FIRST_PLANS[key] = plan_ahead(horizon, starts, _FIRST_TRIES)
    return tracks.copy()


class Robust(Nominal):
    """The same, when in each period any Γ links may be at their worst (Bertsimas and Sim, 2004)."""

    name = "robust"
    plans_over_draws = True

    def __init__(self, gamma: float | None = None) -> None:
        self._own_gamma = gamma
        if gamma is not None:
            self.name = f"robust Γ={gamma:g}"

    def start(self, briefing: Briefing) -> Sequence[int]:
        settings = briefing.scenario.policy.robust
        self.gamma = settings.gamma if self._own_gamma is None else self._own_gamma
        days = briefing.job.sample.size if briefing.job else len(briefing.history or ())
        if self._own_gamma is None and settings.confidence and days > 1:
            self.gamma = calibrated_gamma(briefing, settings.confidence)
        return super().start(briefing)


class Stochastic(Nominal):
    """The mean and the CVaR of the rest of the day's error over weighted days (Rockafellar and Uryasev, 2000)."""

    name = "stochastic"
    plans_over_draws = True

    def search(
        self, situation: Situation, forecast: Forecast, horizon: Horizon, starts: list[np.ndarray]
    ) -> np.ndarray:
        """CVaR is a mean under weights on the worst scenarios. So search, shift weight to those, and search again."""
        if (changed := self._changed(situation, forecast)) == 0:
            return super().search(situation, forecast, horizon, starts)
        settings, weights = self.briefing.scenario.policy.stochastic, forecast.weights
        forecaster = self.forecaster.on(situation.date)
        today = np.arange(situation.period, self.briefing.corridor.periods)[: len(horizon.error)]

        def judged(tracks: np.ndarray) -> tuple[float, np.ndarray]:
            links = link_numbers(len(horizon.positions_m))[horizon.links(tracks[: len(today)])]
            by_day = forecaster.history.link_kmh[:, today[:, None], links].sum(axis=(1, 2))
            shift = settings.cvar_weight * (tail_weights(by_day, weights, settings.cvar_level) - weights)
            return cost_of(horizon, tracks) + shift @ by_day, shift

        tries, near = self._tries(situation, forecast), today[:changed]
        plain = self._plan(horizon, starts, tries, changed)
        (cost, shift), error = judged(plain), horizon.error.copy()
        error[: len(near)] += forecaster.calendar.mix(shift, slice(near[0], near[-1] + 1))
        np.maximum(error[: len(near)], 0, out=error[: len(near)])
        wary = self._plan(replace(horizon, error=error), [plain, *starts[:1]], tries, changed)
        return plain if (wary == plain).all() or cost <= judged(wary)[0] else wary


def tail_weights(costs: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """The weights under which the mean of `costs` is their CVaR."""
    order, tail = np.argsort(-costs, kind="stable"), np.empty(len(costs))
    tail[order] = np.diff(np.minimum(weights[order].cumsum() / (1 - level), 1), prepend=0)
    return tail


class Hindsight(Nominal):
    """As `nominal`, but told each link's true error for the whole day. A yardstick, not a proven bound."""

    name = "hindsight"
    tows_by_schedule = False

    def foresee(self, truth: Truth) -> None:
        self.truth_kmh = np.ascontiguousarray(truth(), np.float32)
        self._certain = np.zeros_like(self.truth_kmh)

    def _tries(self, situation: Situation, forecast: Forecast) -> int:
        """No news comes to it, but it searches as hard as if some had."""
        return _TRIES if self._is_review(situation, forecast) else 0

    def promise(self, situation: Situation) -> None:
        """It knows the day, so it has nothing to promise."""

    def forecast(self, situation: Situation, periods: int) -> Forecast:
        usual = self.forecaster.forecast(situation.date, situation.period, periods, situation.speed_kmh[:0])
        error_kmh = self.truth_kmh[situation.period :][:periods]
        if len(error_kmh) < periods:
            error_kmh = np.concatenate([error_kmh, usual.error_kmh[len(error_kmh) :]])
        noise_kmh = np.full(periods, usual.noise_kmh.min())
        return Forecast(error_kmh, self._certain[:periods], usual.miss, noise_kmh, usual.weights)
