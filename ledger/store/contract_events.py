"""Statements on all the events of one contract."""

from collections.abc import Iterable, Sequence

import sqlalchemy as sa

from ledger.postgres.connection import Connection
from ledger.store.tables import events, personal_details

_ANY_EVENT = (
    sa.select(events.c.position)
    .where(events.c.contract == sa.bindparam("contract"), events.c.position <= sa.bindparam("through"))
    .limit(1)
)


def has_events(connection: Connection, contract: str, through: int) -> bool:
    """Tell whether the log has any event of this contract up to a position, even one that was voided."""
    return connection.execute(_ANY_EVENT, {"contract": contract, "through": through}).first() is not None


def erase_at(connection: Connection, positions: Sequence[int]) -> list[int]:
    """Delete the personal details beside these positions, and return in order those that had any."""
    erase = sa.delete(personal_details).where(personal_details.c.position.in_(positions))
    return sorted(connection.execute(erase.returning(personal_details.c.position)).scalars())


def refresh_statistics(connection: Connection, tables: Iterable[sa.Table]) -> None:
    """Sample tables again after an erasure. PostgreSQL skips those that the role does not own.

    Their personal columns have no statistics, but an index or a statistics object that a user has added may.
    """
    connection.execute(sa.text("ANALYZE " + ", ".join(table.name for table in tables)))
