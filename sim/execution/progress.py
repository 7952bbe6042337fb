"""Progress on standard error: bars on a terminal, and a few plain lines in a log."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, Task

_LINES = 10
"""The most that one bar adds to a log as it advances."""


class Bars:
    """Counts, by label."""

    def __init__(self, progress: Progress, logged: bool) -> None:
        self._progress, self._logged = progress, logged
        self._tasks: dict[str, Task] = {}

    def show(self, label: str, done: int, total: int) -> None:
        """A new label gets a bar of its own."""
        if new := label not in self._tasks:
            self._progress.add_task(label)
            self._tasks[label] = self._progress.tasks[-1]
        task, total = self._tasks[label], max(total, 1)
        if self._logged and (new or done * _LINES // total > task.completed * _LINES // total):
            print(f"{label}: {done}/{total}", file=sys.stderr, flush=True)
        self._progress.update(task.id, completed=done, total=total)


@contextmanager
def open_bars(shown: bool) -> Iterator[Bars]:
    with ExitStack() as stack:
        console = Console(stderr=True)
        if shown and sys.stderr.isatty():  # Pyomo redirects standard error while HiGHS runs, but not a copy
            console.file = stack.enter_context(
                open(os.dup(2), "w", encoding=console.encoding, errors="replace")
            )
        drawn = shown and (console.is_interactive or console.is_jupyter)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        progress = Progress(*columns, console=console, disable=not drawn, redirect_stdout=False)
        yield Bars(stack.enter_context(progress), logged=shown and not drawn)
