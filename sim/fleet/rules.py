"""Which moves a fleet can really make."""

from collections.abc import Sequence

import numpy as np

from scenarios.fleet import Fleet
from sim.fleet.policy import SensorState
from sim.units import DAY_S, HOUR_S
from sim.world.sunlight import STEP_S

_SLACK = 1e-6


def travel_wh_per_m(fleet: Fleet) -> float:
    """Energy that a move must have in hand for each metre: driving, and standby on the way."""
    return (fleet.drive_j_m + fleet.standby_w / fleet.speed_m_s) / HOUR_S


def charging_w(fleet: Fleet, ghi_w_m2: np.ndarray) -> np.ndarray:
    return ghi_w_m2 / 1000 * fleet.panel_w * fleet.charge_efficiency


def net_charge_wh(fleet: Fleet, ghi_w_m2: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Sunlight less standby from midnight to each time, if this day's sun repeats and the battery has no limits."""
    days = int(times_s.max() // DAY_S) + 1
    net_w = charging_w(fleet, np.tile(ghi_w_m2, days)) - fleet.standby_w
    return np.interp(
        times_s, STEP_S * np.arange(len(net_w) + 1), np.append(0, net_w.cumsum()) * STEP_S / HOUR_S
    )


def permitted(
    wanted: Sequence[int], sensors: Sequence[SensorState], fleet: Fleet, positions_m: np.ndarray
) -> list[int]:
    """Where each sensor goes: where it is wanted if the rules allow, and otherwise nowhere."""
    home = [sensor.node for sensor in sensors]
    nodes = list(home)
    for k in range(1, len(sensors) - 1):
        distance_m = abs(positions_m[wanted[k]] - positions_m[home[k]])
        spare_wh = sensors[k].charge_wh - fleet.reserve * fleet.battery_wh
        near = distance_m <= 1000 * fleet.max_move_km + _SLACK  # (23)
        charged = distance_m * travel_wh_per_m(fleet) <= max(spare_wh, 0) + _SLACK  # (22)
        if sensors[k].state == "working" and near and charged:
            nodes[k] = wanted[k]

    def clashes(k: int) -> bool:
        passes = any((nodes[other] < nodes[k]) != (other < k) for other in range(len(nodes)) if other != k)
        return nodes.count(nodes[k]) > 1 or (passes and not fleet.overtaking)

    # A sensor that is held back can block another in turn.
    while blocked := [k for k in range(len(nodes)) if nodes[k] != home[k] and clashes(k)]:
        nodes[blocked[-1]] = home[blocked[-1]]
    return nodes
