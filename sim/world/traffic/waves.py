"""Stop-and-go waves, after the stochastic Newell model of Tian and others (2019, arXiv:1907.03210).

There, the time that a wave takes from one driver to the next wanders at random, and oscillations grow along a
queue. Here lanes and drivers are pooled in cells, so it is the wave's time through each stretch of a queue that
wanders, and reverts to its mean. Traffic that flows freely is left alone, and so keeps its capacity.
"""

import math

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from sim.world.traffic.breakdown import QUEUE_DENSITY, STEP_S
from sim.world.traffic.engine import Engine

_STRETCH_M = 500.0
_MEMORY_S = 180.0
"""The length and the time over which drivers hesitate together. Both are assumptions."""


def stop_and_go(
    env: simpy.Environment, engine: Engine, spread: float, chance: np.random.Generator
) -> ProcessGenerator:
    """Each step, multiply the lags of queued stretches by a lognormal factor whose mean is one."""
    cells = engine.cells
    _, firsts, stretch = np.unique(cells.edges_m[:-1] // _STRETCH_M, return_index=True, return_inverse=True)
    crowd = QUEUE_DENSITY * np.add.reduceat(cells.capacity_veh_s * cells.free_s, firsts)
    kept = math.exp(-STEP_S / _MEMORY_S)
    mood, calm = chance.standard_normal(len(firsts)), True
    engine.set_lags(cells.lag_s)
    while True:
        yield env.timeout(STEP_S)
        engine.advance(env.now)
        mood = kept * mood + math.sqrt(1 - kept**2) * chance.standard_normal(len(firsts))
        queued = np.add.reduceat(engine.entered - engine.left, firsts) > crowd
        if not calm or queued.any():
            factor = np.where(queued, np.exp(spread * mood - spread**2 / 2), 1)
            engine.set_lags(cells.lag_s * factor[stretch])
            calm = not queued.any()
