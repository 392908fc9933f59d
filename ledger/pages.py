"""Cutting a long series into pages, each of which is one query or one unit of work."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")


def in_pages(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    """Yield the items in lists of that size. The last may be shorter, but is never empty.

    >>> list(in_pages("abcde", 2))
    [['a', 'b'], ['c', 'd'], ['e']]
    """
    remaining = iter(items)
    while page := list(islice(remaining, size)):
        yield page
