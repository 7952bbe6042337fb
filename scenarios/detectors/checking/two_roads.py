"""Notice stations of two roads, or of both directions, that were read as one road."""

import numpy as np

from scenarios.detectors.assembling.gaps import Filled
from scenarios.detectors.log import listed, post_text

MIN_UNLIKE_M_S = 0.5
MIN_JUMP_SHARE = 0.3
_REACH = 4
_SAMPLE = 5000


def mixed_roads(road: Filled) -> str | None:
    """On one road a station is most like its neighbours. Among two, it is often far more like one beyond them."""
    stations = len(road.posts)
    speed = road.speed_m_s.reshape(-1, stations)
    speed = speed[:: 1 + len(speed) // _SAMPLE]
    speed = speed - np.quantile(speed, 0.85, axis=0)  # a detector's own offset is no sign of another road

    def unlike(one: int, other: int) -> float:
        return float(abs(speed[:, one] - speed[:, other]).mean())

    telling, jumps = 0, []
    for at in range(stations - 1):
        if (step := unlike(at, at + 1)) > MIN_UNLIKE_M_S:
            telling += 1
            across = [
                (one, other) for one in range(at - _REACH, at + 1) for other in range(at + 1, at + 1 + _REACH)
            ]
            beyond = [
                (one, other)
                for one, other in across
                if one >= 0 and other < stations and (one == at or other == at + 1)
            ]
            if min(unlike(*pair) for pair in beyond) < step / 2:
                jumps.append(at + 1)
    # One faulty station makes two jumps.
    if len(jumps) < max(3, MIN_JUMP_SHARE * telling):
        return None
    return (
        "Alternate stations behave like two roads or directions: their queues differ from their neighbours', "
        f"and match those further on, at {listed(map(post_text, road.posts[jumps]), 6)}."
    )
