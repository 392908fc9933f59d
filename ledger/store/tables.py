"""The log's tables, for building queries. The migrations create them, and a test holds the two alike."""

from typing import Any, LiteralString

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

# Every table of the ledger is declared on this, the read models too.
metadata = sa.MetaData()

events = sa.Table(
    "events",
    metadata,
    sa.Column("position", sa.BigInteger, primary_key=True),
    sa.Column("id", sa.Text, nullable=False),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("contract", sa.Text),
    sa.Column("version", sa.SmallInteger, nullable=False),
    sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("actor", sa.Text, nullable=False),
    sa.Column("payload", JSONB, nullable=False),
    sa.Column("personal_hash", sa.LargeBinary),
    sa.Column("hash", sa.LargeBinary, nullable=False),
)

personal_details = sa.Table(
    "personal_details",
    metadata,
    sa.Column("position", sa.BigInteger, primary_key=True),
    sa.Column("salt", sa.LargeBinary, nullable=False),
    sa.Column("details", JSONB, nullable=False),
)


def personal_column(name: str) -> sa.ScalarSelect[Any]:
    """Return a column of an event's personal details, which is null if it has none or they were erased."""
    has_details = events.c.personal_hash.is_not(None)
    return (
        sa.select(personal_details.c[name])
        .where(has_details, personal_details.c.position == events.c.position)
        .scalar_subquery()
    )


def payload_text(field: LiteralString, rows: sa.FromClause = events) -> sa.ColumnElement[str]:
    """Return a field of the payload as the indexes have it. It has no parameter, so that any plan can use them."""
    text = rows.c.payload.op("->>", return_type=sa.Text)(sa.literal_column(f"'{field}'")).self_group()
    return sa.type_coerce(sa.collate(text, "C"), sa.Text)


def is_type(name: LiteralString, rows: sa.FromClause = events) -> sa.ColumnElement[bool]:
    """Return the condition for one type of event. It has no parameter, so that any plan can use a partial index."""
    return rows.c.type == sa.literal_column(f"'{name}'")


def id_begins_with(prefix: str) -> sa.ColumnElement[bool]:
    """Return the condition that an event's id begins with a prefix, which must end in a slash. It can use the index."""
    # "0" follows "/".
    return (events.c.id > prefix) & (events.c.id < f"{prefix[:-1]}0")


# The shared data, as in the index `events_shared`.
IS_SHARED = events.c.contract.is_(None) & ~is_type("unidentified_receipt_recorded")
