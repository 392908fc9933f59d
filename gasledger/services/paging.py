"""One page of a long list."""

from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")
Cursor = TypeVar("Cursor", str, int)


@dataclass(frozen=True, slots=True)
class Page(Generic[Item, Cursor]):
    """`next` is the `after` of the following page, or None on the last. `position` is that of the page's view."""

    items: list[Item]
    next: Cursor | None
    position: int
