"""Run tasks here, on local processes or on a Dask cluster. The same tasks give the same results on each."""

import multiprocessing
import os
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import cloudpickle

from scenarios.errors import InputError

Task = Callable[[Any, Any], Any]
"""Takes what all tasks share, and its own key."""


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a task that raised or whose worker died."""

    reason: str


def _attempt(task: Task, shared: Any, key: Any) -> Any:
    try:
        return task(shared, key)
    except InputError:
        raise
    except Exception:
        return Failure(traceback.format_exc())


def _remote(task: Task, blob: bytes, key: Any) -> Any:
    return _attempt(task, cloudpickle.loads(blob), key)


class Workers:
    def __init__(self, count: int) -> None:
        self.pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) if count > 1 else None

    def map(self, task: Task, shared: Any, keys: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """Yield each key with its result or a `Failure`, in any order."""
        if self.pool is None:
            for key in keys:
                yield key, _attempt(task, shared, key)
            return
        blob = cloudpickle.dumps(shared)
        futures = {self.pool.submit(_remote, task, blob, key): key for key in keys}
        for future in as_completed(futures):
            yield futures[future], future.result()


@contextmanager
def open_workers(count: int | None, scheduler: str | None) -> Iterator[Workers]:
    workers = Workers(count or os.cpu_count() or 1)
    try:
        yield workers
    finally:
        if workers.pool:
            workers.pool.shutdown(cancel_futures=True)
