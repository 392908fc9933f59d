"""What each type of event declares about itself, so that no other module keeps a list of types."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal


class Dated(Enum):
    """Where in its contract's life an event's day may lie."""

    ANY_DAY = auto()
    FROM_START = auto()
    START_TO_END = auto()


class OnSnapshot(Enum):
    """What a new event does to a contract's snapshot. A correction always needs a replay."""

    # Nothing that is owed depends on it, and no row of the account tables.
    NO_EFFECT = auto()
    # The contract has no snapshot for as long as the event is effective.
    NO_SNAPSHOT = auto()
    # It needs a replay, and a snapshot that is dated on or after its `affects_from` sums it up.
    REPLAY = auto()
    # The snapshot holds if the event is dated after its bills were paid. A later snapshot sums it up, as with REPLAY.
    ONE_OFF = auto()
    # It starts, stops or resumes the supply. It needs a replay, and every later snapshot keeps the event itself.
    SUPPLY = auto()
    # The snapshot holds if the event applies only after its bills were paid. Every later snapshot keeps the event.
    TERMS = auto()
    # No charge depends on it, so the snapshot holds. Every later snapshot keeps the event.
    DETAILS = auto()
    # The same, unless it is dated by the snapshot's day and one of the contract's tariffs asks for a mandate.
    MANDATE = auto()
    # It needs a replay, and a later snapshot keeps it if it is dated after the snapshot's day.
    DECISION = auto()
    # The snapshot holds if the event is dated after the snapshot's day.
    USAGE = auto()
    # It changes which meters are in place. It needs a replay, and is otherwise like USAGE.
    METERS = auto()
    # The snapshot holds if the event is dated after the day on which the snapshot's bills were paid.
    PAYMENT = auto()
    # A run wrote it from the state that the snapshot holds, so the snapshot holds.
    RESULT = auto()
    # The same, for a whole contract year. A later snapshot keeps it until that year is summed up.
    YEAR_RESULT = auto()
    # A shared event: the snapshots hold that end before its `affects_from`.
    FROM_A_DAY = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Traits:
    """No field has a default, so that whoever adds a type has to decide each."""

    # An operator may also send what a writer may. Only the ledger writes its own types.
    sent_by: Literal["writer", "operator", "ledger"]
    # False for an event that reports what has happened.
    may_be_future: bool
    dated: Dated
    # Whether it is posted to the books.
    moves_money: bool
    on_snapshot: OnSnapshot
