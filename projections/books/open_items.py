"""Which invoices are unpaid, and by when each was to be paid."""

from bisect import bisect_right
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from ledger.events.generated import InvoiceIssued
from ledger.events.money import RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from projections.account.payments.invoice_debts import InvoiceAllocator, Owed
from projections.account.payments.recoveries import booked_recoveries
from tariffs.editions import RulesOn

# How long a correction waits for the next bill, with which it is payable.
_WAIT_FOR_A_BILL = timedelta(days=60)


class OpenItem(NamedTuple):
    """A debt, what is left of it, and its deadline."""

    debt: Owed
    unpaid: int
    pay_by: date


class OpenItems(InvoiceAllocator):
    """A contract's invoices and money.

    With invoices 1 and 2 of 1,000 yen each, a payment of 1,200 yen that names invoice 2 pays it in full, and leaves
    800 yen of invoice 1. A negative correction pays its original first, in the same way.
    """

    def __init__(self, history: History, rules_on: RulesOn) -> None:
        super().__init__(history, rules_on, booked_recoveries(history, rules_on))
        self._plan_money()
        self._work_through(date.max)
        # By the id of its event, what is left of each debt that is not paid in full.
        self.left = {debt.key: debt.unpaid for debt in self.debts}

    @cached_property
    def unpaid(self) -> list[OpenItem]:
        """Each debt that is not paid in full, in the order in which money pays them."""
        history = self._history
        every: list[Owed] = [*history.of(InvoiceIssued), *history.of(BalanceBroughtForward), *history.of(RefundPaid)]
        owed = {debt.id: debt for debt in every}
        return [OpenItem(owed[key], left, self._deadline(owed[key])) for key, left in self.left.items()]

    def _deadline(self, debt: Owed) -> date:
        """Return a debt's deadline. A correction is payable with the next bill or, after the last one, at once."""
        if isinstance(debt, BalanceBroughtForward):
            return debt.deadline
        if isinstance(debt, RefundPaid):
            return debt.date
        if debt.pay_by:
            return debt.pay_by
        bills = self._bill_deadlines
        if (following := bisect_right(bills, (debt.number, date.max))) < len(bills):
            return bills[following][1]
        if self._history.terminated:
            return debt.through
        return debt.through + _WAIT_FOR_A_BILL if self._rules_on(debt.through).correction_has_deadline else date.max

    @cached_property
    def _bill_deadlines(self) -> list[tuple[int, date]]:
        """(number, deadline) for the bills by date, leaving out any that was issued before an earlier one."""
        found: list[tuple[int, date]] = []
        for bill in self._history.of(InvoiceIssued):
            if bill.pay_by and not (found and found[-1][0] > bill.number):
                found.append((bill.number, bill.pay_by))
        return found
