import datetime as dt

import numpy as np
import pytest

from scenarios.weather import Solar, load_weather
from sim.world.seeds import Seeds
from sim.world.sunlight import sunlight


@pytest.mark.parametrize(("date", "noon_h"), [(dt.date(2024, 11, 3), 11.72), (dt.date(2024, 11, 2), 12.72)])
def test_sampled_sun_keeps_the_clock_of_the_simulated_date(date, noon_h):
    """Denver's clocks go back on 3 November. Its sun is then highest at 11:43, and the day before at 12:43."""
    solar = Solar(latitude=39.74, longitude=-104.99)
    clear = load_weather(solar, "America/Denver")
    weather = type(clear)(**vars(clear) | {"clear_sky": False})  # as from a file, whose dates are drawn
    for seed in range(12):
        ghi = sunlight(weather, solar, date, 0, Seeds(seed))
        assert np.average((np.arange(288) + 0.5) / 12, weights=ghi) == pytest.approx(noon_h, abs=0.1)
