"""Who may use the HTTP service. A token is 256 random bits, so a plain hash of it cannot be worked back."""

import secrets
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert

from ledger import clock
from ledger.admission.sender import Role, Sender
from ledger.errors import NotAllowed, NotFound
from ledger.postgres.connection import Connection
from ledger.store.tables import metadata
from tariffs.base.messages import Message
from tariffs.base.values import quoted

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("hash", sa.LargeBinary, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("revoked_at", sa.DateTime(timezone=True)),
    sa.Column("types", ARRAY(sa.Text)),
    sa.Column("expires_at", sa.DateTime(timezone=True)),
)

_IN_USE = tokens.c.revoked_at.is_(None)
_HOLDER = sa.select(*tokens.c[Sender._fields]).where(tokens.c.hash == sa.bindparam("digest"), _IN_USE)


class TokenRecord(NamedTuple):
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None
    types: list[str] | None
    expires_at: datetime | None


def token_hash(token: str) -> bytes:
    return sha256(token.encode(errors="replace")).digest()


def create(connection: Connection, holder: Sender) -> str:
    """Store a new token's hash, and return the token. It cannot be shown again."""
    token = f"gl_{secrets.token_urlsafe(32)}"
    types = None if holder.types is None else sorted(holder.types)
    row = holder._asdict() | {"hash": token_hash(token), "types": types}
    statement = insert(tokens).values(row).on_conflict_do_nothing()
    if not connection.scalar(statement.returning(sa.true())):
        raise NotAllowed(Message("database.token_name_taken", name=quoted(holder.name)))
    return token


def revoke(connection: Connection, name: str) -> None:
    statement = sa.update(tokens).values(revoked_at=sa.func.now()).where(tokens.c.name == name, _IN_USE)
    if not connection.execute(statement).rowcount:
        raise NotFound(Message("database.no_token", name=quoted(name)))


def records(connection: Connection) -> list[TokenRecord]:
    query = sa.select(*tokens.c[TokenRecord._fields]).order_by(tokens.c.name, tokens.c.created_at)
    return [TokenRecord._make(row) for row in connection.execute(query)]


def caller(connection: Connection, digest: bytes) -> Sender | None:
    """Return the holder of the token with this hash, or None if no such token is in use or it has expired."""
    row = connection.execute(_HOLDER, {"digest": digest}).first()
    if row is None:
        return None
    holder = Sender(row.name, row.role, None if row.types is None else frozenset(row.types), row.expires_at)
    return None if holder.has_expired(clock.now()) else holder
