"""What has been read, invoiced and received in one month, for the console's page of the month."""

from datetime import date
from typing import NamedTuple

import sqlalchemy as sa

from ledger.events.receipts import RECEIPT
from ledger.postgres.connection import Connection
from ledger.store.tables import events, is_type, payload_text
from projections.books.journal import Days
from projections.read_models import balances, invoices, open_debits


class Invoiced(NamedTuple):
    """The invoices that are dated in a month, and the positions of the first and the last of them."""

    invoices: int
    total: int
    first_position: int
    last_position: int


def invoiced(connection: Connection, days: Days) -> Invoiced:
    row = invoices.table.c
    sums = sa.func.count(), sa.func.sum(row.total), sa.func.min(row.position), sa.func.max(row.position)
    figures = connection.execute(sa.select(*sums).where(row.date.between(*days))).one()
    return Invoiced._make(int(figure or 0) for figure in figures)


def count_read_since(connection: Connection, first_day: date) -> int:
    """Return how many contracts have a read on or after a day."""
    return connection.execute(sa.select(sa.func.count()).where(balances.table.c.last_read >= first_day)).scalar_one()


def count_awaiting_a_run(connection: Connection, last_day: date, seen: int, through: date) -> int:
    """Return how many contracts have a read, up to a day, which a run that saw a position and reached a day missed."""
    is_unseen = sa.and_(is_type("meter_read"), events.c.position > seen, payload_text("date") <= last_day.isoformat())
    row = balances.table.c
    unseen = sa.select(events.c.contract).where(is_unseen)
    not_reached = sa.select(row.contract).where(row.last_read > through, row.last_read <= last_day)
    return connection.execute(sa.select(sa.func.count()).select_from(unseen.union(not_reached).subquery())).scalar_one()


def has_receipts_after(connection: Connection, position: int) -> bool:
    """Tell whether money other than a debit's was recorded after a position."""
    is_money = events.c.type.in_(("payment_received", RECEIPT)) & ~events.c.id.startswith("debit/")
    return bool(connection.scalar(sa.select(sa.exists().where(is_money, events.c.position > position))))


def open_debits_by_request(connection: Connection) -> dict[int, int]:
    """Return how many debits of each request are at the bank."""
    request = open_debits.table.c.request
    return {row[0]: row[1] for row in connection.execute(sa.select(request, sa.func.count()).group_by(request))}
