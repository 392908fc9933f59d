"""The log's tables, for building queries. The migrations create them, and a test holds the two alike."""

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
