"""The customer's account as an invoice shows it: what stood before it, what is to be paid, and how."""

from itertools import takewhile
from typing import Literal, NamedTuple

from ledger.events.debit import DebitMandateGiven
from ledger.events.generated import InvoiceIssued
from ledger.history.contract import History
from ledger.history.mandates import last_mandate_change
from projections.account.derive import Account
from projections.account.invoicing import draft_invoices

# `none` is for an invoice that leaves nothing to pay.
Method = Literal["direct_debit", "transfer", "none"]


class AmountToPay(NamedTuple):
    """`before` is what was invoiced and unpaid before an invoice of `total` yen or, if negative, the credit."""

    before: int
    total: int
    has_mandate: bool

    @property
    def yen(self) -> int:
        return max(self.before + self.total, 0)

    @property
    def credit_applied(self) -> int:
        return max(min(-self.before, self.total), 0)

    @property
    def credit_left(self) -> int:
        return max(-self.before - self.total, 0)

    @property
    def method(self) -> Method:
        return "none" if not self.yen else "direct_debit" if self.has_mandate else "transfer"


def amount_to_pay(account: Account, invoice: InvoiceIssued) -> AmountToPay:
    """Return what an invoice asks for. `account` is as its run saw it, so that run's earlier invoices are added."""
    drafts = draft_invoices(account, invoice.through, invoice.derived_at)
    same_run = sum(draft.total for draft in takewhile(lambda draft: draft.id != invoice.id, drafts))
    # A mandate that is known to begin or to end by the deadline counts as it will be then.
    known = History(invoice.contract, account.history.recorded)
    mandate = last_mandate_change(known, max(invoice.through, invoice.pay_by or invoice.through))
    totals = account.totals
    before = account.balance - totals.charged + totals.invoiced + same_run
    return AmountToPay(before, invoice.total, has_mandate=isinstance(mandate, DebitMandateGiven))
