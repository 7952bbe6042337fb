"""Sensors' tracks and blind spells, drawn over a picture of speeds."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sim.report.frame.page import Key, Trace, When
from sim.report.frame.palette import BLUE, GREEN, INK
from sim.report.frame.plots import moments, segments

KEYS = {
    "working": Key("a working sensor", INK),
    "moving": Key("blind: driving", "#00a0e9"),
    "flat": Key("blind: battery flat", BLUE, "dot"),
    "failed": Key("blind: failed", GREEN, "dash"),
}


def track_traces(spells: pd.DataFrame, posts: np.ndarray, when: When) -> list[Trace]:
    """One trace for each state, over a white edge that keeps the tracks visible in a queue."""
    traces = [_lines(spells, posts, when) | {"line": {"color": "#fff", "width": 4}, "hoverinfo": "skip"}]
    for state, key in KEYS.items():
        if len(own := spells[spells.state == state]):
            width = 1.6 if state == "working" else 3
            dash = {"dot": "2px,3px", "dash": "7px,4px"}.get(key.dash, key.dash)
            traces.append(
                _lines(own, posts, when)
                | {
                    "name": key.label,
                    "line": {"color": key.colour, "dash": dash, "width": width},
                    "customdata": np.repeat(own.sensor.to_numpy(), 3),
                    "hovertemplate": f"Sensor %{{customdata}} at %{{y}}, %{{x}}<br>{state}<extra></extra>",
                }
            )
    return traces


def track_keys(states: Iterable[str]) -> list[Key]:
    present = set(states)
    return [key for state, key in KEYS.items() if state in present]


def _lines(spells: pd.DataFrame, posts: np.ndarray, when: When) -> Trace:
    origin = np.where(spells.state == "moving", spells.from_node, spells.node)
    return {
        "type": "scatter",
        "mode": "lines",
        "x": segments(moments(spells.start_s), moments(spells.end_s)),
        "y": segments(posts[origin], posts[spells.node]),
        "when": when,
    }
