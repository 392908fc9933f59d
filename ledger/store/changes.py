"""Queries on what was appended after a position."""

from collections.abc import Iterator, Sequence

import sqlalchemy as sa

from ledger.events import GENERATED_TYPES
from ledger.postgres.connection import Connection, any_text
from ledger.store.event_log import Head, hash_at
from ledger.store.tables import events, is_type

# An event that came from outside, and was not written by the ledger itself.
IS_SENT = events.c.type.not_in(sorted(GENERATED_TYPES))


def in_range(after: int, through: int) -> sa.ColumnElement[bool]:
    """Return the condition for the events after one position, up to and including another."""
    return (events.c.position > after) & (events.c.position <= through)


def log_contains(connection: Connection, head: Head) -> bool:
    """Tell whether the log still has what was once its last event, and so every event before it too."""
    return head.position == 0 or hash_at(connection, head.position) == head.hash


def types_between(connection: Connection, after: int, through: int) -> set[str]:
    """Return the types of the events in a range of positions."""
    return set(connection.scalars(sa.select(events.c.type).distinct().where(in_range(after, through))))


def first_sent_after(connection: Connection, position: int) -> int | None:
    """Return the position of the next event that the ledger did not write itself, or None."""
    first: int | None = connection.scalar(
        sa.select(sa.func.min(events.c.position)).where(events.c.position > position, IS_SENT)
    )
    return first


def sent_or_debited_after(connection: Connection, position: int) -> Iterator[tuple[str, str | None]]:
    """Yield (id, contract) for each event after a position that was sent, and for each debit that was requested."""
    is_wanted = IS_SENT | is_type("debit_requested")
    query = sa.select(events.c.id, events.c.contract).where(events.c.position > position, is_wanted)
    return ((found.id, found.contract) for found in connection.execute(query))


def contracts_with_events(connection: Connection, after: int, through: int, without_types: Sequence[str]) -> list[str]:
    """Return, in order, the contracts that have an event in a range of positions, other than of these types."""
    query = sa.select(events.c.contract).distinct().where(in_range(after, through), events.c.contract.is_not(None))
    return list(connection.scalars(query.where(events.c.type.not_in(without_types)).order_by(events.c.contract)))


def contracts_with_write_offs(connection: Connection, through: int, among: Sequence[str] | None = None) -> list[str]:
    """Return the contracts, of all or of some, for which a write-off was recorded up to a position."""
    query = sa.select(events.c.contract).distinct().where(is_type("debt_written_off"), events.c.position <= through)
    return list(connection.scalars(query if among is None else query.where(events.c.contract == any_text(among))))
