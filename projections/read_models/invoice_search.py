"""Finding invoices by number, or by date, amount and counterparty, as the law on electronic books asks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date as Date

import sqlalchemy as sa

from ledger.errors import NotFound
from ledger.events.codec import decode
from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.postgres.connection import any_text
from ledger.store import issued
from ledger.store.issued import MAX_BIGINT
from ledger.store.tables import events
from projections.books.open_items import OpenItems
from projections.queries.invoice import Invoice
from projections.queries.view import View, can_be_stored
from projections.read_models import customers
from projections.read_models.books import owing_histories
from projections.read_models.invoices import table
from tariffs.base.messages import Message

_PAGE = 1_000
_FEW_CUSTOMERS = 1_000


@dataclass(frozen=True, slots=True)
class InvoiceSearch:
    """What to search for. Ranges include both ends. `customer` is a part of a name or its kana, or a whole id."""

    contract: str | None = None
    date_from: Date | None = None
    date_to: Date | None = None
    min_total: int | None = None
    max_total: int | None = None
    customer: str | None = None
    issued_on: Date | None = None
    newest_first: bool = False
    contracts: Sequence[str] | None = None


def search_invoices(view: View, search: InvoiceSearch, after: int = 0, page: int = _PAGE) -> Iterator[Invoice]:
    """Yield the invoices that match, by number, from the one that follows `after`. The table must have caught up."""
    for found in _matching(view, search, after, page):
        items = _open_items(view, {event.contract for _, event, _ in found})
        yield from (Invoice.of(event, position, name, items.get(event.contract)) for position, event, name in found)


def numbers_matching(view: View, search: InvoiceSearch) -> list[int]:
    """Return the numbers of the invoices that match."""
    return [event.number for found in _matching(view, search, 0, _PAGE) for _, event, _ in found]


def _open_items(view: View, contracts: Iterable[str]) -> dict[str, OpenItems]:
    """Return the open items of some contracts. One that has paid all may be left out."""
    rules_on = view.reference.rules_on
    return {history.contract: OpenItems(history, rules_on) for history in owing_histories(view, sorted(contracts))}


def _matching(
    view: View, search: InvoiceSearch, after: int, page: int
) -> Iterator[list[tuple[int, InvoiceIssued | InvoiceReissued, str | None]]]:
    """Yield the position, the event and the customer's name of each invoice that matches, a page at a time."""
    if not all(can_be_stored(text) for text in (search.contract, search.customer) if text):
        return
    invoice, customer = table.c, customers.table.c
    query = (
        sa.select(invoice.position, events.c.version, sa.cast(events.c.payload, sa.Text), customer.name)
        .join_from(table, events, events.c.position == invoice.position)
        .outerjoin(customers.table, customer.event == invoice.customer_event)
        .where(invoice.position <= _bigint(view.position), *_conditions(view, search))
        .order_by(invoice.number.desc() if search.newest_first else invoice.number)
        .limit(page)
    )
    while True:
        is_next = (
            invoice.number < _bigint(after or MAX_BIGINT) if search.newest_first else invoice.number > _bigint(after)
        )
        with view.database.connection() as connection:
            rows, found = connection.execute(query.where(is_next)).all(), []
        for position, version, payload, name in rows:
            event = decode(position, version, payload, None)
            assert isinstance(event, InvoiceIssued | InvoiceReissued)
            after = event.number
            found.append((position, event, name))
        yield found
        if len(rows) < page:
            return


def _bigint(number: int) -> sa.ColumnElement[int]:
    return sa.literal(max(min(number, MAX_BIGINT), -MAX_BIGINT), sa.BigInteger)


def _conditions(view: View, search: InvoiceSearch) -> Iterator[sa.ColumnElement[bool]]:
    invoice = table.c
    if search.contract is not None:
        yield invoice.contract == search.contract
    if search.contracts is not None:
        yield invoice.contract == any_text(search.contracts)
    if search.issued_on:
        yield invoice.issued_on == search.issued_on
    if search.date_from:
        yield invoice.date >= search.date_from
    yield from (invoice.date <= last for last in (search.date_to, view.as_of) if last)
    if search.min_total is not None:
        yield invoice.total >= _bigint(search.min_total)
    if search.max_total is not None:
        yield invoice.total <= _bigint(search.max_total)
    if search.customer:
        yield from _of_customer(view, search.customer)


def _of_customer(view: View, words: str) -> Iterator[sa.ColumnElement[bool]]:
    matches = customers.is_customer(words)
    yield matches
    # The planner cannot tell a rare name from a common one, and would walk through every invoice for it.
    with view.database.connection() as connection:
        contracts = connection.scalars(
            sa.select(customers.table.c.contract).where(matches).limit(_FEW_CUSTOMERS + 1)
        ).all()
    if len(contracts) <= _FEW_CUSTOMERS:
        yield table.c.contract.in_(contracts)


def invoice_event(view: View, number: int) -> tuple[int, InvoiceIssued | InvoiceReissued]:
    """Return an invoice's position and event, from the log itself. Raises NotFound."""
    with view.database.connection() as connection:
        found = issued.invoice_numbered(connection, number, view.position)
    if not found or _listed_date(found[1]) > (view.as_of or Date.max):
        raise NotFound(Message("invoice_search.not_found", number=number))
    return found


def _listed_date(event: InvoiceIssued | InvoiceReissued) -> Date:
    return event.issued_on if isinstance(event, InvoiceReissued) else event.date


def original_of(view: View, event: InvoiceIssued | InvoiceReissued) -> InvoiceIssued:
    """Return the invoice that a reissue repeats, or else the invoice itself."""
    return original_of(view, invoice_event(view, event.original)[1]) if isinstance(event, InvoiceReissued) else event


def one_invoice(view: View, number: int) -> Invoice:
    """Return an invoice, from the log itself. Raises NotFound."""
    position, event = invoice_event(view, number)
    items = _open_items(view, [event.contract]).get(event.contract)
    with view.database.connection() as connection:
        return Invoice.of(event, position, issued.customer_name(connection, event.customer_event), items)
