"""Finding invoices by date, amount and counterparty in combination, as the law on electronic books asks."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date as Date

import sqlalchemy as sa

from ledger.errors import NotFound
from ledger.events.codec import decode
from ledger.events.generated import InvoiceIssued
from ledger.postgres.connection import driver
from projections.queries.view import View, can_be_stored
from tariffs.base.arithmetic import plain

_PAGE = 1_000
_FEW_CUSTOMERS = 1_000
_BIGINT = 2**63 - 1
_invoices = sa.table("invoices", *map(sa.column, ("number", "contract", "date", "total", "customer_event", "position")))
_customers = sa.table("customers", *map(sa.column, ("event", "contract", "customer_id", "name", "search_text")))
_events = sa.table("events", *map(sa.column, ("position", "version", "payload")))


@dataclass(frozen=True, slots=True)
class InvoiceLine:
    """On a correction, `amount` is the difference from `previous`."""

    charge: str
    amount: int
    previous: int


@dataclass(frozen=True, slots=True)
class Invoice:
    """A correction names its `original` and the events that are its `causes`. `customer` is None once forgotten."""

    number: int
    contract: str
    customer: str | None
    date: Date
    issued_on: Date
    pay_by: Date | None
    total: int
    tax: int
    lines: tuple[InvoiceLine, ...]
    # By rate in percent: the taxable total, tax included, and its tax.
    taxes: dict[str, tuple[int, int]]
    original: int | None
    causes: tuple[str, ...]
    position: int
    derived_at: int

    @classmethod
    def of(cls, event: InvoiceIssued, position: int, customer: str | None) -> "Invoice":
        return cls(
            event.number,
            event.contract,
            customer,
            event.date,
            event.through,
            event.pay_by,
            event.total,
            event.tax,
            tuple(InvoiceLine(line.charge, line.amount, line.previous) for line in event.lines),
            {plain(rate.percent): (rate.taxable, rate.tax) for rate in event.taxes},
            event.original,
            event.causes,
            position,
            event.derived_at,
        )

    def to_json(self) -> dict[str, object]:
        return {
            "number": self.number,
            "contract": self.contract,
            "customer": self.customer,
            "date": self.date.isoformat(),
            "issued_on": self.issued_on.isoformat(),
            "pay_by": self.pay_by and self.pay_by.isoformat(),
            "total": self.total,
            "tax": self.tax,
            "lines": [{"charge": each.charge, "amount": each.amount, "previous": each.previous} for each in self.lines],
            "taxes": [{"percent": rate, "taxable": yen, "tax": tax} for rate, (yen, tax) in self.taxes.items()],
            "original": self.original,
            "causes": list(self.causes),
            "position": self.position,
            "derived_at": self.derived_at,
        }


@dataclass(frozen=True, slots=True)
class InvoiceSearch:
    """Ranges include both ends. `customer` is a part of a name or its kana, or a whole customer id."""

    contract: str | None = None
    date_from: Date | None = None
    date_to: Date | None = None
    min_total: int | None = None
    max_total: int | None = None
    customer: str | None = None


def search_invoices(view: View, search: InvoiceSearch, after: int = 0, page: int = _PAGE) -> Iterator[Invoice]:
    """By number. The read models must have caught up with the view."""
    if not all(can_be_stored(text) for text in (search.contract, search.customer) if text):
        return
    invoice, customer = _invoices.c, _customers.c
    query = (
        sa.select(invoice.position, _events.c.version, sa.cast(_events.c.payload, sa.Text), customer.name)
        .join_from(_invoices, _events, _events.c.position == invoice.position)
        .outerjoin(_customers, customer.event == invoice.customer_event)
        .where(invoice.position <= _bigint(view.position), *_conditions(view, search))
        .order_by(invoice.number)
        .limit(page)
    )
    while True:
        with view.database.connection() as core:
            rows = core.execute(query.where(invoice.number > _bigint(after))).all()
        for position, version, payload, name in rows:
            event = decode(position, version, payload, None)
            assert isinstance(event, InvoiceIssued)
            after = event.number
            yield Invoice.of(event, position, name)
        if len(rows) < page:
            return


def _bigint(number: int) -> sa.ColumnElement[int]:
    return sa.literal(max(min(number, _BIGINT), -_BIGINT), sa.BigInteger)


def _conditions(view: View, search: InvoiceSearch) -> Iterator[sa.ColumnElement[bool]]:
    invoice = _invoices.c
    if search.contract is not None:
        yield invoice.contract == search.contract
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
    customer = _customers.c
    matches = (sa.func.strpos(customer.search_text, sa.func.search_form(words)) > 0) | (customer.customer_id == words)
    yield matches
    # The planner cannot tell a rare name from a common one, and would walk through every invoice for it.
    with view.database.connection() as core:
        contracts = core.scalars(sa.select(customer.contract).where(matches).limit(_FEW_CUSTOMERS + 1)).all()
    if len(contracts) <= _FEW_CUSTOMERS:
        yield _invoices.c.contract.in_(contracts)


def invoice_event(view: View, number: int) -> tuple[int, InvoiceIssued]:
    """From the log itself, with its position."""
    query = (
        "SELECT position, version, payload::text FROM events"
        " WHERE type = 'invoice_issued' AND (payload ->> 'number')::bigint = %s::bigint AND position <= %s"
    )
    with view.database.connection() as connection:
        row = driver(connection).execute(query, [number, view.position]).fetchone() if abs(number) <= _BIGINT else None
    event = row and decode(row[0], row[1], row[2], None)
    if not row or not isinstance(event, InvoiceIssued) or event.date > (view.as_of or Date.max):
        raise NotFound(f"there is no invoice {number}")
    return row[0], event


def one_invoice(view: View, number: int) -> Invoice:
    position, event = invoice_event(view, number)
    query = "SELECT details ->> 'name' FROM personal_details JOIN events USING (position) WHERE id = %s"
    with view.database.connection() as connection:
        named = driver(connection).execute(query, [event.customer_event]).fetchone()
    return Invoice.of(event, position, named[0] if named else None)
