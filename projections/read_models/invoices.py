"""The table `invoices`, and its search by date, amount and counterparty, as the law on electronic books asks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date as Date
from typing import Literal

import sqlalchemy as sa

from ledger.errors import NotFound
from ledger.events.codec import decode
from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.postgres.connection import any_text
from ledger.store import issued
from ledger.store.issued import MAX_BIGINT
from ledger.store.tables import events, metadata
from projections.books.open_items import OpenItems
from projections.queries.view import View, can_be_stored
from projections.read_models import customers
from projections.read_models.books import owing_histories
from projections.read_models.expressions import CopyStep, insert_selected, json_field, payload_field
from tariffs.base.arithmetic import plain
from tariffs.base.messages import Message
from tariffs.base.results import Json, Key, as_json, json_keys, when

_PAGE = 1_000
_FEW_CUSTOMERS = 1_000

table = sa.Table(
    "invoices",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True),
    sa.Column("contract", sa.Text, nullable=False),
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("issued_on", sa.Date, nullable=False),
    sa.Column("original", sa.BigInteger),
    sa.Column("pay_by", sa.Date),
    sa.Column("total", sa.BigInteger, nullable=False),
    sa.Column("tax", sa.BigInteger, nullable=False),
    sa.Column("customer_event", sa.Text, nullable=False),
    sa.Column("position", sa.BigInteger, nullable=False),
    sa.Column("is_reissue", sa.Boolean, nullable=False),
)


def _copy(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    rates = sa.func.jsonb_array_elements(events.c.payload["taxes"]).table_valued("value")
    tax = sa.func.coalesce(sa.func.sum(json_field(rates.c.value, "tax", sa.BigInteger)), 0)
    return insert_selected(
        table,
        events,
        is_new,
        number=payload_field("number", sa.BigInteger),
        contract=events.c.contract,
        date=payload_field("date", sa.Date),
        issued_on=payload_field("through", sa.Date),
        original=payload_field("original", sa.BigInteger),
        pay_by=payload_field("pay_by", sa.Date),
        total=payload_field("total", sa.BigInteger),
        tax=sa.select(tax).select_from(rates).scalar_subquery(),
        customer_event=payload_field("customer_event"),
        position=events.c.position,
    )


def _copy_reissues(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    return insert_selected(
        table,
        events,
        is_new,
        number=payload_field("number", sa.BigInteger),
        contract=events.c.contract,
        date=payload_field("issued_on", sa.Date),
        issued_on=payload_field("issued_on", sa.Date),
        original=payload_field("original", sa.BigInteger),
        total=sa.literal(0),
        tax=sa.literal(0),
        customer_event=payload_field("customer_event"),
        position=events.c.position,
        is_reissue=sa.true(),
    )


COPY_STEPS = (CopyStep({"invoice_issued"}, _copy), CopyStep({"invoice_reissued"}, _copy_reissues))

# `nothing_to_pay` is an invoice of 0 yen, or a negative one.
InvoiceStatus = Literal["unpaid", "partly_paid", "paid", "written_off", "nothing_to_pay", "reissue"]


@json_keys("charge", "amount", "previous", *when("description", "description"))
@dataclass(frozen=True, slots=True)
class InvoiceLine:
    """One line of an invoice. On a correction, `amount` is the difference from `previous`."""

    charge: str
    amount: int
    previous: int
    # What a one-off charge is for.
    description: str | None = None


@dataclass(frozen=True, slots=True)
class TaxAtRate:
    """An invoice's total at one rate of tax. `taxable` includes `tax`."""

    percent: str
    taxable: int
    tax: int


@json_keys(
    "number",
    "contract",
    "customer",
    "date",
    "issued_on",
    "pay_by",
    "total",
    "tax",
    "lines",
    Key("taxes", of="json_taxes"),
    "original",
    "causes",
    "position",
    "derived_at",
    "status",
    "unpaid",
)
@dataclass(frozen=True, slots=True)
class Invoice:
    """An issued invoice. A correction names its `original` and its `causes`. `customer` is None once forgotten.

    A reissue names its `original` too, and has no lines and a total of 0. `status` and `unpaid` are as of the view.
    """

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
    status: InvoiceStatus = field(default="unpaid", compare=False)
    unpaid: int = field(default=0, compare=False)

    @classmethod
    def of(
        cls, event: InvoiceIssued | InvoiceReissued, position: int, customer: str | None, items: OpenItems | None
    ) -> "Invoice":
        if isinstance(event, InvoiceReissued):
            return cls(
                number=event.number,
                contract=event.contract,
                customer=customer,
                date=event.issued_on,
                issued_on=event.issued_on,
                pay_by=None,
                total=0,
                tax=0,
                lines=(),
                taxes={},
                original=event.original,
                causes=(),
                position=position,
                derived_at=event.derived_at,
                status="reissue",
            )
        return cls(
            number=event.number,
            contract=event.contract,
            customer=customer,
            date=event.date,
            issued_on=event.through,
            pay_by=event.pay_by,
            total=event.total,
            tax=event.tax,
            lines=tuple(InvoiceLine(line.charge, line.amount, line.previous, line.description) for line in event.lines),
            taxes={plain(rate.percent): (rate.taxable, rate.tax) for rate in event.taxes},
            original=event.original,
            causes=event.causes,
            position=position,
            derived_at=event.derived_at,
            status=_status(event, items),
            unpaid=items.left.get(event.id, 0) if items else 0,
        )

    @property
    def json_taxes(self) -> list[TaxAtRate]:
        return [TaxAtRate(percent, taxable, tax) for percent, (taxable, tax) in self.taxes.items()]

    def to_json(self) -> Json:
        return as_json(self)


def _status(invoice: InvoiceIssued, items: OpenItems | None) -> InvoiceStatus:
    if invoice.total <= 0:
        return "nothing_to_pay"
    if not items:
        return "paid"
    if left := items.left.get(invoice.id):
        return "unpaid" if left == invoice.total else "partly_paid"
    return "written_off" if invoice.id in items.written_off else "paid"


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
