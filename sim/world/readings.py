"""What a sensor would read at each node. Every policy's fleet draws on the same readings."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from scenarios.fleet import Sensing
from sim.units import HOUR_S, KMH
from sim.world.corridor import Corridor
from sim.world.seeds import Seeds
from sim.world.traffic.passages import Traffic


@dataclass(frozen=True)
class Means:
    """Averages by [slot, node]."""

    speed_kmh: np.ndarray
    """NaN where no vehicle was read."""
    flow_veh_h: np.ndarray


def read(traffic: Traffic, sensing: Sensing, seeds: Seeds) -> np.ndarray:
    """Readings in m/s by [vehicle, node]: noisy, and NaN where the vehicle is missed."""
    true = traffic.speed_m_s
    if sensing.model == "ideal":
        return true
    reading = seeds.stream("noise").standard_normal(true.shape, dtype=np.float32)
    _disturb(
        true,
        reading,
        seeds.stream("detection").random(true.shape, dtype=np.float32),
        sensing.slow_below_kmh * KMH,
        np.array([sensing.noise_kmh, sensing.slow_noise_kmh]) * sensing.noise_scale * KMH,
        np.array([sensing.detection, sensing.slow_detection]),
    )
    return reading


def slot_means(traffic: Traffic, speed_m_s: np.ndarray, corridor: Corridor) -> Means:
    """Average spot speeds or readings. Each counts in the slot in which it becomes known."""
    total, count = np.zeros((2, corridor.slots, corridor.nodes))
    _add_up(
        traffic.time_s,
        traffic.speed_m_s,
        traffic.zone_m,
        speed_m_s,
        corridor.start_s,
        corridor.slot_s,
        total,
        count,
    )
    mean = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
    return Means(mean / KMH, count * HOUR_S / corridor.slot_s)


@njit(cache=True)
def _disturb(
    true: np.ndarray,
    reading: np.ndarray,
    luck: np.ndarray,
    slow_m_s: float,
    sd: np.ndarray,
    detection: np.ndarray,
) -> None:
    """Turn the standard normal draws in `reading` into readings."""
    for vehicle in range(true.shape[0]):
        for node in range(true.shape[1]):
            slow = int(true[vehicle, node] < slow_m_s)
            value = true[vehicle, node] + sd[slow] * reading[vehicle, node]
            if luck[vehicle, node] >= detection[slow]:
                value = np.nan
            reading[vehicle, node] = 0 if value < 0 else value


@njit(cache=True, error_model="numpy")
def _add_up(
    time_s: np.ndarray,
    true_m_s: np.ndarray,
    zone_m: np.ndarray,
    speed_m_s: np.ndarray,
    start_s: float,
    slot_s: float,
    total: np.ndarray,
    count: np.ndarray,
) -> None:
    for vehicle in range(time_s.shape[0]):
        for node in range(time_s.shape[1]):
            slot = (time_s[vehicle, node] + zone_m[node] / true_m_s[vehicle, node] - start_s) / slot_s
            if 0 <= slot < len(total) and speed_m_s[vehicle, node] >= 0:
                total[int(slot), node] += speed_m_s[vehicle, node]
                count[int(slot), node] += 1
