"""A small measured road."""

import numpy as np
import pandas as pd

from scenarios import load
from scenarios.detectors import import_road


def measured(folder, days=3, mirrored=False):
    """A morning's queue on eight stations, a little different each day."""
    times = pd.date_range("2024-03-04 06:00", periods=48, freq="5min")
    posts, rows = np.array([0, 0.4, 1.1, 1.5, 2.2, 2.6, 3.3, 4.0]), []
    for day in range(days):
        chance = np.random.default_rng(day)
        for slot, time in enumerate(times + pd.Timedelta(days=day)):
            head = 1.6 if slot < 24 else 3.4
            slow = (posts < head) & (posts > head - 0.12 * (slot % 24 - 8 + day)) & (slot % 24 < 22)
            speeds = np.where(slow, 30, 100) + chance.normal(0, 2, 8).round(1)
            rows += zip([time] * 8, 50 - posts if mirrored else posts, speeds, strict=True)
    folder.mkdir(exist_ok=True)
    pd.DataFrame(rows, columns=["timestamp", "km", "speed_kmh"]).to_csv(folder / "data.csv", index=False)
    import_road(
        [folder / "data.csv"], folder / "road.toml", direction="decreasing" if mirrored else "increasing"
    )
    return load(folder / "road.toml", {"fleet.sensors": 4})
