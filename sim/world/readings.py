"""What a sensor would read at each node. Every policy's fleet draws on the same readings."""

from dataclasses import dataclass

import numpy as np
from numba import njit, uint64

from scenarios.fleet import Sensing
from sim.units import HOUR_S, KMH
from sim.world.corridor import Corridor
from sim.world.seeds import Seeds
from sim.world.traffic.passages import Traffic

_POOL = 1 << 16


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
    # Drawing for every vehicle at every node would cost as much as the traffic. Each takes a run from a pool.
    pool, reading = _POOL + true.shape[1], np.empty_like(true)
    _disturb(
        true,
        reading,
        seeds.stream("runs").integers(_POOL, size=len(true)),
        seeds.stream("noise").standard_normal(pool, dtype=np.float32),
        seeds.stream("detection").random(pool, dtype=np.float32),
        sensing.slow_below_kmh * KMH,
        np.array([sensing.noise_kmh, sensing.slow_noise_kmh], np.float32) * (sensing.noise_scale * KMH),
        np.array([sensing.detection, sensing.slow_detection], np.float32),
    )
    return reading


def slot_means(traffic: Traffic, speed_m_s: np.ndarray, corridor: Corridor) -> Means:
    """Average spot speeds or readings. Each counts in the slot in which it becomes known."""
    total, count = np.zeros((2, corridor.slots, corridor.nodes))
    _add_up(
        traffic.time_s,
        traffic.speed_m_s,
        traffic.zone_m.astype(np.float32),
        speed_m_s,
        corridor.start_s,
        corridor.slot_s,
        total,
        count,
    )
    mean = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
    return Means(mean / KMH, count * HOUR_S / corridor.slot_s)


@njit(cache=True, nogil=True)
def _disturb(
    true: np.ndarray,
    reading: np.ndarray,
    runs: np.ndarray,
    noise: np.ndarray,
    luck: np.ndarray,
    slow_m_s: float,
    sd: np.ndarray,
    detection: np.ndarray,
) -> None:
    """`sd` and `detection` are for a fast vehicle and a slow one."""
    slow_below, zero, missed = np.float32(slow_m_s), np.float32(0), np.float32(np.nan)
    fast_sd, slow_sd, fast_read, slow_read = sd[0], sd[1], detection[0], detection[1]
    for vehicle in range(len(true)):
        first = uint64(runs[vehicle])
        for node in range(true.shape[1]):
            draw, speed = first + uint64(node), true[vehicle, node]
            value = speed + (slow_sd if speed < slow_below else fast_sd) * noise[draw]
            seen = luck[draw] < (slow_read if speed < slow_below else fast_read)
            reading[vehicle, node] = (zero if value < zero else value) if seen else missed


@njit(cache=True, error_model="numpy", nogil=True)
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
    slot = np.empty(len(zone_m))
    for vehicle in range(len(time_s)):
        for node in range(len(zone_m)):  # apart from the sums, so that several are divided at once
            slot[node] = (time_s[vehicle, node] + zone_m[node] / true_m_s[vehicle, node] - start_s) * (
                1 / slot_s
            )
        for node in range(len(zone_m)):
            if 0 <= slot[node] < len(total) and speed_m_s[vehicle, node] >= 0:
                total[uint64(int(slot[node])), node] += speed_m_s[vehicle, node]
                count[uint64(int(slot[node])), node] += 1
