"""What can go wrong that is not a bug. Each error has a stable code and words for a person."""

from collections.abc import Sequence
from dataclasses import dataclass


class LedgerError(Exception):
    """The base of every error that gasledger raises on purpose."""

    code = "error"


class BadInput(LedgerError):
    code = "bad_input"


class NotFound(LedgerError):
    code = "not_found"


class Unavailable(LedgerError):
    """The database cannot be reached, started or used as it is."""

    code = "database_unavailable"


class NotAllowed(LedgerError):
    code = "not_allowed"


class Corrupt(LedgerError):
    """A stored event cannot be read."""

    code = "unreadable_event"


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with one event, or worth a warning, and where that event came from."""

    source: str
    line: int
    field: str
    cause: str
    code: str = "invalid"
    event: str | None = None

    def __str__(self) -> str:
        place = f"{self.source}:{self.line}" if self.line else self.source
        return ": ".join(part for part in (place, self.field, self.cause) if part)


class Refused(LedgerError):
    """Nothing was stored. `faults` says why; `count` is larger where there were too many to keep."""

    code = "refused"

    def __init__(self, faults: Sequence[Fault], count: int = 0) -> None:
        super().__init__(faults, count)
        self.faults = tuple(faults)
        self.count = max(count, len(faults))

    def __str__(self) -> str:
        unlisted = self.count - len(self.faults)
        return "\n".join([*map(str, self.faults), *([f"and {unlisted:,} more"] if unlisted else [])])


class Conflict(Refused):
    """An id was sent again with other content."""

    code = "conflict"
