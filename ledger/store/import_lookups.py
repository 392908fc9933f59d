"""What an import asks the log, in order to read a row rightly or to warn of it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from ledger.history.effective_events import removals
from ledger.postgres.connection import Connection, any_text, is_among
from ledger.store.fetch import IS_INFREQUENT, UNDECODED, decoded
from ledger.store.tables import events, id_begins_with, is_type, payload_text

_STARTED = sa.select(events.c.contract).distinct().where(events.c.type == "contract_started")


class NewPayment(NamedTuple):
    line: int
    id: str
    contract: str
    date: str
    amount: int


def non_ascii_contracts(connection: Connection) -> set[str]:
    """Return the ids of the contracts that have a character beyond printable ASCII."""
    return set(connection.scalars(_STARTED.where(events.c.contract.regexp_match("[^ -~]"))))


def contracts_by_digits(connection: Connection, digits: Collection[str]) -> dict[str, str]:
    """Return the contracts whose ids are these digits after any leading zeros, as in {"123": "000123"}."""
    wanted = sa.func.ltrim(events.c.contract, "0") == any_text(digits)
    return {contract.lstrip("0"): contract for contract in connection.scalars(_STARTED.where(wanted))}


def equal_payments(connection: Connection, payments: Sequence[NewPayment]) -> list[tuple[int, str, str]]:
    """Return (line, new id, stored id) wherever a payment not yet stored has a stored one's contract, day and amount.

    Only effective payments count.
    """
    if not payments:
        return []
    lines, ids, contracts, dates, amounts = zip(*payments, strict=True)
    columns = (_texts(ids), _texts(contracts), _texts(dates), _texts(list(map(str, amounts))))
    new = (
        sa.func.unnest(sa.literal(list(lines), ARRAY(sa.BigInteger)), *columns)
        .table_valued("line", "id", "contract", "date", "amount")
        .render_derived("new")
    )
    stored, same_id = events.alias("stored"), events.alias("same_id")
    query = (
        sa.select(new.c.line, new.c.id, stored.c.id, stored.c.contract)
        .join_from(new, stored, stored.c.contract == new.c.contract)
        .where(
            stored.c.type == "payment_received",
            stored.c.payload["date"].astext == new.c.date,
            stored.c.payload["amount"].astext == new.c.amount,
            ~sa.exists().where(same_id.c.id == new.c.id),
        )
        .order_by(new.c.line, stored.c.position)
    )
    equal = connection.execute(query).all()
    removed = removed_ids(connection, {row.contract for row in equal})
    return [(line, new_id, stored_id) for line, new_id, stored_id, _ in equal if stored_id not in removed]


def removed_ids(connection: Connection, contracts: Collection[str]) -> Collection[str]:
    """Return the ids of these contracts' events that are no longer effective. Reads and loads are left out."""
    if not contracts:
        return ()
    # No other event bears on `removals`, so the rest of each history is not read.
    is_correction_or_void = payload_text("corrects").is_not(None) | is_type("event_voided")
    query = sa.select(*UNDECODED).where(is_among(events.c.contract, contracts), is_correction_or_void)
    return removals(decoded(connection.execute(query.where(sa.text(IS_INFREQUENT))).all()))


def voided_ids(connection: Connection) -> dict[str, str]:
    """Return the id of each event that is voided, with the id of its void."""
    query = sa.select(events.c.id, payload_text("event"), payload_text("corrects")).where(is_type("event_voided"))
    voids = connection.execute(query).all()
    corrected = {corrects for _, _, corrects in voids}
    return {target: void for void, target, _ in voids if void not in corrected}


def amounts_by_id(connection: Connection, ids: Collection[str]) -> dict[str, int]:
    """Return the amount of each of these events that is stored."""
    query = sa.select(events.c.id, payload_text("amount")).where(is_among(events.c.id, ids))
    return {event_id: int(amount or 0) for event_id, amount in connection.execute(query)}


def ids_beginning_with(connection: Connection, prefix: str) -> list[str]:
    """Return, in the log's order, the ids that begin with a prefix. It must end in a slash."""
    return list(connection.scalars(sa.select(events.c.id).where(id_begins_with(prefix)).order_by(events.c.position)))


def _texts(texts: Sequence[str]) -> sa.BindParameter[Sequence[str]]:
    return sa.literal(list(texts), ARRAY(sa.Text))
