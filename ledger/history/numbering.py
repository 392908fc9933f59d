"""Invoice numbers: the one from which a ledger counts, and those that a contract has."""

from collections.abc import Sequence

from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.events.moving_in import InvoiceNumberingSet
from ledger.history.contract import History
from ledger.history.effective_events import Recorded, effective_events

# These take their numbers from one series.
NUMBERED_TYPES = ("invoice_issued", "invoice_reissued")
# No shared event of another type bears on the first number.
NUMBERING_TYPES = ("invoice_numbering_set", "event_voided")


def numberings(shared: Sequence[Recorded]) -> list[InvoiceNumberingSet]:
    """Return the effective events that set the first number, in the order in which they were recorded."""
    return [event for _, event in effective_events(shared) if isinstance(event, InvoiceNumberingSet)]


def first_invoice_number(shared: Sequence[Recorded]) -> int:
    """Return the number of the first invoice, given the shared events that came before it."""
    found = numberings(shared)
    return found[-1].next_number if found else 1


def invoice_numbers(history: History) -> set[int]:
    """Return the numbers of a contract's invoices and of their reissues."""
    numbers = {invoice.number for invoice in history.of(InvoiceIssued)}
    return numbers.union(reissue.number for reissue in history.of(InvoiceReissued))
