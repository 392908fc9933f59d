"""Takes several contracts through one stage of their work before any goes on to the next.

This is only for speed: a stage's code stays in the processor's caches. With contracts A and B, and the stages decode
and derive, the order is A decode, B decode, A derive, B derive.
"""

from collections.abc import Generator, Iterable, Iterator
from typing import TypeVar

from ledger.pages import in_pages

Result = TypeVar("Result")
# Work that yields between its stages. Other work runs meanwhile, so no decimal context may span a yield.
Staged = Generator[None, None, Result]

_GROUP_SIZE = 16


def in_lockstep(works: Iterable[tuple[str, Staged[Result]]]) -> Iterator[tuple[str, Result]]:
    """Run named pieces of work stage by stage, and yield each one's name and result when it ends."""
    for running in in_pages(works, _GROUP_SIZE):
        while running:
            unfinished = []
            for name, work in running:
                try:
                    next(work)
                    unfinished.append((name, work))
                except StopIteration as end:
                    yield name, end.value
            running = unfinished
