"""Notice stations of two roads or directions that were read as one road, and tell them from two kinds of sensor."""

import numpy as np

from scenarios.detectors.assembling.gaps import Filled
from scenarios.detectors.log import exact_post
from scenarios.speeds import free_flow_speed
from scenarios.wording import listed

MIN_UNLIKE_M_S = 0.5
MIN_JUMP_SHARE = 0.3
MIN_CORRELATION = 0.7
_REACH = 4
_SAMPLE = 5000


def unlike_neighbours(road: Filled) -> list[int]:
    """Return the stations that are far more like one further on than like the one before, if they are many."""
    stations, speed = len(road.posts), _sample(road)
    speed = speed - free_flow_speed(speed, axis=0)  # a detector's own offset is no sign of another road

    def unlike(one: int, other: int) -> float:
        return float(abs(speed[:, one] - speed[:, other]).mean())

    telling, jumps = 0, []
    for at in range(stations - 1):
        if (step := unlike(at, at + 1)) > MIN_UNLIKE_M_S:
            telling += 1
            earlier = [(one, at + 1) for one in range(max(at - _REACH, 0), at)]
            later = [(at, other) for other in range(at + 2, min(at + 1 + _REACH, stations))]
            if any(unlike(*pair) < step / 2 for pair in earlier + later):
                jumps.append(at + 1)
    # One faulty station makes two jumps.
    return jumps if len(jumps) >= max(3, MIN_JUMP_SHARE * telling) else []


def slow_together(road: Filled, jumps: list[int]) -> bool:
    """Whether each of these stations slows down when the one before it does, which two roads would not."""
    speed = _sample(road)
    with np.errstate(invalid="ignore", divide="ignore"):
        return bool(
            np.median([np.corrcoef(speed[:, at - 1], speed[:, at])[0, 1] for at in jumps]) > MIN_CORRELATION
        )


def two_kinds_text(road: Filled, jumps: list[int]) -> str:
    return (
        "Alternate stations look like two kinds of sensor that disagree: they slow down at the same times, but by "
        f"different amounts, at {listed(map(exact_post, road.posts[jumps]), 6)}. All are kept, so their disagreement "
        "will count as error of any estimate between them."
    )


def two_roads_text(road: Filled, jumps: list[int]) -> str:
    return (
        "Alternate stations behave like two roads or directions: their queues differ from their neighbours', "
        f"and match those further on, at {listed(map(exact_post, road.posts[jumps]), 6)}."
    )


def _sample(road: Filled) -> np.ndarray:
    """[time, station]"""
    speed = road.speed_m_s.reshape(-1, len(road.posts))
    return speed[:: 1 + len(speed) // _SAMPLE]
