import pytest

from scenarios import load


def hourly(base, **peaks):
    return [peaks.get(f"h{hour}", base) for hour in range(24)]


@pytest.fixture(scope="session")
def two_peaks():
    """A light one-lane road, with a morning queue at km 1.5 and an evening one at km 4.5."""
    road = {
        "length_km": 6,
        "nodes": 16,
        "lanes": 1,
        "on_ramps": [
            {"at_km": 1.5, "veh_per_h": hourly(0, h8=1000)},
            {"at_km": 4.5, "veh_per_h": hourly(0, h17=1000)},
        ],
    }
    demand = {
        "veh_per_h": hourly(60, h8=1150, h17=1150),
        "day_sd": 0.01,
        "hour_sd": 0.005,
        "timing_sd_min": 3,
    }
    changes = {"name": "two peaks", "road": road, "demand": demand, "events": [], "period_min": 60}
    return load("paper", changes | {"fleet.sensors": 4, "history.days": 6})
