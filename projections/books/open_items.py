"""Which invoices are unpaid. This is the allocation of money, with only what has been invoiced in the queue."""

from datetime import date

from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.events.money import RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from projections.account.payments.allocator import BILL, CREDIT, Allocator
from projections.account.payments.debts import Debt

# A refund is owed again if it was more than the credit.
Owed = InvoiceIssued | BalanceBroughtForward | RefundPaid


def payable_from(debt: Owed) -> date:
    """Return the day on which a debt joins the queue."""
    return debt.through if isinstance(debt, InvoiceIssued) and debt.deferred else debt.date


class OpenItems(Allocator):
    """A contract's invoices and money. A debt's key is the id of its event.

    With invoices 1 and 2 of 1,000 yen each, a payment of 1,200 yen that names invoice 2 pays it in full, and leaves
    800 yen of invoice 1. A negative correction pays its original first, in the same way.
    """

    def __init__(self, history: History) -> None:
        super().__init__(history)
        self._ids = {invoice.number: invoice.id for invoice in history.of(InvoiceIssued)}
        self._ids |= {reissue.number: self._ids.get(reissue.original, "") for reissue in history.of(InvoiceReissued)}
        self._owed: dict[str, Owed] = {}
        for invoice in sorted(history.of(InvoiceIssued), key=lambda invoice: invoice.number):
            if invoice.total > 0:
                self._owed[invoice.id] = invoice
                self._plan(payable_from(invoice), BILL, self._join, Debt(invoice.id, invoice.total))
            elif invoice.total:
                self._plan(payable_from(invoice), CREDIT, self._lower, invoice)
        self._owed |= {refund.id: refund for refund in history.of(RefundPaid)}
        self._plan_money()
        self._work_through(date.max)
        # By the id of its event, what is left of each debt that is not paid in full.
        self.left = {debt.key: debt.unpaid for debt in self.debts}

    def _keys_on(self, invoice: int) -> list[str]:
        return [self._ids.get(invoice, "")]

    def _lower(self, invoice: InvoiceIssued) -> None:
        self._allocate(self._pay(-invoice.total, None, self._keys_on(invoice.original or 0)))

    @property
    def unpaid(self) -> list[tuple[Owed, int]]:
        """Each debt that is not paid in full with what is left of it, in the order in which money pays them."""
        debts = self.debts
        old = [(debt.brought_forward, debt.unpaid) for debt in debts if debt.brought_forward]
        old.sort(key=lambda item: item[0].age_order)
        return [*old, *((self._owed[debt.key], debt.unpaid) for debt in debts if not debt.brought_forward)]
