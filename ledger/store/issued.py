"""Queries on the invoices in the log itself, which need no read model."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

import sqlalchemy as sa

from ledger.events.codec import decode
from ledger.events.collections import ReminderIssued
from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.history.numbering import NUMBERED_TYPES, NUMBERING_TYPES, first_invoice_number
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection, any_text, driver, text_array
from ledger.store.changes import in_range
from ledger.store.fetch import UNDECODED, decoded
from ledger.store.tables import events, is_type, payload_text, personal_details

MAX_BIGINT = 2**63 - 1

# Both are spelled as in the index `events_invoice_numbers`, with no parameter, so that any plan can use it.
_IS_INVOICE = events.c.type.in_([sa.literal_column(f"'{name}'") for name in NUMBERED_TYPES])
_NUMBER = sa.cast(events.c.payload.op("->>")(sa.literal_column("'number'")), sa.BigInteger)

# The hot query of an import of receipts, so it is SQL text. The LIMIT ties the plan to the index.
_NUMBERED = """
    SELECT wanted, contract, payload ->> 'date', (payload ->> 'total')::bigint FROM unnest(%s::bigint[]) AS wanted,
        LATERAL (SELECT * FROM events WHERE type IN ('invoice_issued', 'invoice_reissued')
                 AND (payload ->> 'number')::bigint = wanted LIMIT 1) AS issued
"""

_IS_WRITTEN_BY_A_RUN = events.c.type.in_(("invoice_issued", "contract_year_settled"))
_LAST_NUMBER = sa.select(sa.func.max(_NUMBER)).where(_IS_INVOICE)


def next_invoice_number(connection: Connection, position: int) -> int:
    """Return the number of the first invoice after a position."""
    if last := last_number_by(connection, position):
        return last + 1
    bears_on_it = events.c.contract.is_(None) & events.c.type.in_(NUMBERING_TYPES)
    query = sa.select(*UNDECODED).where(bears_on_it, events.c.position <= position).order_by(events.c.position)
    return first_invoice_number(decoded(connection.execute(query).all()))


def last_number_by(connection: Connection, position: int) -> int:
    """Return the highest invoice number up to a position, or 0. The index is read backwards, as far as that invoice."""
    return connection.scalar(_LAST_NUMBER.where(events.c.position <= position)) or 0


def contracts_invoiced_or_settled(connection: Connection, after: int, through: int) -> list[str]:
    """Return, in order, the contracts that have an invoice, a reminder or a settled year in a range of positions."""
    is_derived = _IS_WRITTEN_BY_A_RUN | _IS_INVOICE | (events.c.type == "reminder_issued")
    query = sa.select(events.c.contract).distinct().where(in_range(after, through), is_derived)
    return sorted(filter(None, connection.scalars(query)))


def invoice_numbered(
    connection: Connection, number: int, through: int
) -> tuple[int, InvoiceIssued | InvoiceReissued] | None:
    """Return an invoice or a reissue with its position, or None if it was not issued by the position `through`."""
    if abs(number) > MAX_BIGINT:
        return None
    query = sa.select(events.c.position, events.c.version, sa.cast(events.c.payload, sa.Text)).where(
        _IS_INVOICE, sa.literal(number, sa.BigInteger) == _NUMBER, events.c.position <= through
    )
    for position, version, payload in connection.execute(query).all():
        if isinstance(event := decode(position, version, payload, None), InvoiceIssued | InvoiceReissued):
            return position, event
    return None


class Numbered(NamedTuple):
    """What an invoice's number tells. A reissue has no `total`."""

    contract: str
    date: date
    total: int | None


def invoices_numbered(connection: Connection, numbers: Collection[int]) -> dict[int, Numbered]:
    """Return, by number, those of these invoices that exist."""
    wanted = text_array([str(number) for number in numbers if abs(number) <= MAX_BIGINT])
    rows = driver(connection).execute(_NUMBERED, [wanted])
    return {number: Numbered(contract, date.fromisoformat(day), total) for number, contract, day, total in rows}


def reminders_between(
    connection: Connection, first: date, last: date, through: int, contracts: Sequence[str] | None
) -> list[ReminderIssued]:
    """Return the reminders and stop notices of some days, of all contracts or of some, by contract."""
    query = sa.select(*UNDECODED).where(
        is_type("reminder_issued"),
        events.c.position <= through,
        payload_text("date").between(first.isoformat(), last.isoformat()),
        sa.true() if contracts is None else events.c.contract == any_text(contracts),
    )
    found = decoded(connection.execute(query.order_by(events.c.contract, events.c.position)).all())
    return [event for _, event in found if isinstance(event, ReminderIssued)]


def customer_name(connection: Connection, customer_event: str) -> str | None:
    """Return the name that an event gave a customer, or None once it has been erased."""
    query = (
        sa.select(personal_details.c.details["name"].astext)
        .join_from(personal_details, events, events.c.position == personal_details.c.position)
        .where(events.c.id == customer_event)
    )
    name: str | None = connection.scalar(query)
    return name


def last_run_day(connection: Connection, reference: Reference, through: int) -> date:
    """Return the furthest day that a run has reached by a position, even one that has not completed, or `date.min`."""
    completed = reference.billed_through()
    after = max((run.seen for run in reference.runs if run.through == completed), default=0)
    day = sa.cast(events.c.payload["through"].astext, sa.Date)
    query = sa.select(sa.func.max(day)).where(in_range(after, through), _IS_WRITTEN_BY_A_RUN)
    return max(completed, connection.scalar(query) or completed)
