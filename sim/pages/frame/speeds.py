"""The time–space picture of speeds."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sim.analysis.wording import Units
from sim.pages.frame.page import Key, Trace, When
from sim.pages.frame.palette import SPEEDS
from sim.pages.frame.plots import clock_axis, moments, post_axis, post_name

STOPPED = Key("stopped: a sensor was silent in standing traffic", "#0b6fb8", mark="area")
UNKNOWN = Key("unknown: nothing supports a speed", "#aab3bb", mark="area")
"""The colours of cells that have no ordinary speed. Neither is on the scale of speeds."""

_MISSING = 255
_SCALE = [(step / (len(SPEEDS) - 1), colour) for step, colour in enumerate(SPEEDS)]
_BAR = {
    "orientation": "h",
    "x": 0,
    "xanchor": "left",
    "xpad": 0,
    "y": 1.02,
    "yanchor": "bottom",
    "ypad": 4,
    "lenmode": "pixels",
    "len": 210,
    "thickness": 9,
    "outlinewidth": 0,
}


@dataclass(frozen=True)
class SpeedPicture:
    """The axes and the colour scale that a page's pictures share. Speeds are in `speed_unit`."""

    posts: Sequence[float]
    post_unit: str
    speed_unit: str
    start_s: float
    end_s: float
    step_s: float
    free_speed: float

    @classmethod
    def of(cls, road: Mapping[str, Any]) -> Self:
        """`road` is the entry of that name in a study's manifest."""
        free_speed = road["free_speed_kmh"] * Units(road).per_kmh
        span_s = road["start_s"], road["end_s"]
        return cls(road["posts"], road["post_unit"], road["speed_unit"], *span_s, road["slot_s"], free_speed)

    @property
    def steps(self) -> int:
        return math.ceil((self.end_s - self.start_s) / self.step_s - 1e-9)

    def grid_kmh(self, rows: pd.DataFrame) -> np.ndarray:
        """[step, node], from one day's rows of a stored table of speeds."""
        speed_kmh = np.full((self.steps, len(self.posts)), np.nan)
        rows = rows[rows.time_s < self.end_s - 1e-6]  # a short last period has slots past the end
        step = ((rows.time_s - self.start_s) / self.step_s).round().astype(int)
        speed_kmh[step, rows.node] = rows.speed_kmh
        return speed_kmh

    def trace(self, speed: np.ndarray, when: When) -> Trace:
        """`speed` is [step, place], where the places are the posts or the stretches between them.

        Each cell takes 4/3 of a byte of the page.
        """
        cells = np.where(np.isfinite(speed), np.clip(np.round(speed), 0, _MISSING - 1), _MISSING)
        packed = base64.b64encode(cells.T.astype(np.uint8).tobytes()).decode()
        return {
            "type": "heatmap",
            "z": {"packed": packed, "columns": len(speed), "missing": _MISSING},  # page.js unpacks it
            "x0": str(moments(self.start_s + self.step_s / 2)),
            "dx": 1000 * self.step_s,
            "y": np.asarray(self.posts),
            "coloraxis": "coloraxis",
            "hoverongaps": False,
            "hovertemplate": f"%{{z}} {self.speed_unit}<br>%{{x}}, {post_name(self.post_unit).lower()} %{{y}}"
            "<extra></extra>",
            "when": when,
        }

    def marks(self, cells: np.ndarray, key: Key, when: When) -> Trace:
        """A layer over `trace`, in the key's one colour where `cells` is true."""
        layer = self.trace(np.where(cells, 1, np.nan), when)
        del layer["coloraxis"]
        return layer | {
            "name": key.label,
            "colorscale": [(0, key.colour), (1, key.colour)],
            "showscale": False,
            "hovertemplate": layer["hovertemplate"].replace(f"%{{z}} {self.speed_unit}", key.label),
        }

    @property
    def layout(self) -> dict[str, Any]:
        top = 10 * max(1, math.ceil(self.free_speed / 10 - 0.25))
        ticks = {
            "dtick": 25 if top < 100 else 50,
            "ticksuffix": f" {self.speed_unit}",
            "showticksuffix": "last",
        }
        return {
            "xaxis": clock_axis(self.start_s, self.end_s) | {"showgrid": False},
            "yaxis": post_axis(self.posts, self.post_unit) | {"showgrid": False},
            "coloraxis": {"colorscale": _SCALE, "cmin": 0, "cmax": top, "colorbar": _BAR | ticks},
            "margin": {"t": 44},
        }


def unpacked(z: Mapping[str, Any]) -> np.ndarray:
    """[place, step], from the `z` of a picture's trace; NaN where it is blank."""
    cells = np.frombuffer(base64.b64decode(z["packed"]), np.uint8).reshape(-1, z["columns"])
    return np.where(cells == z["missing"], np.nan, cells)


def reported(readings: ArrayLike) -> np.ndarray:
    """From [slot, node], NaN where nothing was read, to what the fleet reports on each [slot, stretch].

    That is the mean of the nearest reading on either side, or the only one if a side has none.
    """
    readings = np.asarray(readings, float)
    behind, ahead = _carried(readings)[:, :-1], _carried(readings[:, ::-1])[:, ::-1][:, 1:]
    return np.where(np.isnan(behind), ahead, np.where(np.isnan(ahead), behind, (behind + ahead) / 2))


def _carried(readings: np.ndarray) -> np.ndarray:
    """Each reading, repeated up to the next."""
    latest = np.maximum.accumulate(np.isfinite(readings) * np.arange(readings.shape[1]), axis=1)
    return np.take_along_axis(readings, latest, axis=1)
