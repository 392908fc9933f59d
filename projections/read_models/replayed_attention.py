"""The attention list of any view, worked out from the log with no table."""

import pickle
from collections.abc import Iterator
from contextlib import closing
from datetime import date

from ledger.events.contract import ContractStarted
from ledger.history.contract import History
from ledger.history.supply_spans import SupplySpan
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
from projections.read_models.registration_notices import registration_notices
from projections.read_models.rows import cause_of_failure, failed_rows, rows_of


def replayed_attention(view: View, day: date, overdue_days: int = READ_OVERDUE_DAYS) -> list[Attention]:
    """Return the whole list in any view, by working out every account. One that fails is listed as failed."""
    reference = view.reference
    with view.database.connection() as connection:
        items = registration_notices(connection, reference)
    started, acknowledged = set[str](), set[tuple[str, str]]()
    # The notice that each contract with a successor gets unless that has been started.
    awaiting: list[tuple[str, Attention]] = []
    with (
        closing(Spool[Neighbour](pickle.dumps, pickle.loads)) as neighbours,
        closing(Spool[SupplySpan](pickle.dumps, pickle.loads)) as spans,
    ):
        for contract, stored in _undecoded_histories(view):
            try:
                history = History(contract, fetch.decoded(stored), view.as_of)
                # A successor that starts after the view's day is not missing.
                if any(type(event) is ContractStarted for _, event in history.effective_events):
                    started.add(contract)
                if not history.exists:
                    continue
                rows = rows_of(derive(history, reference), None)
                items += [item for item in money_notices(history, reference) if is_listed(item, day)]
            except Exception as error:
                items += failed_rows(contract, cause_of_failure(contract, error)).attention
                started.add(contract)
                continue
            assert rows.contract and rows.balance
            row = rows.contract
            items += rows.attention
            if balances.is_read_overdue(rows.balance, day, overdue_days):
                items.append(overdue_read(rows.balance, day))
            customer_id = history.customer_on(date.max).customer.id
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
    return sorted(items, key=list_order)


def _undecoded_histories(view: View) -> Iterator[tuple[str, list[fetch.Undecoded]]]:
    for page in view.contract_pages():
        with view.database.connection() as connection:
            stored = fetch.undecoded_histories(connection, page, view.position)
        yield from stored.items()
