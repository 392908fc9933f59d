"""Ending a process's waits when it is told to stop."""

import signal
from collections.abc import Callable
from types import FrameType

from ledger.waiting import SECONDS_TO_FINISH, begin_shutdown

__all__ = ["SECONDS_TO_FINISH", "end_waits_on"]


def end_waits_on(*numbers: signal.Signals) -> None:
    """Make these signals end the process's waits and jobs, before their present handlers are called."""
    for number in numbers:
        if callable(handler := signal.getsignal(number)):
            signal.signal(number, _after_beginning_shutdown(handler))


def _after_beginning_shutdown(
    handler: Callable[[int, FrameType | None], object],
) -> Callable[[int, FrameType | None], None]:
    def handle(number: int, frame: FrameType | None) -> None:
        begin_shutdown()
        handler(number, frame)

    return handle
