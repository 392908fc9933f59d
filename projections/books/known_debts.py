"""What the ledger knows to be owed. Debits and reminders ask for this, and never for more."""

from datetime import date

from ledger.admission.checker import with_unstored
from ledger.events.contract import CustomerEvent
from ledger.events.generated import InvoiceIssued
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.derive import derive
from projections.account.invoicing import draft_invoices
from projections.account.payments.invoice_debts import Owed
from projections.account.recipients import recipient_now
from projections.books.open_items import OpenItem, OpenItems


def known_debts(history: History, reference: Reference) -> list[OpenItem]:
    """Return the unpaid invoices of a whole history, less every fall and credit that no invoice has yet.

    An invoice of 39,698 yen, whose read has since been corrected so that the bill is 6,583, has 6,583 unpaid.
    """
    account = derive(history, reference)
    drafts = draft_invoices(account, history.last_day, derived_at=0)
    if falls := [draft for draft in drafts if draft.revision and draft.total < 0]:
        history = History(history.contract, with_unstored(history.recorded, falls), history.as_of)
    items = OpenItems(history, reference.rules_on).unpaid
    # A credit that waits for the next invoice pays the oldest debts, as on the statement.
    credit, found = max(sum([item.unpaid for item in items]) - max(account.balance, 0), 0), []
    for item in items:
        if item.unpaid > credit:
            found.append(item._replace(unpaid=item.unpaid - credit))
        credit = max(credit - item.unpaid, 0)
    return found


def debtor_of(history: History, debt: Owed, day: date) -> CustomerEvent:
    """Return the details, on a day, of the holder whose debt this is."""
    if not isinstance(debt, InvoiceIssued):
        return history.details_of(history.holder_on(debt.date), day)
    original = next((invoice for invoice in history.of(InvoiceIssued) if invoice.number == debt.original), debt)
    return recipient_now(history, original, day)


def is_earlier_holders(history: History, debt: Owed, day: date) -> bool:
    """Tell whether a debt is that of someone who no longer holds the contract on a day."""
    if history.holder_on(date.max) is history.started:
        return False
    return history.holder_on(debtor_of(history, debt, day).day) is not history.holder_on(day)
