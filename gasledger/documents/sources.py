"""What an invoice rests on, as it was known when the invoice was issued."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gasledger.documents.breakdown import Unexplained
from gasledger.documents.slip import barcode_for
from ledger.events.base import Event
from ledger.events.contract import Customer, CustomerEvent
from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.events.shared import IssuerRegistered
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.amount_to_pay import AmountToPay, amount_to_pay
from projections.account.bills import Billed
from projections.account.derive import Account
from projections.queries.view import View
from projections.read_models.invoice_search import invoice_event, original_of
from projections.receipts.barcode import Barcode
from tariffs.base.messages import Message
from tariffs.editions import Rules


class Reissued(NamedTuple):
    """A reissue, and what was known when it was made."""

    event: InvoiceReissued
    history: History
    reference: Reference


@dataclass(frozen=True)
class Sources:
    """An invoice with its account. For a correction, `before` is the same for the invoice that it follows."""

    invoice: InvoiceIssued
    account: Account
    before: "Sources | None" = None
    reissue: Reissued | None = None

    @cached_property
    def rules(self) -> Rules:
        return self.account.reference.rules_on(self.invoice.through)

    @property
    def particulars(self) -> InvoiceIssued | InvoiceReissued:
        """The event that gives the document its number, its recipient and its issuer."""
        return self.reissue.event if self.reissue else self.invoice

    @property
    def latest_history(self) -> History:
        """The contract as known when the document was issued."""
        return self.reissue.history if self.reissue else self.account.history

    @cached_property
    def to_pay(self) -> AmountToPay | None:
        """The account, where the rules show it. Someone who has handed the contract on is not shown another's."""
        history, named = self.account.history, self.events[self.invoice.customer_event]
        assert isinstance(named, CustomerEvent)
        has_handed_on = history.exists and history.holder_on(named.day) is not history.holder_on(self.invoice.through)
        return (
            amount_to_pay(self.account, self.invoice)
            if self.rules.invoice_shows_account and not has_handed_on
            else None
        )

    @cached_property
    def barcode(self) -> Barcode | None:
        """The barcode of the slip, which an invoice has if the store codes were registered and it is not debited."""
        codes = (self.reissue.reference if self.reissue else self.account.reference).store_codes
        if not codes or (asked := self.to_pay or amount_to_pay(self.account, self.invoice)).has_mandate:
            return None
        amount = asked.yen if self.to_pay else min(asked.yen, asked.total)
        return barcode_for(codes, self.invoice, amount, self.invoice.pay_by, reissues=1 if self.reissue else 0)

    @property
    def method(self) -> str | None:
        """How the customer pays, where the rules show the account: direct_debit, store, transfer or none."""
        return self.to_pay and ("store" if self.barcode else self.to_pay.method)

    @cached_property
    def events(self) -> dict[str, Event]:
        """Every event by its id, including those that have been corrected or voided."""
        shared = self.reissue.reference if self.reissue else self.account.reference
        return {event.id: event for _, event in (*shared.recorded, *self.latest_history.recorded)}

    @property
    def customer(self) -> Customer:
        holder = self.events[self.particulars.customer_event]
        assert isinstance(holder, CustomerEvent)
        return holder.customer

    @property
    def issuer(self) -> IssuerRegistered | None:
        issuer = self.events.get(self.particulars.issuer_event or "")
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
    _, event = invoice_event(view, number)
    invoice, reissue = original_of(view, event), None
    if isinstance(event, InvoiceReissued):
        then = View(view.database, event.derived_at)
        reissue = Reissued(event, next(then.histories([event.contract])), then.reference)
    sources = Sources(invoice, _account_at(view, invoice), reissue=reissue)
    for key, invoiced in {line.charge: line.previous + line.amount for line in invoice.lines}.items():
        charge = sources.account.charge(key)
        if (due := charge.due if charge else 0) != invoiced:
            raise Unexplained(Message("document.amount_differs", key=key, invoiced=invoiced, due=due))
    if not invoice.revision:
        return sources
    previous = sources.earlier[-1]
    return Sources(invoice, sources.account, Sources(previous, _account_at(view, previous)), reissue)


def _account_at(view: View, invoice: InvoiceIssued) -> Account:
    return view.account_at_run(invoice.contract, invoice.derived_at, invoice.through)
