"""The sun on the panels: what a run gets, and what a policy may expect."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from scenarios.weather import Solar, Weather
from sim.world.seeds import Seeds
from sim.world.traffic.disruptions import Disruption

STEP_S = 300.0
_NEARBY_DAYS = 10
"""Cloudiness is sampled by taking the real weather of a date up to this many days away."""
_CLEARNESS = (3.0, 1.3)
"""With no weather file, a day gets a Beta-distributed share of the clear sky: 70% on average. An assumption."""
_DARK_QUANTILE = 0.1
_PRIOR_SHARE = 0.05
"""Until about this share of a dark day's sun has fallen, the morning says little about the day."""
_BRIGHT_TRUST = 0.7


def sunlight(weather: Weather, solar: Solar, first: dt.date, day: int, run: Seeds) -> np.ndarray:
    """Irradiance in W/m² for each five minutes of one day of a run. Real spells of weather stay together."""
    date = first + dt.timedelta(day)
    if solar.clouds == "none":
        return solar.scale * weather.ghi_w_m2(date)
    if weather.clear_sky:
        return solar.scale * run.stream("clearness", day).beta(*_CLEARNESS) * weather.ghi_w_m2(date)
    away = int(run.stream("weather").integers(-_NEARBY_DAYS, _NEARBY_DAYS, endpoint=True))
    return solar.scale * weather.ghi_w_m2(date + dt.timedelta(away), on=date)


def dimmed(ghi_w_m2: np.ndarray, disruptions: Sequence[Disruption]) -> np.ndarray:
    """The irradiance that ice and flood weather leave."""
    middle_s = (np.arange(len(ghi_w_m2)) + 0.5) * STEP_S
    for event in disruptions:
        ghi_w_m2 = ghi_w_m2 * np.where(
            (middle_s >= event.start_s) & (middle_s < event.end_s), event.sun_left, 1
        )
    return ghi_w_m2


@lru_cache(maxsize=8)
def dark_day(weather: Weather, solar: Solar, date: dt.date) -> np.ndarray:
    """What policies count on: the season's mean day, scaled down to its lowest tenth."""
    draws = (Seeds(0).branch("season", draw) for draw in range(40))
    days = np.array([sunlight(weather, solar, date, 0, seeds) for seeds in draws])
    mean = days.mean(axis=0)
    return mean * np.quantile(days.sum(axis=1), _DARK_QUANTILE) / max(mean.sum(), 1e-9)


def expected_today(dark_w_m2: np.ndarray, so_far_w_m2: np.ndarray, doubt: float) -> np.ndarray:
    """A dark day, scaled toward the sun that the panels have had so far. A bright morning is trusted less.

    Before dawn, the share `doubt` of that day's sun is not counted on.
    """
    prior = _PRIOR_SHARE * dark_w_m2.sum() + 1e-9
    ratio = (so_far_w_m2.sum() + (1 - doubt) * prior) / (dark_w_m2[: len(so_far_w_m2)].sum() + prior)
    return dark_w_m2 * min(ratio, 1 + _BRIGHT_TRUST * (ratio - 1))
