"""Takes several contracts through a stage before any goes on, so that the processor's caches keep its code."""

from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import TypeVar

Result = TypeVar("Result")
# Work that yields between its stages. Others run meanwhile, so no decimal context may span a yield.
Staged = Generator[None, None, Result]

_ABREAST = 16


def in_lockstep(works: Iterable[tuple[str, Staged[Result]]]) -> Iterator[tuple[str, Result]]:
    """Each result under its work's name, as it is finished."""
    remaining = iter(works)
    while running := list(islice(remaining, _ABREAST)):
        while running:
            unfinished = []
            for named in running:
                try:
                    next(named[1])
                    unfinished.append(named)
                except StopIteration as end:
                    yield named[0], end.value
            running = unfinished
