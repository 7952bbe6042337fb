"""Progress on standard error: bars on a terminal, and a few plain lines in a log."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

_LINES = 10
"""The most that one bar adds to a log as it advances."""


class Bars:
    """Counts, by label."""

    def __init__(self, progress: Progress, logged: bool) -> None:
        self._progress, self._logged = progress, logged

    def advance(self, label: str) -> None:
        task = next(task for task in self._progress.tasks if task.description == label)
        self._progress.advance(task.id)
        done, total = int(task.completed), int(task.total or 1)
        if self._logged and done * _LINES // total > (done - 1) * _LINES // total:
            _log(label, done, total)


@contextmanager
def open_bars(counts: Mapping[str, tuple[int, int]], shown: bool) -> Iterator[Bars]:
    """A bar for each label, in order, given how much is done and the total. Empty ones are left out."""
    console = Console(stderr=True)
    drawn = shown and (console.is_interactive or console.is_jupyter)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    progress = Progress(*columns, console=console, disable=not drawn, redirect_stdout=False)
    for label, (done, total) in counts.items():
        if total:
            progress.add_task(label, total=total, completed=done)
            if shown and not drawn:
                _log(label, done, total)
    with progress:
        yield Bars(progress, logged=shown and not drawn)


def _log(label: str, done: int, total: int) -> None:
    print(f"{label}: {done}/{total}", file=sys.stderr, flush=True)
