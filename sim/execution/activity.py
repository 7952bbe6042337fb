"""What this process is busy with, for whoever shows progress. On a local worker, that is its parent."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

COMPILING = "compiling, which is needed only once"
_EVERY_S = 0.5

_listeners: list[Callable[[str], None]] = []
_last = ("", 0.0)


def tell(doing: str) -> None:
    """Cheap enough to call at every boundary."""
    global _last
    if _listeners and (time.monotonic() - _last[1] > _EVERY_S or doing == COMPILING != _last[0]):
        _last = doing, time.monotonic()
        _listeners[-1](doing)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def telling_of_compiling() -> Iterator[None]:
    from numba.core import event

    class Compiling(event.Listener):
        def on_start(self, _: Any) -> None:
            tell(COMPILING)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Compiling()):
        yield
