"""The bound that a plan gives on its day's error, and the budget Γ at which it holds as often as wanted."""

import datetime as dt
import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optimizer.lookahead import Horizon, cost_of, plan_ahead
from optimizer.robust import exceedance_bound
from sim.fleet.policy import Briefing, CrewState, SensorState, Situation
from sim.forecast.forecaster import Forecaster
from sim.policies.problems import Problems
from sim.policies.standing import best_on, forecaster_for
from sim.units import DAY_S, HOUR_S
from sim.world.history import History
from sim.world.sunlight import STEP_S
from sim.world.traffic.simulate import is_weekend

_FOLDS = 8
"""Days of history are left out in at most this many groups, the same as for an estimator's link table."""
_TRIES = 8
"""Effort of the search for a rehearsal's plan."""
_FIRST_GUESS = 1.0
_TAIL = 3
"""A bound is fitted to this many times as many days as are expected to pass it, and to this many at least."""
_SETTLED_DAYS = 7
"""A run starts with every sensor working. By this day of it, that no longer shows."""

_CALIBRATED: dict[bytes, float] = {}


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
    history = briefing.history
    assert history is not None
    # By content, since a measured day's history is cut out anew for each case of a study.
    told = f"{confidence} {history.dates} {history.score} {briefing.scenario.model_dump_json()}".encode()
    arrays = history.mean_error_kmh, history.speed_kmh.sum(axis=0), briefing.dark_ghi_w_m2
    key = hashlib.sha256(b"".join([told, *(array.tobytes() for array in arrays)])).digest()
    if key not in _CALIBRATED:
        _CALIBRATED[key] = _calibrate(briefing, history, confidence)
    return _CALIBRATED[key]


def next_day_bound(values: np.ndarray, confidence: float) -> float:
    """The value that one more day stays under with this chance.

    One order statistic would be noisy, and could not pass the worst day seen. So the worst few days are taken
    to fall off exponentially, with allowance for how little they say of the rate.
    """
    ordered, beyond = np.sort(values), (1 - confidence) * (len(values) + 1)
    if confidence < 1 - 1 / _TAIL:
        return float(np.quantile(ordered, confidence, method="weibull"))
    worst = min(max(round(_TAIL * beyond), _TAIL), len(ordered) - 1)
    start = ordered[-worst - 1]
    return float(start + (ordered[-worst:] - start).sum() * (((worst + 1) / beyond) ** (1 / worst) - 1))


def _calibrate(briefing: Briefing, history: History, confidence: float) -> float:
    """A day left out shows by what factor a plan's forecast can be off. Γ must cover that on the real plan.

    The Γ that a rehearsal itself needed would be a noisier guide, as one bad day of history sways its deviations.
    """
    days, problems, whole = range(len(history)), Problems(briefing), forecaster_for(briefing)
    real = list(_rehearsals(problems, whole, history, days))
    rehearsals: list[tuple[Horizon, list[int]]] = []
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
                lost_kmh = _lost_kmh(happened, tracks, _outages(briefing, day, tracks.shape[1]))
                factors[day] = (_error_kmh(happened, tracks) + lost_kmh) / expected_kmh
        promises = [(Promise.of(problem, _plan(problem, gamma)), alike) for problem, alike in real]
        # In units of all the deviations together, weekdays and weekends can be pooled.
        excess = [
            (factors[alike] - 1) * p.expected_kmh / (p.dev_kmh.sum() or math.inf) for p, alike in promises
        ]
        usual, _ = max(promises, key=lambda pair: len(pair[1]))
        needed = next_day_bound(np.concatenate(excess), confidence)
        gamma = usual.gamma_for(usual.expected_kmh + needed * usual.dev_kmh.sum())
    return gamma


def _outages(briefing: Briefing, day: int, sensors: int) -> np.ndarray:
    """[period, sensor]: one draw of the failures that history, which had no fleet, could not show."""
    scenario, edges_s = briefing.scenario, briefing.corridor.boundaries_s
    if not (per_day := scenario.fleet.failures_per_day):
        return np.zeros((len(edges_s) - 1, sensors), bool)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2 + DAY_S * (day % min(scenario.days, _SETTLED_DAYS))
    turns = math.ceil(3 * per_day * _SETTLED_DAYS) + 10
    means_s = np.tile([DAY_S / per_day, scenario.fleet.repair_h * HOUR_S], turns)
    changes_s = np.random.default_rng(day).exponential(means_s, (sensors, 2 * turns)).cumsum(axis=1)
    return (changes_s < middles_s[:, None, None]).sum(axis=2) % 2 == 1


def _lost_kmh(day: Horizon, tracks: np.ndarray, out: np.ndarray) -> float:
    """What these outages add to the day's error."""

    def path_kmh(period: int, nodes: np.ndarray) -> float:
        path = np.concatenate([[0], np.sort(nodes), [len(day.positions_m) - 1]])
        return float(day.error[period, path[:-1], path[1:]].sum())

    periods = np.flatnonzero(out.any(axis=1)).tolist()
    return sum(path_kmh(t, tracks[t][~out[t]]) - path_kmh(t, tracks[t]) for t in periods)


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
