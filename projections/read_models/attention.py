"""All that needs a person: from the read models for the present, and by replay for any other view."""

import heapq
import pickle
from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta

from ledger.postgres.connection import driver
from ledger.spool import Spool
from projections.account.notices import Attention
from projections.neighbours import Footprint, neighbour_notices
from projections.queries.view import View
from projections.read_models.rows import rows_of

READ_OVERDUE_DAYS = 45
_PAGE = 500

_STORED = f"""
    SELECT {", ".join(Attention._fields)} FROM attention
    WHERE (contract, key) > (%s, %s) ORDER BY contract, key LIMIT %s
"""
_UNREAD = """
    SELECT contract, read_expected_after, last_read_due FROM balances
    WHERE (read_expected_after < %s OR last_read_due < %s) AND contract >= %s
    ORDER BY contract LIMIT %s
"""


def _order(item: Attention) -> tuple[str, str]:
    return item.contract, item.key


def _read_overdue(contract: str, since: date, ended: date | None, day: date) -> Attention:
    if ended and ended < day:
        detail, remedy = f"the contract ended on {ended}, and its last read is not in", f"a meter_read on {ended}"
    else:
        detail, remedy = (
            f"no read in the {(day - since).days} days since {since}",
            "a meter_read, or a contract_terminated",
        )
    return Attention(contract, "read_overdue", "read_overdue", since, "read_overdue", detail, remedy)


def stored_attention(
    view: View, day: date, overdue_days: int = READ_OVERDUE_DAYS, after: str = ""
) -> Iterator[Attention]:
    """By contract, from `after` on. The read models must have caught up."""
    return heapq.merge(_stored(view, after), _unread(view, day, overdue_days, after), key=_order)


def _stored(view: View, first: str) -> Iterator[Attention]:
    after = first, ""
    while True:
        with view.database.connection() as connection:
            items = [Attention._make(row) for row in driver(connection).execute(_STORED.encode(), [*after, _PAGE])]
        yield from items
        if len(items) < _PAGE:
            return
        after = _order(items[-1])


def _unread(view: View, day: date, overdue_days: int, first: str) -> Iterator[Attention]:
    while True:
        with view.database.connection() as connection:
            values = [day - timedelta(overdue_days), day, first, _PAGE + 1]
            rows = driver(connection).execute(_UNREAD, values).fetchall()
        yield from (_read_overdue(contract, since, ended, day) for contract, since, ended in rows[:_PAGE])
        if len(rows) <= _PAGE:
            return
        first = rows[-1][0]


def replayed_attention(view: View, day: date, overdue_days: int = READ_OVERDUE_DAYS) -> list[Attention]:
    items = []
    with closing(Spool[Footprint](pickle.dumps, pickle.loads)) as footprints:
        for account in view.accounts():
            _, row, balance, attention, _ = rows_of(account, None)
            assert row and balance
            items += attention
            since, ended = balance.read_expected_after, row.end_date
            if since and (since < day - timedelta(overdue_days) or (ended and ended < day)):
                items.append(_read_overdue(row.contract, since, ended, day))
            customer_id = account.history.holder_on(date.max).customer.id
            if customer_id or row.supply_point:
                footprints.add(Footprint(row, customer_id, balance.oldest_unpaid_pay_by))
        items += neighbour_notices(footprints, view.reference)
    return sorted(items, key=_order)
