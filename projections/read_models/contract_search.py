"""Finding contracts for a clerk: by anything that a caller may give, filtered and sorted. It is of the present."""

from datetime import date
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.postgres.connection import Connection
from projections.queries.contract_list import status_tests
from projections.read_models import balances, contracts, customers, supplies

_CONTRACT, _BALANCE = contracts.table.c, balances.table.c
_KANA = sa.func.coalesce(customers.table.c.kana, customers.table.c.name)
_ORDERS: dict[str, sa.ColumnElement[Any]] = {
    "customer": sa.func.search_form(_KANA),
    "tariff": _CONTRACT.tariff,
    "start": _CONTRACT.start_date,
    "end": _CONTRACT.end_date,
    "last_read": _BALANCE.last_read,
    "balance": _BALANCE.balance,
}


class ContractSearch(NamedTuple):
    """What to list. `order` is a column, with a minus before it for the reverse. A blank field asks for nothing."""

    words: str = ""
    tariff: str = ""
    status: str = ""
    order: str = ""


def found_contracts(connection: Connection, search: ContractSearch, day: date, skip: int, limit: int) -> list[str]:
    """Return one page of the ids that match. A contract's status is that on `day`."""
    rows = contracts.table.join(balances.table, _BALANCE.contract == _CONTRACT.contract)
    key = _ORDERS.get(search.order.removeprefix("-"), _CONTRACT.contract)
    if key is _ORDERS["customer"]:
        rows = rows.outerjoin(customers.table, customers.table.c.event == _CONTRACT.customer_event)
    query = sa.select(_CONTRACT.contract).select_from(rows)
    if search.words:
        query = query.where(_CONTRACT.contract.in_(_callers(search.words)))
    if search.tariff:
        query = query.where(_CONTRACT.tariff == search.tariff)
    if search.status:
        status = sa.case(*status_tests(_CONTRACT.start_date, _CONTRACT.end_date, day), else_="live")
        query = query.where(status == search.status)
    order = (key.desc() if search.order.startswith("-") else key.asc()).nulls_last()
    return list(connection.scalars(query.order_by(order, _CONTRACT.contract).offset(skip).limit(limit)))


def _callers(words: str) -> sa.CompoundSelect[Any]:
    """Select the contracts whose customer, contact details, ids or meters have these words."""
    by_customer = sa.select(customers.table.c.contract).where(customers.is_caller(words)).correlate(None)
    has_meter = sa.func.strpos(sa.func.search_form(supplies.table.c.name), sa.func.search_form(words)) > 0
    return by_customer.union(sa.select(supplies.table.c.contract).where(has_meter))
