"""One page of a long list."""

from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True, slots=True)
class Page(Generic[Item]):
    """`next` is the `after` of the following page, or None on the last. `position` is that of the page's view."""

    items: list[Item]
    next: str | int | None
    position: int
