"""The attention list and the ledger's totals in any view, worked out from the log with no table."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import date
from typing import NamedTuple

from ledger.events.contract import ContractStarted
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.history.supply_spans import SupplySpan
from ledger.postgres.database import Database
from ledger.spool import Spool
from ledger.store import fetch
from projections.account.derive import derive
from projections.account.notices import Attention
from projections.collections.notices import is_listed, money_notices
from projections.double_billing import double_billing_notices, span_subject, successor_notice
from projections.neighbours import Neighbour, neighbour_notices, sharing
from projections.queries.view import View
from projections.read_models import balances
from projections.read_models.attention import READ_OVERDUE_DAYS, list_order, overdue_read
from projections.read_models.balances import LedgerTotals
from projections.read_models.registration_notices import registration_notices
from projections.read_models.rows import Rows, cause_of_failure, failed_rows, rows_of


class Replay(NamedTuple):
    items: list[Attention]
    totals: LedgerTotals


class _Unit(NamedTuple):
    contracts: list[str]
    position: int
    as_of: date | None
    day: date
    overdue_days: int


class _Replayed(NamedTuple):
    """One contract. Its rows have all its own items of the list."""

    contract: str
    # Also true if it starts after the view's day, since such a successor is not missing.
    is_started: bool
    rows: Rows | None = None
    customer_id: str | None = None


# As `Workers.map`: gives the result of a function for each unit, in order.
MapUnits = Callable[
    [Database, Callable[[Database, _Unit], list[_Replayed]], Iterable[_Unit]], Iterator[list[_Replayed]]
]


def replay(view: View, map_units: MapUnits, day: date, overdue_days: int = READ_OVERDUE_DAYS) -> Replay:
    """Work out every account. One that fails is listed as failed, and is in no total."""
    reference, totals = view.reference, LedgerTotals()
    with view.database.connection() as connection:
        items = registration_notices(connection, reference)
    started, acknowledged = set[str](), set[tuple[str, str]]()
    # The notice that each contract with a successor gets unless that has been started.
    awaiting: list[tuple[str, Attention]] = []
    units = (_Unit(page, view.position, view.as_of, day, overdue_days) for page in view.contract_pages())
    replayed = (one for page in map_units(view.database, _replay_unit, units) for one in page)
    with (
        closing(Spool[Neighbour](pickle.dumps, pickle.loads)) as neighbours,
        closing(Spool[SupplySpan](pickle.dumps, pickle.loads)) as spans,
    ):
        for contract, is_started, rows, customer_id in replayed:
            if is_started:
                started.add(contract)
            if not rows:
                continue
            items += rows.attention
            if rows.balance:
                totals = totals.plus(rows.balance)
            if not (rows.balance and (row := rows.contract)):
                continue
            if customer_id or row.supply_point:
                neighbours.add(Neighbour(row, customer_id, rows.balance.oldest_unpaid_pay_by))
            for span in rows.spans:
                spans.add(span)
            if row.successor and row.end_date:
                awaiting.append((row.successor, successor_notice(contract, row.end_date, row.successor)))
            acknowledged.update((contract, key) for key in row.acknowledged_notices)
        items += neighbour_notices(neighbours, reference)
        found = list(double_billing_notices(sharing(spans, span_subject)))
    found += (item for successor, item in awaiting if successor not in started)
    if reference.latest_rules.contract_notices:
        items += (item for item in found if list_order(item) not in acknowledged)
    return Replay(sorted(items, key=list_order), totals)


def _replay_unit(database: Database, unit: _Unit) -> list[_Replayed]:
    with database.connection() as connection:
        reference = database.reference(connection, unit.position)
        stored = fetch.undecoded_histories(connection, unit.contracts, unit.position)
    found = []
    for contract, events in stored.items():
        try:
            found.append(_replay_one(History(contract, fetch.decoded(events), unit.as_of), reference, unit))
        except Exception as error:
            found.append(_Replayed(contract, True, failed_rows(contract, cause_of_failure(contract, error))))
    return found


def _replay_one(history: History, reference: Reference, unit: _Unit) -> _Replayed:
    is_started = any(type(event) is ContractStarted for _, event in history.effective_events)
    # A contract that was voided has a balance for as long as it has invoices.
    rows = rows_of(derive(history, reference), None) if any(history) else None
    if not (rows and rows.balance and history.exists):
        return _Replayed(history.contract, is_started, rows)
    rows.attention.extend(item for item in money_notices(history, reference) if is_listed(item, unit.day))
    if balances.is_read_overdue(rows.balance, unit.day, unit.overdue_days):
        rows.attention.append(overdue_read(rows.balance, unit.day))
    return _Replayed(history.contract, is_started, rows, history.customer_on(date.max).customer.id)
