"""Importing a large part of the program when it is first needed."""

from importlib import import_module
from types import ModuleType

from ledger.gc_tuning import fewer_collections


def imported(name: str) -> ModuleType:
    """Import a module. Passes of the collector meanwhile find nothing, and would take a fifth of the time."""
    with fewer_collections():
        return import_module(name)
