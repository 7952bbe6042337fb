"""The sun on the panels: what a run gets, and what a policy may expect."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from scenarios.weather import Solar, Weather
from sim.seeds import Seeds
from sim.traffic.disruptions import Disruption

STEP_S = 300.0
_NEARBY_DAYS = 10
"""Cloudiness is sampled by taking the real weather of a date up to this many days away."""
_CLEARNESS = (3.0, 1.3)
"""With no weather file, a day gets a Beta-distributed share of the clear sky: 70% on average. An assumption."""
_DULL_QUANTILE = 0.25


def sunlight(weather: Weather, solar: Solar, first: dt.date, day: int, run: Seeds) -> np.ndarray:
    """Irradiance in W/m² for each five minutes of one day of a run. Real spells of weather stay together."""
    date = first + dt.timedelta(day)
    if solar.clouds == "none":
        return solar.scale * weather.ghi_w_m2(date)
    if weather.clear_sky:
        return solar.scale * run.stream("clearness", day).beta(*_CLEARNESS) * weather.ghi_w_m2(date)
    away = int(run.stream("weather").integers(-_NEARBY_DAYS, _NEARBY_DAYS, endpoint=True))
    return solar.scale * weather.ghi_w_m2(date + dt.timedelta(away))


def dimmed(ghi_w_m2: np.ndarray, disruptions: Sequence[Disruption]) -> np.ndarray:
    """The irradiance that ice and flood weather leave."""
    middle_s = (np.arange(len(ghi_w_m2)) + 0.5) * STEP_S
    for event in disruptions:
        ghi_w_m2 = ghi_w_m2 * np.where(
            (middle_s >= event.start_s) & (middle_s < event.end_s), event.sun_left, 1
        )
    return ghi_w_m2


def dull_day(weather: Weather, solar: Solar, date: dt.date) -> np.ndarray:
    """What policies count on: the season's mean day, scaled down to its lower quartile."""
    days = np.array(
        [sunlight(weather, solar, date, 0, Seeds(0).branch("season", draw)) for draw in range(40)]
    )
    mean = days.mean(axis=0)
    return mean * np.quantile(days.sum(axis=1), _DULL_QUANTILE) / max(mean.sum(), 1e-9)
