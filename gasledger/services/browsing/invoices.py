"""All that is shown of one invoice."""

from typing import NamedTuple

from ledger.events.generated import InvoiceIssued, InvoiceReissued
from projections.queries.invoice import Invoice
from projections.queries.view import View
from projections.read_models.invoice_search import one_invoice


class InvoiceDetails(NamedTuple):
    """An invoice, with the id of its event and the numbers of the invoices that correct or reissue it."""

    invoice: Invoice
    event: str
    corrections: list[int]
    # The keys of the lines that had steps when it was issued. A line that takes back a vanished charge has none.
    explained: set[str]


def invoice_details(view: View, number: int) -> InvoiceDetails:
    """Return one invoice or correction. Raises NotFound."""
    invoice = one_invoice(view, number)
    as_issued = view.account_at_run(invoice.contract, invoice.derived_at, invoice.issued_on)
    history = next(view.histories([invoice.contract]))
    of_contract: list[InvoiceIssued | InvoiceReissued] = [*history.of(InvoiceIssued), *history.of(InvoiceReissued)]
    return InvoiceDetails(
        invoice=invoice,
        event=next(issued.id for issued in of_contract if issued.number == number),
        corrections=[issued.number for issued in of_contract if issued.original == number],
        explained={line.charge for line in invoice.lines if as_issued.charge(line.charge)},
    )
