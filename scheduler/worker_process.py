"""The first thing that a worker process does. It imports little, so that it can act before the rest is imported."""

import gc
import os
import signal
import time
from threading import Thread

from ledger.gc_tuning import OBJECTS_BETWEEN_PASSES

_POLL_SECONDS = 0.5


def set_up(parent: int) -> None:
    """Leave Ctrl-C to the parent, end when it does, and collect garbage less often."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_after, args=[parent], daemon=True).start()
    gc.set_threshold(OBJECTS_BETWEEN_PASSES)


def _end_after(parent: int) -> None:
    # An orphan is given another parent. A worker only reads, so it has nothing to finish.
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os._exit(1)
