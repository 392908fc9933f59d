"""Unidentified receipts in the log, and the payments that name them."""

from collections.abc import Collection, Iterable
from datetime import date

import sqlalchemy as sa

from ledger.events.base import Event
from ledger.events.money import PaymentReceived
from ledger.events.receipts import UnidentifiedReceiptRecorded
from ledger.events.shared import EventVoided
from ledger.history.effective_events import Recorded
from ledger.postgres.connection import Connection, is_among
from ledger.store.changes import in_range
from ledger.store.fetch import UNDECODED, decoded
from ledger.store.tables import IS_SHARED, events, is_type, payload_text

IS_RECEIPT = is_type("unidentified_receipt_recorded")
# As in the index `events_assignments`.
IS_ASSIGNMENT = is_type("payment_received") & payload_text("receipt").is_not(None)


def _select(connection: Connection, through: int, *conditions: sa.ColumnElement[bool]) -> list[Recorded]:
    query = sa.select(*UNDECODED).where(events.c.position <= through, *conditions)
    return decoded(connection.execute(query).all())


def with_links(connection: Connection, ids: Collection[str], through: int) -> list[Recorded]:
    """Return these events, by position, with all that they correct or void and all that corrects or voids any of them.

    That is enough to tell which of them are effective.
    """
    found: dict[str, Recorded] = {}
    asked, wanted = set[str](), set(ids)
    while wanted:
        voids, asked = is_type("event_voided") & is_among(payload_text("event"), wanted), asked | wanted
        corrects = payload_text("corrects").is_not(None) & is_among(payload_text("corrects"), wanted)
        for condition in (is_among(events.c.id, wanted), corrects, voids):
            found |= {entry.event.id: entry for entry in _select(connection, through, condition)}
        wanted = {name for entry in found.values() for name in (entry.event.id, *_targets_of(entry.event))} - asked
    return sorted(found.values(), key=lambda entry: entry.position)


def _targets_of(event: Event) -> Iterable[str]:
    return filter(None, (event.corrects, event.event if isinstance(event, EventVoided) else None))


def ids_named_by(event: Event) -> Iterable[str]:
    """Return the ids of what an event corrects or voids, and of the receipt that it assigns."""
    return filter(None, (*_targets_of(event), event.receipt if isinstance(event, PaymentReceived) else None))


def between(connection: Connection, after: int, through: int) -> list[Recorded]:
    """Return the receipts that came or went in a range of positions, with their corrections and voids."""
    new = _select(connection, through, in_range(after, through), IS_RECEIPT)
    voids = _select(connection, through, in_range(after, through), IS_SHARED, is_type("event_voided"))
    linked = with_links(connection, [name for _, event in (*new, *voids) for name in _targets_of(event)], through)
    return [entry for _, entry in sorted({entry.position: entry for entry in (*new, *voids, *linked)}.items())]


def bearing_on(connection: Connection, ids: Collection[str], through: int) -> list[Recorded]:
    """Return these events with their links and, for each receipt that they are or name, the payments that name it."""
    linked = with_links(connection, ids, through)
    receipts = {event.id for _, event in linked if isinstance(event, UnidentifiedReceiptRecorded)}
    receipts |= {event.receipt for _, event in linked if isinstance(event, PaymentReceived) and event.receipt}
    if not receipts:
        return []
    naming = sa.select(events.c.id).where(IS_ASSIGNMENT, is_among(payload_text("receipt"), receipts))
    return with_links(connection, {*ids, *receipts, *connection.scalars(naming)}, through)


def maybe_in_suspense(connection: Connection, through: int, as_of: date) -> list[str]:
    """Return the ids of the receipts, leaving out only those that are certainly assigned in full. It is a quick filter.

    Those are the ones whose payments add up, if none of those payments was ever corrected or voided.
    """
    payment, link = events.alias("payment"), events.alias("link")
    is_undone = sa.exists().where(payload_text("corrects", link) == payment.c.id) | sa.exists().where(
        is_type("event_voided", link), payload_text("event", link) == payment.c.id
    )
    assigned = sa.select(sa.func.sum(sa.cast(payload_text("amount", payment), sa.Numeric))).where(
        is_type("payment_received", payment),
        payload_text("receipt", payment) == events.c.id,
        payment.c.position <= through,
        payload_text("date", payment) <= as_of.isoformat(),
        ~is_undone,
    )
    is_open = sa.func.coalesce(assigned.scalar_subquery(), 0) < sa.cast(payload_text("amount"), sa.Numeric)
    return list(connection.scalars(sa.select(events.c.id).where(IS_RECEIPT, events.c.position <= through, is_open)))
