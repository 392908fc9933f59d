"""Who may use the HTTP service. A token is 256 random bits, so a plain hash of it cannot be worked back."""

import secrets
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

from ledger.admission.sender import Role, Sender
from ledger.errors import NotAllowed, NotFound
from ledger.postgres.connection import Connection, driver
from tariffs.base.values import quoted

# These decide what a customer owes, where the others report what happened.
OPERATORS_TYPES = frozenset({"tariff_published", "charge_agreed", "refund_paid", "debt_written_off"})


class TokenRecord(NamedTuple):
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


def token_hash(token: str) -> bytes:
    return sha256(token.encode(errors="replace")).digest()


def create(connection: Connection, name: str, role: Role) -> str:
    token = f"gl_{secrets.token_urlsafe(32)}"
    query = "INSERT INTO tokens (hash, name, role) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING"
    if not driver(connection).execute(query, [token_hash(token), name, role]).rowcount:
        raise NotAllowed(f"there is a token named {quoted(name)} already; revoke it, or choose another name")
    return token


def revoke(connection: Connection, name: str) -> None:
    query = "UPDATE tokens SET revoked_at = now() WHERE name = %s AND revoked_at IS NULL"
    if not driver(connection).execute(query, [name]).rowcount:
        raise NotFound(f"no token in use is named {quoted(name)}")


def records(connection: Connection) -> list[TokenRecord]:
    rows = driver(connection).execute("SELECT name, role, created_at, revoked_at FROM tokens ORDER BY name, created_at")
    return [TokenRecord._make(row) for row in rows]


def caller(connection: Connection, digest: bytes) -> Sender | None:
    row = (
        driver(connection)
        .execute("SELECT name, role FROM tokens WHERE hash = %s AND revoked_at IS NULL", [digest])
        .fetchone()
    )
    return Sender._make(row) if row else None
