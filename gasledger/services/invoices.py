"""Finding invoices."""

from collections.abc import Iterator
from datetime import date as Date
from itertools import islice
from typing import Annotated, NamedTuple

from gasledger.services.context import Context
from gasledger.services.freshness import freshened
from gasledger.services.paging import Page
from projections.queries.invoice import Invoice
from projections.queries.view import AsOf, KnownAt, View
from projections.read_models.invoice_search import InvoiceSearch, numbers_matching, one_invoice, search_invoices
from tariffs.base.columns import Heading


class InvoiceRow(NamedTuple):
    """An invoice as one row of a table."""

    number: Annotated[int, Heading("column.number", is_name=True)]
    date: Annotated[Date, Heading("column.date")]
    contract: Annotated[str, Heading("column.contract")]
    customer: Annotated[str | None, Heading("column.customer")]
    total: Annotated[int, Heading("column.total")]
    tax: Annotated[int, Heading("column.tax")]
    pay_by: Annotated[Date | None, Heading("column.pay_by")]
    original: Annotated[int | None, Heading("column.original", is_name=True)]
    charges: Annotated[str, Heading("column.charges")]
    status: Annotated[str, Heading("column.status")]
    unpaid: Annotated[int, Heading("column.unpaid")]


def invoice_row(invoice: Invoice) -> InvoiceRow:
    copied = {name: getattr(invoice, name) for name in InvoiceRow._fields if name != "charges"}
    return InvoiceRow(**copied, charges=", ".join(line.charge for line in invoice.lines))


def search(context: Context, wanted: InvoiceSearch, as_of: AsOf = None, known_at: KnownAt = None) -> Iterator[Invoice]:
    """Return the invoices and corrections that match, by number."""
    return search_invoices(_searchable_view(context, wanted, as_of, known_at), wanted)


def search_page(
    context: Context, wanted: InvoiceSearch, as_of: AsOf, known_at: KnownAt, after: int, limit: int
) -> Page[Invoice, int]:
    """Return the next `limit` invoices that match, after a number."""
    view = _searchable_view(context, wanted, as_of, known_at)
    found = list(islice(search_invoices(view, wanted, after, limit + 1), limit + 1))
    return Page(found[:limit], found[limit - 1].number if len(found) > limit else None, view.position)


def numbers(context: Context, wanted: InvoiceSearch) -> list[int]:
    """Return only the numbers of those that match."""
    return numbers_matching(_searchable_view(context, wanted, None, None), wanted)


def _searchable_view(context: Context, wanted: InvoiceSearch, as_of: AsOf, known_at: KnownAt) -> View:
    return freshened(context.view(as_of, known_at).with_known(wanted.contract))


def invoice(context: Context, number: int, as_of: AsOf = None, known_at: KnownAt = None) -> Invoice:
    return one_invoice(context.view(as_of, known_at), number)
