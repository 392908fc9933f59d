"""The table `read_model_positions`: how far in the log the read models have come."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ledger.postgres.connection import Connection
from ledger.store import event_log
from ledger.store.tables import metadata

# There are two positions, because the copies of the log need no calculation and so can run ahead of the accounts.
ACCOUNTS, LOG = "accounts", "log"

table = sa.Table(
    "read_model_positions",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("position", sa.BigInteger, nullable=False),
)


def position_of(connection: Connection, name: str) -> int:
    """Return the position up to which those tables are complete. At 0, none of their rows may be relied on."""
    return connection.scalar(sa.select(table.c.position).where(table.c.name == name)) or 0


def lag(connection: Connection, name: str = ACCOUNTS) -> int:
    """Return by how many positions those tables are behind the log."""
    return max(event_log.head(connection).position - position_of(connection, name), 0)


def set_position(connection: Connection, name: str, position: int) -> None:
    statement = insert(table).values(name=name, position=position)
    connection.execute(statement.on_conflict_do_update(index_elements=["name"], set_={"position": position}))
