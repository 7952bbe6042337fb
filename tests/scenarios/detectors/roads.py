"""Small detector tables whose right answer is known."""

import numpy as np
import pandas as pd

from scenarios.detectors import import_road

MPH = 0.44704
POSTS = (10.0, 10.5, 11.25, 11.75, 12.5, 13.0)


def table(start="2019-08-13 06:00", slots=36, days=2, posts=POSTS, minutes=5):
    """Return a long table in order of time and post. Stop-and-go waves run toward lower posts at 5 m/s."""
    rng = np.random.default_rng(1)
    first = pd.date_range(start, periods=slots, freq=f"{minutes}min")
    times = np.concatenate([first + pd.Timedelta(days=day) for day in range(days)])
    rows = pd.MultiIndex.from_product([times, posts], names=["timestamp", "milepost"]).to_frame(index=False)
    wave_s = (rows.timestamp - first[0]).dt.total_seconds() + rows.milepost * 1609.344 / 5
    dip = np.sin(2 * np.pi * wave_s / 2400).clip(0) ** 2
    rows["speed_mph"] = (66 - 45 * dip + rng.normal(0, 1, len(rows))).round(1)
    rows["volume"] = rng.integers(280, 320, len(rows))
    return rows


def save(rows, folder, name="road.csv", **how):
    rows.to_csv(folder / name, index=False, **how)
    return folder / name


def write(text, folder, name="road.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def run(files, **options):
    """Import into a folder beside the first file."""
    first = files[0] if isinstance(files, list) else files
    return import_road(files, first.parent / "out" / "road.toml", force=True, **options)


def assert_holds(field, rows, flow=True):
    """The field is exactly the table, whose rows are in order of time and then of travel."""
    posts = rows.milepost.unique()
    np.testing.assert_allclose(field.posts, posts)
    np.testing.assert_allclose(field.positions_m, abs(posts - posts[0]) * 1609.344)
    assert field.dates == tuple(rows.timestamp.dt.date.unique())
    times = rows.timestamp.unique()
    assert field.start_s == (times[0] - times[0].normalize()).total_seconds()
    assert field.interval_s == (times[1] - times[0]).total_seconds()
    np.testing.assert_allclose(field.speed_m_s.ravel(), rows.speed_mph * MPH)
    if flow:
        np.testing.assert_allclose(field.flow_veh_s.ravel(), rows.volume / field.interval_s)
    else:
        assert field.flow_veh_s is None


def told(imported):
    """Everything that the import said, as one text."""
    facts = [f"{topic}: {found}" for topic, found in imported.understood]
    return "\n".join([*facts, *imported.changes, *imported.warnings])
