"""The first thing that a worker process does. It imports little, so that it can act before the rest is imported."""

import gc
import signal

from ledger.gc_tuning import OBJECTS_BETWEEN_PASSES


def set_up() -> None:
    """Leave Ctrl-C to the parent, and collect garbage less often."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(OBJECTS_BETWEEN_PASSES)
