"""The bound that a plan gives on its day's error, and the budget Γ at which it holds as often as wanted."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from optimizer.lookahead import Horizon, cost_of, plan_ahead
from optimizer.robust import exceedance_bound
from sim.fleet.policy import Briefing, CrewState, SensorState, Situation
from sim.forecast.forecaster import Forecaster
from sim.policies.problems import Problems
from sim.policies.standing import best_on, forecaster_for
from sim.world.history import History
from sim.world.sunlight import STEP_S
from sim.world.traffic.simulate import is_weekend

_FOLDS = 8
"""Days of history are left out in at most this many groups, the same as for an estimator's link table."""
_TRIES = 8
"""Effort of the search for a rehearsal's plan."""
_FIRST_GUESS = 1.0

_CALIBRATED: WeakKeyDictionary[History, dict[tuple[str, bytes], float]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Promise:
    """What a plan for a whole day can say of that day's error."""

    expected_kmh: float
    dev_kmh: np.ndarray
    """[rank]: the sum over periods of the largest deviation among the links held, of the next largest, and so on."""
    periods: int

    @classmethod
    def of(cls, day: Horizon, tracks: np.ndarray) -> "Promise":
        """`day` has the periods of one day. Tracks that end sooner hold their last layout."""
        periods = np.arange(len(day.error))
        tracks = tracks[np.minimum(periods, len(tracks) - 1)]
        layouts = np.sort(tracks, axis=1)
        held = day.error_dev[periods[:, None], layouts[:, :-1], layouts[:, 1:]]
        return cls(_error_kmh(day, tracks), np.sort(held)[:, ::-1].sum(axis=0, dtype=float), len(periods))

    def bound_kmh(self, gamma: float) -> float:
        """The error when, in each period, Γ links are at their worst.

        A day can be worse than all of them at once, so a budget past the number of links stretches the deviations.
        """
        links = len(self.dev_kmh)
        shares = np.clip(gamma - np.arange(links), 0, 1) * max(gamma / links, 1)
        return self.expected_kmh + float(shares @ self.dev_kmh)

    def gamma_for(self, error_kmh: float) -> float:
        """The least budget whose bound is this error."""
        links, covered_kmh = len(self.dev_kmh), np.append(0, self.dev_kmh.cumsum())
        excess_kmh = error_kmh - self.expected_kmh
        if excess_kmh <= covered_kmh[-1] or covered_kmh[-1] == 0:
            return float(np.interp(excess_kmh, covered_kmh, np.arange(links + 1))) if excess_kmh > 0 else 0.0
        return links * excess_kmh / covered_kmh[-1]

    def independent_pct(self, gamma: float) -> float:
        """The least chance of the bound holding, if each link in each period deviated on its own (Bertsimas and Sim).

        Their bound is for one budget over all terms. With Γ in each period it is for the day's Γ × periods, and
        exact in that form only where deviations are alike in size.
        """
        return 100 * (1 - exceedance_bound(gamma * self.periods, len(self.dev_kmh) * self.periods))


def calibrated_gamma(briefing: Briefing, confidence: float) -> float:
    """The budget whose promise holds on this share of the days of history, each planned for without it."""
    history, scenario = briefing.history, briefing.scenario
    assert history is not None
    settings = scenario.model_dump_json(include={"fleet", "sites", "sensing", "policy", "days"})
    key = f"{confidence} {settings}", briefing.dark_ghi_w_m2.tobytes()
    if key not in (known := _CALIBRATED.setdefault(history, {})):
        known[key] = _calibrate(briefing, history, confidence)
    return known[key]


def _calibrate(briefing: Briefing, history: History, confidence: float) -> float:
    """A day left out shows by what factor a plan's forecast can be off. Γ must cover that on the real plan.

    The Γ that a rehearsal itself needed would be a noisier guide, as one bad day of history sways its deviations.
    """
    days, problems, whole = range(len(history)), Problems(briefing), forecaster_for(briefing)
    real, rehearsals = list(_rehearsals(problems, whole, history, days)), []
    for fold in days[:_FOLDS]:
        rest = history.only([day for day in days if day % _FOLDS != fold])
        forecaster = Forecaster(rest, briefing.corridor, briefing.scenario.sensing)
        rehearsals += _rehearsals(problems, forecaster, history, days[fold::_FOLDS])

    gamma = _FIRST_GUESS
    for _ in range(2):  # the budget changes the plans, and they the budget
        factors = np.ones(len(history))
        for problem, left_out in rehearsals:
            tracks = _plan(problem, gamma)
            expected_kmh = _error_kmh(problem, tracks) or math.inf
            for day in left_out:
                happened = replace(problem, error=history.error_kmh[day], miss=whole.calendar.missed[day])
                factors[day] = _error_kmh(happened, tracks) / expected_kmh
        needs = []
        for problem, alike in real:
            promise = Promise.of(problem, _plan(problem, gamma))
            needs += [promise.gamma_for(factor * promise.expected_kmh) for factor in factors[alike]]
        # The value that one more day stays under with this chance. The worst of n days gives only n / (n + 1).
        gamma = float(np.quantile(needs, confidence, method="weibull"))
    return gamma


def _rehearsals(
    problems: Problems, forecaster: Forecaster, history: History, days: range
) -> Iterator[tuple[Horizon, list[int]]]:
    """For the weekdays among these days, and for the rest: the problem that this forecaster sets, and the days."""
    layout = best_on(forecaster.history.mean_error_kmh, problems.briefing)
    for weekend in (False, True):
        if alike := [day for day in days if is_weekend(history.dates[day]) == weekend]:
            date = history.dates[alike[0]]
            yield (
                problems.horizon(
                    _dawn(problems.briefing, layout, date), forecaster.usual(date), _FIRST_GUESS
                ),
                alike,
            )


def _plan(day: Horizon, gamma: float) -> np.ndarray:
    return plan_ahead(replace(day, gamma=gamma), [np.tile(day.home, (len(day.error), 1))], _TRIES)


def _dawn(briefing: Briefing, layout: list[int], date: dt.date) -> Situation:
    """The first boundary of a run."""
    fleet, unread = briefing.scenario.fleet, np.empty((0, briefing.corridor.nodes))
    sensors = tuple(SensorState(node, "working", fleet.start_charge * fleet.battery_wh, 0) for node in layout)
    crew = CrewState(fleet.crew.moves_per_day, 0) if briefing.moves.by_crew else None
    sun_w_m2 = briefing.dark_ghi_w_m2[: math.floor(briefing.corridor.start_s / STEP_S)]
    return Situation(date, 0, sensors, unread, unread, sun_w_m2, crew)


def _error_kmh(day: Horizon, tracks: np.ndarray) -> float:
    """With blind time and missed readings, but not the toll, which nobody pays."""
    return cost_of(replace(day, error=day.error.copy(), toll=np.zeros_like(day.toll)), tracks)
