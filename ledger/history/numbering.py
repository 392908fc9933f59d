"""The number from which a ledger's invoices count."""

from collections.abc import Sequence

from ledger.events.moving_in import InvoiceNumberingSet
from ledger.history.effective_events import Recorded, effective_events

# No shared event of another type bears on it.
NUMBERING_TYPES = ("invoice_numbering_set", "event_voided")


def numberings(shared: Sequence[Recorded]) -> list[InvoiceNumberingSet]:
    """Return the effective events that set the first number, in the order in which they were recorded."""
    return [event for _, event in effective_events(shared) if isinstance(event, InvoiceNumberingSet)]


def first_invoice_number(shared: Sequence[Recorded]) -> int:
    """Return the number of the first invoice, given the shared events that came before it."""
    found = numberings(shared)
    return found[-1].next_number if found else 1
