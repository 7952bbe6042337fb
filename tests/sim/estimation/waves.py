"""A made-up road whose queue starts at one place, and one of whose detectors reads low."""

import datetime as dt

import numpy as np

from sim.estimation.estimator import Background
from sim.world.corridor import Corridor
from sim.world.history import History

ROAD = Corridor(np.array([0.0, 400, 1100, 1500, 2200, 2600, 3300, 4000, 4400]), 6 * 3600, 12 * 3600, 1800)
TODAY = dt.date(2024, 4, 1)
LOW_NODE, LOW_KMH = 2, 12


def day(seed, road=ROAD, queue=True):
    """[slot, node]: a queue grows upstream from km 3 and shrinks again."""
    chance = np.random.default_rng(seed)
    hours = (np.arange(road.slots)[:, None] * road.slot_s) / 3600 - chance.uniform(2.5, 3.5)
    tail_m = 3000 - queue * chance.uniform(2500, 3500) * (1 - (hours / 1.5) ** 2)
    slow = (road.positions_m < 3000) / (1 + np.exp(np.clip((tail_m - road.positions_m) / 150, -50, 50)))
    speed_kmh = 105 - 70 * queue * slow + chance.normal(0, 1.5, slow.shape)
    speed_kmh[:, LOW_NODE] -= LOW_KMH
    return speed_kmh


def background(days, road=ROAD, queue=True):
    speed_kmh = np.array([day(seed, road, queue) for seed in range(days)])
    dates = tuple(dt.date(2024, 3, 4) + dt.timedelta(7 * (n // 5) + n % 5) for n in range(days))
    return Background(road, History.of_speeds(dates, speed_kmh, 0 * speed_kmh), 105.0)


def at(nodes, speed_kmh):
    """What sensors at those nodes see."""
    return np.where(np.isin(np.arange(speed_kmh.shape[1]), nodes), speed_kmh, np.nan)
