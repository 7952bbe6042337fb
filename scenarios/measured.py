"""The `[measured]` table of a scenario, and the speed field that it points to."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from scenarios.table import Table


class Measured(Table):
    """Replay recorded traffic. `roamsense import` writes this table."""

    file: Path = Field(description="The speed field that `import` wrote, relative to the scenario file.")


@dataclass(frozen=True)
class SpeedField:
    """Recorded speeds on one grid of local clock times, with stations in the direction of travel."""

    positions_m: np.ndarray
    """[station], rising from 0."""
    posts: np.ndarray
    """[station], the same places as the user's file names them; they may fall."""
    post_unit: Literal["mi", "km"]
    speed_unit: Literal["mph", "km/h"]
    """The unit of the user's file, for display only."""
    dates: tuple[dt.date, ...]
    start_s: float
    """When each day's first interval starts, after local midnight."""
    interval_s: float
    speed_m_s: np.ndarray
    """[day, interval, station], finite and positive."""
    flow_veh_s: np.ndarray | None
    """[day, interval, station], finite and not negative; None if no flow was recorded."""
    timezone: str | None
    notes: tuple[str, ...]
    """Warnings about the data that belong beside any result drawn from it."""
