"""The table `attention`: the held charges, notices and failed contracts that need a person.

Overdue reads belong to the same list, but depend on the day of asking, so they come from `balances` when it is read.
"""

import heapq
import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from ledger.events.charge_key import BILL
from ledger.postgres.connection import Connection
from ledger.store.charge_keys import kind_of
from ledger.store.tables import metadata
from projections.account.notices import Attention
from projections.collections.notices import MAY_STOP
from projections.queries.view import View
from projections.read_models import balances
from projections.read_models.balances import BalanceRow
from projections.read_models.copying import lines_of
from projections.read_models.expressions import as_array
from projections.read_models.stored_messages import restored
from tariffs.base.messages import Message, message_json

READ_OVERDUE_DAYS = 45
_PAGE = 500

table = sa.Table(
    "attention",
    metadata,
    sa.Column("contract", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("detail", sa.Text, nullable=False),
    sa.Column("remedy", sa.Text, nullable=False),
    # The code and values of both sentences, as {"detail": …, "remedy": …}. The columns above hold their English.
    sa.Column("messages", JSONB),
)
_IN_ORDER = sa.select(table).order_by(table.c.contract, table.c.key)


def attention_lines(items: Iterable[Attention]) -> bytes:
    """Return items as lines for COPY."""
    return lines_of(
        (*item, json.dumps({"detail": message_json(item.detail), "remedy": message_json(item.remedy)}))
        for item in items
    )


def _item(row: sa.Row[Any]) -> Attention:
    messages = row.messages or {}
    return Attention(
        contract=row.contract,
        kind=row.kind,
        key=row.key,
        date=row.date,
        reason=row.reason,
        detail=restored(row.detail, messages.get("detail")),
        remedy=restored(row.remedy, messages.get("remedy")),
    )


def list_order(item: Attention) -> tuple[str, str]:
    """Return what the list is sorted by."""
    return item.contract, item.key


def overdue_read(row: BalanceRow, day: date) -> Attention:
    """Return the item for a contract whose read is overdue on a day."""
    since, ended = row.read_expected_after, row.last_read_due
    assert since
    if ended and ended < day:
        detail = Message("attention.last_read_missing", ended=ended)
        remedy = Message("attention.last_read_remedy", ended=ended)
    else:
        detail = Message("attention.no_read", days=(day - since).days, since=since)
        remedy = Message("attention.no_read_remedy")
    kind = "read_overdue"
    return Attention(contract=row.contract, kind=kind, key=kind, date=since, reason=kind, detail=detail, remedy=remedy)


def _is_listed(day: date) -> sa.ColumnElement[bool]:
    return (table.c.reason != MAY_STOP) | (table.c.date <= day)


def counts_by_kind(connection: Connection, day: date) -> dict[str, int]:
    """Return how many stored items there are of each kind that has any. Overdue reads are not stored."""
    counts = connection.execute(sa.select(table.c.kind, sa.func.count()).where(_is_listed(day)).group_by(table.c.kind))
    return {row[0]: row[1] for row in counts}


def has_failures(connection: Connection) -> bool:
    """Tell whether any contract is listed as failed."""
    return bool(connection.scalar(sa.select(sa.exists().where(table.c.kind == "failed"))))


def first_items(connection: Connection, day: date, limit: int) -> list[Attention]:
    """Return the first stored items, by contract."""
    return [_item(row) for row in connection.execute(_IN_ORDER.where(_is_listed(day)).limit(limit))]


def held_through(connection: Connection, day: date, without: Sequence[str], limit: int) -> tuple[int, list[Attention]]:
    """Return how many charges up to a day are held, and the first of them.

    They are ordered by contract, and then as on a statement: by date, the bill first, then by key. The contracts in
    `without` are left out.
    """
    is_bill = kind_of(table.c.key) == BILL
    left_out = sa.func.unnest(as_array(without)).column_valued("left_out")
    query = (
        sa.select(table, sa.func.count().over().label("total"))
        .where(table.c.kind == "held", table.c.date <= day, ~sa.exists().where(left_out == table.c.contract))
        .order_by(table.c.contract, table.c.date, is_bill.desc(), table.c.key)
    )
    rows = connection.execute(query.limit(limit)).all()
    return rows[0].total if rows else 0, [_item(row) for row in rows]


def stored_attention(
    view: View, day: date, overdue_days: int = READ_OVERDUE_DAYS, after: str = ""
) -> Iterator[Attention]:
    """Yield the whole list by contract, from the contract `after` on. The read models must have caught up."""
    return heapq.merge(_stored_items(view, day, after), _overdue_reads(view, day, overdue_days, after), key=list_order)


def _stored_items(view: View, day: date, first: str) -> Iterator[Attention]:
    after = first, ""
    while True:
        query = _IN_ORDER.where(_is_listed(day), sa.tuple_(table.c.contract, table.c.key) > after).limit(_PAGE)
        with view.database.connection() as connection:
            items = [_item(row) for row in connection.execute(query)]
        yield from items
        if len(items) < _PAGE:
            return
        after = items[-1].contract, str(items[-1].key)


def _overdue_reads(view: View, day: date, overdue_days: int, first: str) -> Iterator[Attention]:
    while True:
        with view.database.connection() as connection:
            rows = balances.with_read_overdue(connection, day, overdue_days, first, _PAGE + 1)
        yield from (overdue_read(row, day) for row in rows[:_PAGE])
        if len(rows) <= _PAGE:
            return
        first = rows[-1].contract
