"""The latest history, kept beside the parts so that a resumed study need not build it again."""

import datetime as dt
from contextlib import suppress
from pathlib import Path

import numpy as np

from sim.results.store import PARTS, atomic
from sim.world.history import ARRAYS, History

_NAME = "history.npz"


def save_history(folder: Path, key: str, history: History) -> None:
    """It is only a shortcut, so the study goes on if there is no room for it."""
    arrays = {name: getattr(history, name) for name in ARRAYS}
    with suppress(OSError), atomic(folder / PARTS / _NAME) as stream:
        np.savez(stream, key=key, dates=[date.isoformat() for date in history.dates], **arrays)


def load_history(folder: Path) -> tuple[str, History] | None:
    """The history with its key, or None if it is absent or damaged in any way."""
    try:
        with (folder / PARTS / _NAME).open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
            dates = tuple(map(dt.date.fromisoformat, stored["dates"].tolist()))
            return stored["key"].item(), History(dates, **{name: stored[name] for name in ARRAYS})
    except Exception:
        return None
