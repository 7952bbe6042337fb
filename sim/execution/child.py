"""A local worker process: it reads tasks from its standard input and answers on its standard output."""

import os
import pickle
import threading
from queue import SimpleQueue
from typing import BinaryIO


def serve() -> None:
    """Run tasks until the parent closes the pipe or dies."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a policy reads or prints must stay out of the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: SimpleQueue[tuple] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def send(message: bytes | str) -> None:
        """A task's reply is bytes. Text before it says what the task is doing."""
        try:
            pickle.dump(message, replies)
            replies.flush()
        except OSError:
            os._exit(0)

    from sim.execution.activity import listening
    from sim.execution.tasks import execute

    with listening(send):
        while True:
            send(execute(*inbox.get()))


def _listen(requests: BinaryIO, inbox: SimpleQueue[tuple]) -> None:
    """The pipe ends with the parent, however that ends. This thread sees it even in the middle of a task."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)
