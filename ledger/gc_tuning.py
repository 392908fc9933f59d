"""Bulk work keeps many small objects and makes no cycles, so the cycle collector's passes over them are wasted."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_PASSES = 500_000


@contextmanager
def fewer_collections() -> Iterator[None]:
    """Make the collector run seldom in the body. Where threads overlap, the first to enter restores the setting."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < OBJECTS_BETWEEN_PASSES:
        yield
        return
    gc.set_threshold(OBJECTS_BETWEEN_PASSES)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
