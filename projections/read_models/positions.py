"""The table `read_model_positions`: how far in the log the read models have come, and in which log.

A failover takes the read models along with the log, but restoring or copying only some tables does not. So each row
also names the last event of the log as it was when the read models were last written. If the log no longer has that
event, every position counts as 0, and the next job makes all the read models again.
"""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ledger.postgres.connection import Connection
from ledger.store import event_log
from ledger.store.changes import log_contains
from ledger.store.event_log import Head
from ledger.store.tables import metadata

# The copies of the log and the journal need no calculation, and so can run ahead of the accounts.
ACCOUNTS, LOG, JOURNAL = "accounts", "log", "journal"

table = sa.Table(
    "read_model_positions",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("position", sa.BigInteger, nullable=False),
    sa.Column("head_position", sa.BigInteger, nullable=False, server_default="0"),
    sa.Column("head_hash", sa.Text, nullable=False, server_default=""),
)


def position_of(connection: Connection, name: str) -> int:
    """Return the position up to which those tables are complete. At 0, none of their rows may be relied on."""
    row = connection.execute(sa.select(table).where(table.c.name == name)).first()
    return row.position if row and log_contains(connection, Head(row.head_position, row.head_hash)) else 0


def lag(connection: Connection, name: str = ACCOUNTS) -> int:
    """Return by how many positions those tables are behind the log."""
    return max(event_log.head(connection).position - position_of(connection, name), 0)


def set_position(connection: Connection, name: str, position: int) -> None:
    """Record that those tables are complete up to a position."""
    statement = insert(table).values(name=name, position=position)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_={"position": position}))
    set_head(connection, event_log.head(connection))


def set_head(connection: Connection, head: Head) -> None:
    """Record that the read models may now reflect any event up to this one."""
    connection.execute(table.update().values(head_position=head.position, head_hash=head.hash))


def reset(connection: Connection) -> None:
    """Set every position to 0."""
    connection.execute(table.delete())
