import datetime as dt

import numpy as np
import pytest

from scenarios.measured import SpeedField
from sim.units import KMH
from sim.world.corridor import Corridor
from sim.world.probe import as_probes_see
from sim.world.readings import slot_means
from sim.world.seeds import Seeds
from sim.world.traffic.replay import replay


def test_probes_give_each_segments_space_mean_speed_late_and_noisy():
    date, corridor = dt.date(2024, 3, 4), Corridor(np.array([0.0, 800, 2400, 3200]), 0, 86400, 1800)
    true_kmh = np.full((288, 4), 90.0)
    true_kmh[100:, 1] = 30
    at_m = corridor.positions_m
    field = SpeedField(at_m, at_m, "km", "km/h", (date,), 0, 300, true_kmh[None] * KMH, None, None, ())
    traffic = as_probes_see(replay(field, 0), date, corridor, Seeds(0))
    seen_kmh = slot_means(traffic, traffic.speed_m_s, corridor).speed_kmh
    # Of the first segment, 400 m are driven at 90 km/h and 1,200 m at 30.
    assert seen_kmh[102:].mean(axis=0) == pytest.approx([36, 36, 90, 90], rel=0.02)
    assert seen_kmh[100, 0] > 70 and seen_kmh[101, 0] < 50
    assert np.log(seen_kmh[2:, 3]).std() == pytest.approx(0.05, rel=0.2)
