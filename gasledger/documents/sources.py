"""What an invoice rests on, as it was known when the invoice was issued."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from itertools import takewhile
from typing import NamedTuple

from gasledger.documents.breakdown import Unexplained
from gasledger.documents.slip import barcode_for
from ledger.events.base import Event
from ledger.events.contract import Customer, CustomerEvent
from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.events.shared import IssuerRegistered
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.store import fetch
from ledger.store.issued import invoices_numbered
from projections.account.amount_to_pay import AmountToPay, amount_to_pay
from projections.account.bills import Billed
from projections.account.derive import Account, derive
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

    @property
    def latest_reference(self) -> Reference:
        """The shared data as known when the document was issued."""
        return self.reissue.reference if self.reissue else self.account.reference

    @cached_property
    def to_pay(self) -> AmountToPay | None:
        """The account, where the rules show it. Someone who has handed the contract on is not shown another's."""
        history, named = self.account.history, self.own_events[self.invoice.customer_event]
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
        codes = self.latest_reference.store_codes
        if not codes or (asked := self.to_pay or amount_to_pay(self.account, self.invoice)).has_mandate:
            return None
        amount = asked.yen if self.to_pay else min(asked.yen, asked.total)
        return barcode_for(codes, self.invoice, amount, self.invoice.pay_by, reissues=1 if self.reissue else 0)

    @property
    def method(self) -> str | None:
        """How the customer pays, where the rules show the account: direct_debit, store, transfer or none."""
        return self.to_pay and ("store" if self.barcode else self.to_pay.method)

    @cached_property
    def own_events(self) -> dict[str, Event]:
        """The contract's events by id, including those that have been corrected or voided."""
        return {event.id: event for _, event in self.latest_history.recorded}

    @cached_property
    def events(self) -> dict[str, Event]:
        """The same with the shared events, which may be many thousands."""
        return {event.id: event for _, event in self.latest_reference.recorded} | self.own_events

    @property
    def customer(self) -> Customer:
        holder = self.own_events[self.particulars.customer_event]
        assert isinstance(holder, CustomerEvent)
        return holder.customer

    @cached_property
    def issuer(self) -> IssuerRegistered | None:
        wanted = self.particulars.issuer_event
        found = next((event for _, event in self.latest_reference.recorded if event.id == wanted), None)
        return found if isinstance(found, IssuerRegistered) else None

    @property
    def earlier(self) -> list[InvoiceIssued]:
        """The original and the corrections before this one."""
        return [invoice for invoice in self.account.invoiced.invoices if invoice.subject == self.invoice.subject]

    @cached_property
    def billed(self) -> Billed | None:
        """The invoice's bill. None for charges after the last bill, and for a bill that is taken back."""
        due = (billed for billed in self.account.bills if billed.charge.status == "due")
        return next((billed for billed in due if billed.charge.key == self.invoice.subject), None)


class SourceReader:
    """Finds the sources of some invoices. Their contracts' events are fetched in one query."""

    def __init__(self, view: View, numbers: Collection[int]) -> None:
        self._view = view
        with view.database.connection() as connection:
            contracts = {invoice.contract for invoice in invoices_numbered(connection, numbers).values()}
            self._stored = fetch.undecoded_histories(connection, sorted(contracts), view.position)
        self._reference_at = cache(lambda position: View(view.database, position).reference)

    def sources_of(self, number: int) -> Sources:
        """Work out the account of one of the invoices again, and check that it gives that invoice.

        Raises NotFound or Unexplained.
        """
        _, event = invoice_event(self._view, number)
        invoice, reissue = original_of(self._view, event), None
        if isinstance(event, InvoiceReissued):
            reissue = Reissued(event, self._history_known_to(event), self._reference_at(event.derived_at))
        sources = Sources(invoice, self._account_at_run(invoice), reissue=reissue)
        for key, invoiced in {line.charge: line.previous + line.amount for line in invoice.lines}.items():
            charge = sources.account.charge(key)
            if (due := charge.due if charge else 0) != invoiced:
                raise Unexplained(Message("document.amount_differs", key=key, invoiced=invoiced, due=due))
        if not invoice.revision:
            return sources
        previous = sources.earlier[-1]
        return replace(sources, before=Sources(previous, self._account_at_run(previous)))

    def _history_known_to(self, invoice: InvoiceIssued | InvoiceReissued, as_of: date | None = None) -> History:
        known = takewhile(lambda stored: stored[0] <= invoice.derived_at, self._stored[invoice.contract])
        return History(invoice.contract, fetch.decoded(known), as_of)

    def _account_at_run(self, invoice: InvoiceIssued) -> Account:
        history = self._history_known_to(invoice, invoice.through)
        return derive(history, self._reference_at(invoice.derived_at), run_day=invoice.through)
