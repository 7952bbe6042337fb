"""The orders in which sensors can be met along the road.

A *stage* is the set of sensors placed so far, and a *step* places one more, further downstream. While sensors
keep their order the stages form a chain. With overtaking they are subsets, but few of them: a sensor cannot
come before another whose whole reach lies behind its own.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optimizer.checks import Floats, Ints

MAX_STEPS = 60_000


@dataclass(frozen=True, eq=False)
class Orders:
    steps: Ints
    """Rows of (stage, sensor, next stage), by stage. In stage 0 the first sensor stands at node 0."""
    first: Ints
    """Each sensor's first possible node."""
    last: Ints

    @property
    def stages(self) -> int:
        return int(self.steps[-1, 2]) + 1


def orders(cost: Floats, overtaking: bool) -> Orders | None:
    """The steps for sensors that can end where `cost` is finite, or None if there are too many."""
    allowed = cost < np.inf
    first = allowed.argmax(axis=1)
    last = cost.shape[1] - 1 - allowed[:, ::-1].argmax(axis=1)
    if not overtaking:
        return Orders(_chain(len(cost)), first, last)
    behind = last[None, :] <= first[:, None]
    behind[:, 0] = behind[-1] = True
    # Two sensors tied to one node would each wait for the other. Either order shows that this is infeasible.
    behind &= ~np.triu(behind.T) & ~np.eye(len(cost), dtype=bool)
    steps = _subsets(tuple(sum(1 << m for m in np.flatnonzero(row).tolist()) for row in behind))
    return None if steps is None else Orders(steps, first, last)


@lru_cache(maxsize=64)
def _chain(sensors: int) -> Ints:
    return np.array([(k - 1, k, k) for k in range(1, sensors)], dtype=np.int64)


@lru_cache(maxsize=64)
def _subsets(behind: tuple[int, ...]) -> Ints | None:
    """`behind[k]` has a bit set for each sensor that must be placed before sensor k."""
    stages, number, steps = [1], {1: 0}, []
    for stage, placed in enumerate(stages):
        for sensor, needed in enumerate(behind):
            after = placed | 1 << sensor
            if after != placed and placed & needed == needed:
                if after not in number:
                    number[after] = len(stages)
                    stages.append(after)
                steps.append((stage, sensor, number[after]))
        if len(steps) > MAX_STEPS:
            return None
    return np.array(steps, dtype=np.int64)
