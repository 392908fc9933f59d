"""What every wait shares: how it is announced, when its limit begins, and that a shutdown ends it."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Thread
from typing import TypeVar

from tariffs.base.messages import Message

Result = TypeVar("Result")

POLL_SECONDS = 0.1
# After a request to shut down, work that is making progress has this long to finish.
SECONDS_TO_FINISH = 20

_log = logging.getLogger("gasledger.waiting")

# When the present request arrived, by `time.monotonic`, if it may have queued since. Its lock waits count from then.
arrival: ContextVar[float | None] = ContextVar("arrival", default=None)

_shutdown_began: float | None = None


def announce(what: Message) -> None:
    """Say what this process is waiting for."""
    _log.warning(what)


@contextmanager
def counting_from(arrived: float) -> Iterator[None]:
    """Count the limit of the body's lock waits from an earlier reading of `time.monotonic`."""
    token = arrival.set(arrived)
    try:
        yield
    finally:
        arrival.reset(token)


def begin_shutdown() -> None:
    """End this process's waits, now and from now on. It is safe in a signal handler."""
    global _shutdown_began
    _shutdown_began = _shutdown_began or time.monotonic()


def is_shutting_down(for_seconds: float = 0) -> bool:
    """Tell whether `begin_shutdown` was called, at least that long ago."""
    return _shutdown_began is not None and time.monotonic() - _shutdown_began >= for_seconds


class Stopwatch:
    """Counts the time for which a polling loop has run, so that a pause of this process is not blamed on another.

    A loop that polls for 2 s, is suspended for an hour and polls for 1 s more has run for 4 s.
    """

    _LONGEST_LAP = 1.0

    def __init__(self) -> None:
        self._seconds = 0.0
        self.last_read = time.monotonic()

    def read(self) -> float:
        """Return the seconds so far. Of the time since the last reading, at most a second counts."""
        now = time.monotonic()
        self._seconds += min(now - self.last_read, self._LONGEST_LAP)
        self.last_read = now
        return self._seconds


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Start work that may block in a thread of its own. Unlike an executor's, it never keeps the process alive."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=copy_context().run, args=[run], daemon=True).start()
    return outcome
