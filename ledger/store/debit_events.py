"""Queries on the debits and mandates in the log."""

from collections.abc import Collection, Sequence

import sqlalchemy as sa

from ledger.events.codec import decode
from ledger.events.debit import DebitMandateGiven, DebitRequested
from ledger.postgres.connection import Connection, any_text, driver, text_array
from ledger.store.changes import in_range
from ledger.store.fetch import UNDECODED, decoded
from ledger.store.tables import events, id_begins_with, is_type

# The hot query of a debit request, so it is SQL text. Each ORDER BY ties the plan to the index by contract.
_FIRST_AND_LAST = """
    SELECT name, (SELECT position FROM events WHERE contract = name ORDER BY contract, position LIMIT 1), last.*
    FROM unnest(%s::text[]) AS w (name) LEFT JOIN LATERAL (
        SELECT position, version, payload::text FROM events
        WHERE contract = name AND (contract, position) <= (name, %s) AND type = 'debit_requested'
        ORDER BY contract DESC, position DESC LIMIT 1
    ) AS last ON true
"""


def first_positions_and_last_debits(
    connection: Connection, contracts: Sequence[str], through: int
) -> dict[str, tuple[int, DebitRequested | None]]:
    """Return, for each contract, the position of its first event and the debit that was requested last."""
    found = {}
    for contract, first, position, version, payload in driver(connection).execute(
        _FIRST_AND_LAST, [text_array(contracts), through]
    ):
        last = decode(position, version, payload, None) if position else None
        found[contract] = first, last if isinstance(last, DebitRequested) else None
    return found


def debits_between(connection: Connection, after: int, through: int) -> list[DebitRequested]:
    """Return the debits in a range of positions, in order."""
    query = sa.select(*UNDECODED[:-1], sa.null()).where(in_range(after, through)).order_by(events.c.position)
    return [event for _, event in decoded(connection.execute(query).all()) if isinstance(event, DebitRequested)]


def mandates_by_id(connection: Connection, ids: Collection[str]) -> dict[str, DebitMandateGiven]:
    """Return these mandates as they were recorded, whatever has corrected or voided them since."""
    found = decoded(connection.execute(sa.select(*UNDECODED).where(events.c.id == any_text(ids))).all())
    return {event.id: event for _, event in found if isinstance(event, DebitMandateGiven)}


def has_had_a_mandate(contract: sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
    """Return the condition that a contract was ever given a mandate."""
    return sa.exists().where(events.c.contract == contract, is_type("debit_mandate_given"))


def collected_yen(connection: Connection, request: int) -> int:
    """Return the total of a request's debits that the bank has collected."""
    is_result = id_begins_with(f"debit/{request}/")
    amount = sa.cast(events.c.payload["amount"].astext, sa.BigInteger)
    return int(connection.scalar(sa.select(sa.func.sum(amount)).where(is_result, is_type("payment_received"))) or 0)
