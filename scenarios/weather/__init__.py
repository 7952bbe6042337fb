"""The `[solar]` table of a scenario, and the sunlight that it describes."""

from scenarios.weather.solar import Solar, load_weather
from scenarios.weather.year import Weather

__all__ = ["Solar", "Weather", "load_weather"]
