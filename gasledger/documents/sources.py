"""What an invoice rests on, as it was known when the invoice was issued."""

from dataclasses import dataclass
from functools import cached_property

from gasledger.documents.breakdown import Unexplained
from ledger.events.base import Event
from ledger.events.contract import Customer, CustomerEvent
from ledger.events.generated import InvoiceIssued
from ledger.events.shared import IssuerRegistered
from projections.account.bills import Billed
from projections.account.derive import Account
from projections.queries.view import View
from projections.read_models.invoices import invoice_event
from tariffs.base.messages import Message


@dataclass(frozen=True)
class Sources:
    """An invoice with its account. For a correction, `before` is the same for the invoice that it follows."""

    invoice: InvoiceIssued
    account: Account
    before: "Sources | None" = None

    @cached_property
    def events(self) -> dict[str, Event]:
        """Every event by its id, including those that have been corrected or voided."""
        return {event.id: event for _, event in (*self.account.reference.recorded, *self.account.history.recorded)}

    @property
    def customer(self) -> Customer:
        holder = self.events[self.invoice.customer_event]
        assert isinstance(holder, CustomerEvent)
        return holder.customer

    @property
    def issuer(self) -> IssuerRegistered | None:
        issuer = self.events.get(self.invoice.issuer_event or "")
        return issuer if isinstance(issuer, IssuerRegistered) else None

    @property
    def earlier(self) -> list[InvoiceIssued]:
        """The original and the corrections before this one."""
        return [invoice for invoice in self.account.invoiced.invoices if invoice.subject == self.invoice.subject]

    @property
    def billed(self) -> Billed | None:
        """The invoice's bill. None for charges after the last bill, and for a bill that is taken back."""
        due = (billed for billed in self.account.bills if billed.charge.status == "due")
        return next((billed for billed in due if billed.charge.key == self.invoice.subject), None)


def sources_of(view: View, number: int) -> Sources:
    """Work out an invoice's account again, and check that it gives the invoice. Raises NotFound or Unexplained."""
    _, invoice = invoice_event(view, number)
    sources = Sources(invoice, _account_at(view, invoice))
    for key, invoiced in {line.charge: line.previous + line.amount for line in invoice.lines}.items():
        charge = sources.account.charge(key)
        if (due := charge.due if charge else 0) != invoiced:
            raise Unexplained(Message("document.amount_differs", key=key, invoiced=invoiced, due=due))
    if not invoice.revision:
        return sources
    previous = sources.earlier[-1]
    return Sources(invoice, sources.account, Sources(previous, _account_at(view, previous)))


def _account_at(view: View, invoice: InvoiceIssued) -> Account:
    return view.account_at_run(invoice.contract, invoice.derived_at, invoice.through)
