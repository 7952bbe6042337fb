import datetime as dt

import numpy as np
from scipy.integrate import solve_ivp

from scenarios.measured import SpeedField
from sim.world.traffic.replay import replay


def field_of(speeds, flow=None):
    positions = np.array([0.0, 700, 1000, 2600])
    return SpeedField(
        positions, positions, "km", "km/h", (dt.date(2024, 5, 1),), 3600, 60, speeds[None], flow, None, ()
    )


def test_passage_times_equal_numerical_integration():
    speeds = np.random.default_rng(1).uniform(2, 30, (6, 4))
    field = field_of(speeds)
    traffic = replay(field, 0)

    def pace(x, t):
        return 1 / np.interp(x, field.positions_m, speeds[min(int((t[0] - 3600) // 60), 5)])

    for times in traffic.time_s[::9]:
        exact = solve_ivp(pace, (0, 2600), times[:1], t_eval=field.positions_m, rtol=1e-10, max_step=5)
        np.testing.assert_allclose(times, exact.y[0], rtol=0, atol=0.01)


def test_vehicles_enter_by_the_recorded_flow():
    flow = np.repeat([[[0.5], [0.0], [1.0]]], 4, axis=2)
    entries = replay(field_of(np.full((3, 4), 20.0), flow), 0).time_s[:, 0]
    assert np.histogram(entries, [3600, 3660, 3720, 3780])[0].tolist() == [30, 0, 60]
