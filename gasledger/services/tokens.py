"""The HTTP service's tokens."""

from collections.abc import Collection
from datetime import date, datetime, time
from typing import Annotated, NamedTuple

from gasledger.services.context import Context
from gasledger.services.opening import checked_actor
from ledger import clock
from ledger.admission.sender import Role, Sender
from ledger.errors import BadInput, Forbidden
from ledger.events import SENT_TYPES
from ledger.events.codec import type_fault
from ledger.store import tokens
from ledger.store.tokens import token_hash
from tariffs.base.columns import Heading
from tariffs.base.messages import Message, located
from tariffs.base.months import ONE_DAY
from tariffs.base.values import JAPAN, parse_day, parse_instant, quoted

__all__ = [
    "TokenRow",
    "create_token",
    "expiry_from",
    "has_expired",
    "revoke_token",
    "token_hash",
    "token_holder",
    "token_list",
]


def expiry_from(text: str) -> datetime:
    """Return the instant at which a token expires. A bare date is its last whole day in Japan. Raises BadInput."""
    try:
        if len(text) == len(str(date.max)):
            return datetime.combine(parse_day(text) + ONE_DAY, time(), JAPAN)
        return parse_instant(text)
    except ValueError:
        raise BadInput(Message("token.bad_expiry", value=quoted(text))) from None


def create_token(
    context: Context, name: str, role: Role, types: Collection[str] | None = None, expires_at: datetime | None = None
) -> str:
    """Return a new token. Only its hash is stored. Raises BadInput for limits under which it could never be used."""
    holder = Sender(_token_name(name), role, None if types is None else _checked_types(role, types), expires_at)
    if expires_at and holder.has_expired(clock.now()):
        raise BadInput(Message("token.expired_already", moment=_to_the_second(expires_at)))
    with context.database.connection() as connection:
        return tokens.create(connection, holder)


def _checked_types(role: Role, types: Collection[str]) -> frozenset[str]:
    if unknown := set(types) - SENT_TYPES:
        raise BadInput(located("type", type_fault(min(unknown))))
    try:
        Sender("", role).require_may_send(types)
    except Forbidden as forbidden:
        raise BadInput(located("type", forbidden.message)) from None
    return frozenset(types)


def revoke_token(context: Context, name: str) -> None:
    with context.database.connection() as connection:
        tokens.revoke(connection, _token_name(name))


def _token_name(name: str) -> str:
    # A blank name must be refused, not replaced by the default actor.
    return checked_actor(name or " ")


class TokenRow(NamedTuple):
    """A token in a list. Its times are in Japan time, to the second. `types` is None if it has no such limit."""

    name: Annotated[str, Heading("column.token_name")]
    role: Annotated[Role, Heading("column.role")]
    created_at: Annotated[str, Heading("column.created")]
    revoked_at: Annotated[str | None, Heading("column.revoked")]
    expires_at: Annotated[str | None, Heading("token.expires_heading")]
    types: Annotated[list[str] | None, Heading("token.types_heading")]


def token_list(context: Context) -> list[TokenRow]:
    """Return every token that was ever created, by name."""
    with context.database.connection() as connection:
        return [
            TokenRow(
                name=token.name,
                role=token.role,
                created_at=_to_the_second(token.created_at),
                revoked_at=_to_the_second(token.revoked_at) if token.revoked_at else None,
                expires_at=_to_the_second(token.expires_at) if token.expires_at else None,
                types=token.types,
            )
            for token in tokens.records(connection)
        ]


def _to_the_second(moment: datetime) -> str:
    return moment.astimezone(JAPAN).isoformat(timespec="seconds")


def has_expired(holder: Sender) -> bool:
    """Tell whether a token has expired since its holder was looked up. It asks no database."""
    return holder.expires_at is not None and holder.has_expired(clock.now())


def token_holder(context: Context, digest: bytes) -> Sender | None:
    """Return who holds the token with this `token_hash`, or None if it is unknown, revoked or expired."""
    with context.database.connection() as connection:
        return tokens.caller(connection, digest)
