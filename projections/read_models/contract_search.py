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
    query = _filtered_and_sorted(search, day).offset(skip).limit(limit)
    if not search.words:
        return list(connection.scalars(query))
    if not search.order:
        # Common words fill a page from the first few thousand contracts, with no pass over the tables.
        nth = sa.select(_CONTRACT.contract).order_by(_CONTRACT.contract).offset(customers.NEARBY_ROWS).limit(1)
        if last := connection.scalar(nth):
            found = list(connection.scalars(query.where(_CONTRACT.contract.in_(_callers(search.words, last)))))
            if len(found) == limit:
                return found
    return list(connection.scalars(query.where(_CONTRACT.contract.in_(_callers(search.words, None)))))


def _filtered_and_sorted(search: ContractSearch, day: date) -> sa.Select[Any]:
    query, key = sa.select(_CONTRACT.contract), _ORDERS.get(search.order.removeprefix("-"), _CONTRACT.contract)
    if key is _ORDERS["customer"]:
        query = query.outerjoin(customers.table, customers.table.c.event == _CONTRACT.customer_event)
    elif balances.table.c.contains_column(key):
        query = query.join(balances.table, _BALANCE.contract == _CONTRACT.contract)
    if search.tariff:
        query = query.where(_CONTRACT.tariff == search.tariff)
    if search.status:
        status = sa.case(*status_tests(_CONTRACT.start_date, _CONTRACT.end_date, day), else_="live")
        query = query.where(status == search.status)
    order = (key.desc() if search.order.startswith("-") else key.asc()).nulls_last()
    return query.order_by(order, _CONTRACT.contract)


def _callers(words: str, last: str | None) -> sa.CompoundSelect[Any]:
    """Select the contracts, up to the id `last`, whose customer, contact details, ids or meters have these words."""
    customer, supply = customers.table.c, supplies.table.c
    has_meter = (supply.kind == "meter") & (
        sa.func.strpos(sa.func.search_form(supply.name), sa.func.search_form(words)) > 0
    )
    parts = [
        sa.select(contract).where(matches, contract <= last if last else sa.true()).correlate(None)
        for contract, matches in ((customer.contract, customers.is_caller(words)), (supply.contract, has_meter))
    ]
    return sa.union_all(*parts)
