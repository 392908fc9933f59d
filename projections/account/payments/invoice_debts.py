"""Invoices as debts: when each becomes payable, and the allocation that has them in its queue."""

from collections.abc import Iterable
from datetime import date

from ledger.events.generated import InvoiceIssued, InvoiceReissued
from ledger.events.money import RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from projections.account.payments.allocator import BILL, CREDIT, Allocator, Recovered
from projections.account.payments.debts import Debt
from tariffs.editions import RulesOn

# A refund is owed again if it was more than the credit.
Owed = InvoiceIssued | BalanceBroughtForward | RefundPaid


def payable_from(debt: Owed) -> date:
    """Return the day on which a debt joins the queue, unless it is among `waiting_bills`."""
    return debt.through if isinstance(debt, InvoiceIssued) and debt.deferred else debt.date


def waiting_bills(invoices: Iterable[InvoiceIssued], rules_on: RulesOn) -> set[str]:
    """Return the ids of the invoices that join the queue on their run's day, although they are not deferred.

    That run issued an earlier bill too, which is deferred and due first, so any credit must go to that one. Say a run
    of 3 March issues a deferred bill of 1 February (due by 25 March) and a bill of 25 February (due by 26 March). Both
    join on 3 March. `invoices` are in the order of their numbers.
    """
    first_due: dict[int, date] = {}
    waiting = set()
    for invoice in invoices:
        if invoice.deferred and invoice.pay_by:
            first_due[invoice.derived_at] = min(invoice.pay_by, first_due.get(invoice.derived_at, date.max))
        elif (
            first_due
            and rules_on(invoice.through).earlier_deadline_first
            and first_due.get(invoice.derived_at, date.max) < (invoice.pay_by or date.min)
        ):
            waiting.add(invoice.id)
    return waiting


class InvoiceAllocator(Allocator):
    """The allocation with only what has been invoiced in the queue. A debt's key is the id of its event."""

    def __init__(self, history: History, rules_on: RulesOn, recovered: Recovered) -> None:
        super().__init__(history, rules_on, recovered)
        invoices = sorted(history.of(InvoiceIssued), key=lambda invoice: invoice.number)
        self._ids = {invoice.number: invoice.id for invoice in invoices}
        self._ids |= {reissue.number: self._ids.get(reissue.original, "") for reissue in history.of(InvoiceReissued)}
        waiting = waiting_bills(invoices, rules_on)
        for invoice in invoices:
            self._plan_invoice(invoice, invoice.through if invoice.id in waiting else payable_from(invoice))

    def _plan_invoice(self, invoice: InvoiceIssued, day: date) -> None:
        if invoice.total > 0:
            self._plan(day, BILL, self._join, Debt(invoice.id, invoice.total, invoice.pay_by))
        elif invoice.total:
            self._plan(day, CREDIT, self._lower, invoice)

    def _keys_on(self, invoice: int) -> list[str]:
        return [self._ids.get(invoice, "")]

    def _lower(self, invoice: InvoiceIssued) -> None:
        self._allocate(self._pay(-invoice.total, None, self._keys_on(invoice.original or 0)))
