"""The database's schema and roles, and the HTTP service's tokens."""

from datetime import datetime
from typing import Annotated, NamedTuple

from gasledger.services.context import Context
from gasledger.services.opening import checked_actor
from ledger.admission.sender import Role, Sender
from ledger.postgres import roles, schema
from ledger.store import tokens
from ledger.store.tokens import token_hash
from tariffs.base.columns import Heading
from tariffs.base.values import JAPAN

__all__ = [
    "Migrated",
    "TokenRow",
    "create_token",
    "grant",
    "migrate",
    "require_ready",
    "revoke_token",
    "token_hash",
    "token_holder",
    "token_list",
]


class Migrated(NamedTuple):
    """The schema's revisions. `before` is None for a database that was empty."""

    before: str | None
    after: str


def migrate(context: Context) -> Migrated:
    """Set up a new database or upgrade an older one's schema, in a context that is `unprepared`."""
    return Migrated(before=context.database.prepare(upgrade=True), after=schema.REVISIONS[-1])


def require_ready(context: Context) -> None:
    """Raise Unavailable unless the database answers, with the schema of this release."""
    with context.database.connection() as connection:
        schema.require_current(schema.revision(connection))


def grant(context: Context, role: str, kind: str) -> None:
    """Give a database role the privileges of an `auditor` or of the `service`."""
    with context.database.connection() as connection:
        roles.grant(connection, role, kind)


def create_token(context: Context, name: str, role: Role) -> str:
    """Return a new token. Only its hash is stored."""
    with context.database.connection() as connection:
        return tokens.create(connection, _token_name(name), role)


def revoke_token(context: Context, name: str) -> None:
    with context.database.connection() as connection:
        tokens.revoke(connection, _token_name(name))


def _token_name(name: str) -> str:
    # A blank name must be refused, not replaced by the default actor.
    return checked_actor(name or " ")


class TokenRow(NamedTuple):
    """A token in a list. Its times are in Japan time, to the second."""

    name: Annotated[str, Heading("column.token_name")]
    role: Annotated[Role, Heading("column.role")]
    created_at: Annotated[str, Heading("column.created")]
    revoked_at: Annotated[str | None, Heading("column.revoked")]


def token_list(context: Context) -> list[TokenRow]:
    """Return every token that was ever created, by name."""
    with context.database.connection() as connection:
        return [
            TokenRow(
                token.name,
                token.role,
                _to_the_second(token.created_at),
                _to_the_second(token.revoked_at) if token.revoked_at else None,
            )
            for token in tokens.records(connection)
        ]


def _to_the_second(moment: datetime) -> str:
    return moment.astimezone(JAPAN).isoformat(timespec="seconds")


def token_holder(context: Context, digest: bytes) -> Sender | None:
    """Return who holds the token with this `token_hash`, or None if it is unknown or revoked."""
    with context.database.connection() as connection:
        return tokens.caller(connection, digest)
