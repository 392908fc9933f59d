"""Finding and printing invoices."""

from datetime import date as Date
from typing import Annotated, NamedTuple

from projections.read_models.invoices import Invoice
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


def invoice_row(invoice: Invoice) -> InvoiceRow:
    copied = {name: getattr(invoice, name) for name in InvoiceRow._fields if name != "charges"}
    return InvoiceRow(**copied, charges=", ".join(line.charge for line in invoice.lines))
