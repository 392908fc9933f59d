"""What a process of `LocalPool` does. It imports little, so that it can act before the rest is imported."""

import gc
import os
import pickle
import signal
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from multiprocessing.connection import Connection
from threading import Thread

from ledger.gc_tuning import OBJECTS_BETWEEN_PASSES

_POLL_SECONDS = 0.5

# The pipe to the parent, and the lock by which workers take turns to write to it.
_results: Connection
_turn: AbstractContextManager[object]


def set_up(parent: int, results: Connection, turn: AbstractContextManager[object]) -> None:
    """Leave Ctrl-C to the parent, end when it does, and collect garbage less often."""
    global _results, _turn
    _results, _turn = results, turn
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_after, args=[parent], daemon=True).start()
    gc.set_threshold(OBJECTS_BETWEEN_PASSES)


def run(number: int, task: Callable[[], object]) -> None:
    """Do a task, and send the parent its number and its result."""
    message = pickle.dumps((number, task()), pickle.HIGHEST_PROTOCOL)
    with _turn:
        _results.send_bytes(message)


def _end_after(parent: int) -> None:
    # An orphan is given another parent. A worker only reads, so it has nothing to finish.
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os._exit(1)
