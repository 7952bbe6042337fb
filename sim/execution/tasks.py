"""What a task is, and how it travels to another process and back."""

import errno
import inspect
import io
import pickle
import sys
import threading
import traceback
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from types import ModuleType
from typing import Any

import cloudpickle
from threadpoolctl import ThreadpoolController

from scenarios.errors import InputError
from sim.execution.activity import telling_of_compiling

Task = Callable[[Any, Any], Any]
"""Takes what all tasks share, and its own key. It must read no file of the user's."""

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_one_at_a_time = threading.Lock()
"""Tasks share a process's solver and caches, and a Dask worker may have several threads."""
_opened: dict[str, tuple[Task, Any]] = {}
"""This process's latest parcel, by token."""


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a task that raised or whose worker died."""

    reason: str


@dataclass(frozen=True, eq=False)
class Parcel:
    """A task and its shared input, pickled once and sent to each worker once."""

    content: bytes
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


def attempt(task: Task, shared: Any, key: Any) -> Any:
    """The task's result, or a `Failure`. Bad input and a full disk hit every task, so they are raised."""
    try:
        # The order of a threaded sum depends on the number of threads.
        with _thread_pools().limit(limits=1), telling_of_compiling():
            return task(shared, key)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            raise
        return Failure(traceback.format_exc())


def _thread_pools() -> ThreadpoolController:
    """Finding them takes 20 ms, so it is done again only when more modules have been imported."""
    return _pools_among(len(sys.modules))


@lru_cache(maxsize=1)
def _pools_among(modules: int) -> ThreadpoolController:
    return ThreadpoolController()


def wrap(task: Task, shared: Any) -> Parcel:
    """Pack a user's policy with its code if possible, since a worker may not have the file."""
    try:
        with _PolicyPickler(stream := io.BytesIO()) as pickler:
            pickler.dump((task, shared))
        return Parcel(stream.getvalue())
    except Exception:  # its module holds something like a lock, and can still be imported by name
        try:
            return Parcel(cloudpickle.dumps((task, shared)))
        except Exception as error:
            raise InputError(
                f"a policy cannot be sent to other processes ({error}); create such objects in its "
                "`start` method, or use one worker"
            ) from error


def execute(token: str, content: bytes | None, key: Any) -> bytes:
    """On a worker, run one task and return the reply. Only a token's first task needs `content`."""
    with _one_at_a_time:
        try:
            if token not in _opened:
                _open(token, content)
            return pickle.dumps(attempt(*_opened[token], key))
        except (InputError, OSError) as error:
            return pickle.dumps(error)


def outcome_of(reply: bytes) -> Any:
    """Return or raise what `attempt` did on the worker."""
    outcome = pickle.loads(reply)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _open(token: str, content: bytes | None) -> None:
    assert content is not None
    _opened.clear()
    try:
        _opened[token] = pickle.loads(content)
    except Exception as error:
        raise InputError(
            f"a worker cannot load the study ({error!r}); install what your policy imports on every worker"
        ) from None


class _PolicyPickler(cloudpickle.Pickler):
    """Pickles by value every module in which a user extends a class of ours."""

    def __enter__(self) -> "_PolicyPickler":
        self._modules: list[ModuleType] = []
        return self

    def __exit__(self, *_: object) -> None:
        for module in self._modules:
            cloudpickle.unregister_pickle_by_value(module)

    def reducer_override(self, value: Any) -> Any:
        ours = (
            [kind.__module__.startswith("sim.") for kind in value.__mro__] if isinstance(value, type) else []
        )
        if any(ours) and not ours[0]:
            module = inspect.getmodule(value)
            if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                self._modules.append(module)
        return super().reducer_override(value)
