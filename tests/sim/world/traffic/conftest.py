import pytest

from scenarios import load
from sim.world.seeds import Seeds
from sim.world.traffic.disruptions import draw_disruptions
from sim.world.traffic.simulate import simulate


@pytest.fixture
def drive():
    """Traffic on the lane-drop road, which has no chance in it: 30 m/s, waves at 5 m/s, 2,160 veh/h/lane."""

    def run(hourly=None, seed=0, reference=False, **changes):
        changes = {key.replace("__", "."): value for key, value in changes.items()}
        if hourly is not None:
            changes["demand.veh_per_h"] = [*hourly, *[0] * (24 - len(hourly))]
        scenario = load("lane-drop", changes)
        disruptions = draw_disruptions(scenario, 0, Seeds(seed))
        return simulate(scenario, scenario.start_date, disruptions, Seeds(seed), reference)

    return run
