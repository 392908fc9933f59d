"""What can go wrong that is not a bug. Each error has a stable code, and is raised with a Message."""

from collections.abc import Sequence
from dataclasses import dataclass

from tariffs.base.messages import Message, located
from tariffs.base.results import codes, json_keys


class LedgerError(Exception):
    """The base of every error that gasledger raises on purpose."""

    code = "error"

    @property
    def message(self) -> str:
        """The cause, as a message that can be put into either language. `str(error)` is its English."""
        return self.args[0] if self.args and isinstance(self.args[0], Message) else super().__str__()

    def __str__(self) -> str:
        return str(self.message)


class BadInput(LedgerError):
    code = "bad_input"


class NotFound(LedgerError):
    code = "not_found"


class Unavailable(LedgerError):
    """The database cannot be reached, started or used as it is."""

    code = "database_unavailable"


class NotAllowed(LedgerError):
    code = "not_allowed"


class LockTimeout(Unavailable):
    """Another session held a lock for longer than the limit. What was waiting stored nothing."""


class ReadOnly(Unavailable, NotAllowed):
    """The server takes no writes, as a standby does until it is promoted."""


class Forbidden(NotAllowed):
    """The role of the sender's token does not allow it."""

    code = "forbidden"


class Corrupt(LedgerError):
    """A stored event cannot be read."""

    code = "unreadable_event"


@json_keys(..., codes("cause"))
@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with one event, or worth a warning, and where that event came from."""

    source: str
    line: int
    field: str
    cause: str
    code: str = "invalid"
    event: str | None = None

    @property
    def message(self) -> Message:
        """The place, the field and the cause, as one message."""
        return located(f"{self.source}:{self.line}" if self.line else self.source, self.field, self.cause)

    def __str__(self) -> str:
        return str(self.message)


class Refused(LedgerError):
    """Nothing was stored. `faults` says why; `count` is larger where there were too many to keep."""

    code = "refused"

    def __init__(self, faults: Sequence[Fault], count: int = 0) -> None:
        super().__init__(faults, count)
        self.faults = tuple(faults)
        self.count = max(count, len(faults))

    @property
    def message(self) -> Message:
        lines = [fault.message for fault in self.faults]
        if unlisted := self.count - len(self.faults):
            lines.append(Message("common.and_more", count=unlisted))
        return Message("common.lines", parts=lines)


class Conflict(Refused):
    """An id was sent again with other content."""

    code = "conflict"
