"""Worker processes on this machine.

loky starts them and notices when one dies. But it waits for ever for the rest of a result that a worker was sending
when it stalled or was killed. So results, which are large, come back through a pipe of our own.
"""

import os
import pickle
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

# Unlike multiprocessing, loky neither forks the caller's connections nor runs its script again.
from loky import ProcessPoolExecutor
from loky.backend import get_context

from ledger.waiting import in_background
from scheduler import worker_process


class LocalPool:
    """Runs tasks in other processes. If one of them dies, every unfinished task fails with BrokenExecutor."""

    def __init__(self, processes: int) -> None:
        context = get_context("loky")
        self._reader, self._writer = context.Pipe(duplex=False)
        self._executor = ProcessPoolExecutor(
            processes,
            initializer=worker_process.set_up,
            initargs=(os.getpid(), self._writer, context.Lock()),
        )
        self._numbers = count()
        self._unfinished: dict[int, Future[Any]] = {}
        in_background(self._receive)

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        number = next(self._numbers)
        outcome = self._unfinished[number] = Future()
        self._executor.submit(worker_process.run, number, task).add_done_callback(partial(_pass_on_failure, outcome))
        return outcome

    def close(self) -> None:
        """Kill the workers, whatever they are doing."""
        self._executor.shutdown(kill_workers=True)
        self._writer.close()

    def _receive(self) -> None:
        with self._reader, suppress(EOFError, OSError):
            while True:
                number, result = pickle.loads(self._reader.recv_bytes())
                with suppress(InvalidStateError):
                    self._unfinished.pop(number).set_result(result)


def _pass_on_failure(outcome: Future[Any], running: Future[None]) -> None:
    # A worker may die just after it has sent its result.
    with suppress(InvalidStateError):
        if error := running.exception():
            outcome.set_exception(error)
