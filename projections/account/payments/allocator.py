"""Allocating money to debts (入金消込). Late charges, ageing, debits and the lists of invoices all rest on this.

The days are simulated in order. Debts join a queue, and money pays the oldest first. With debts of 6,000 and 5,000 in
the queue, a payment of 8,000 clears the first and leaves 3,000 of the second. A subclass says what the debts are.
"""

import heapq
from collections.abc import Callable, Collection
from datetime import date
from itertools import count
from typing import Any, TypeVar

from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.old_debts import OldDebts
from projections.account.payments.debts import Debt, DebtQueue

Subject = TypeVar("Subject")
# What pays a debt. None stands for credit, or a negative charge.
Source = PaymentReceived | DebtWrittenOff | None

# The order of the actions within one day. An action's place in it is its `turn`.
OLD, BILL, LATE_BILL, CLAWBACK, CHARGE, CREDIT, _NAMED_PAYMENT, _PAYMENT, _DELAYED_PAYMENT, _LAST = range(10)


class Allocator:
    """The queue of debts. Once the days have been worked through, `debts` and `credit` are what is left."""

    def __init__(self, history: History) -> None:
        self._history = history
        # A heap of (day, turn, sequence, action, its argument).
        self._agenda: list[tuple[date, int, int, Callable[[Any], None], Any]] = []
        self._sequence = count()
        self._today = date.min
        self._queue = DebtQueue()
        self._old_debts = OldDebts(history) if history.of(BalanceBroughtForward) else None
        self.credit = 0
        self.excess_write_offs: list[DebtWrittenOff] = []
        self.excess_refunds: list[RefundPaid] = []
        # The keys of the debts of which any part was written off.
        self.written_off: set[str] = set()

    @property
    def debts(self) -> list[Debt]:
        return self._queue.unpaid()

    def _keys_on(self, invoice: int) -> Collection[str]:
        """Return the keys of the debts that a payment means when it names an invoice."""
        raise NotImplementedError

    def _on_cleared(self, debt: Debt, source: Source) -> None:
        """Act on a debt of which nothing is left since today."""

    def _plan_money(self) -> None:
        """Plan the balances from the old system, and every payment, refund and write-off."""
        if self._old_debts:
            self._bring_forward(self._old_debts)
        for payment in self._history.of(PaymentReceived):
            is_named = payment.invoice or payment.brought_forward
            turn = _DELAYED_PAYMENT if payment.delayed_by_company else _NAMED_PAYMENT if is_named else _PAYMENT
            self._plan(payment.date, turn, self._receive, payment)
        for refund in self._history.of(RefundPaid):
            # After the day's payments: money sent twice may go back the same day.
            self._plan(refund.date, _LAST, self._refund, refund)
        for write_off in self._history.of(DebtWrittenOff):
            self._plan(write_off.date, _LAST, self._write_off, write_off)

    def _bring_forward(self, old: OldDebts) -> None:
        """Plan the debts and the credits from the old system."""
        for balance in old.debts:
            self._plan(balance.date, OLD, self._join, Debt(balance.id, balance.amount, brought_forward=balance))
        for balance in self._history.of(BalanceBroughtForward):
            if balance.amount < 0:
                self._plan(balance.date, CREDIT, self._allocate, -balance.amount)

    def _work_through(self, day: date) -> None:
        """Carry out the planned actions up to the end of a day."""
        while self._agenda and self._agenda[0][0] <= day:
            self._today, _, _, act, subject = heapq.heappop(self._agenda)
            act(subject)

    def _plan(self, day: date, turn: int, act: Callable[[Subject], None], subject: Subject) -> None:
        heapq.heappush(self._agenda, (max(day, self._today), turn, next(self._sequence), act, subject))

    def _join(self, debt: Debt) -> None:
        self._queue.add(debt)
        if credit := self.credit:
            self.credit = 0
            self._allocate(credit)

    def _receive(self, payment: PaymentReceived) -> None:
        """Allocate a payment, first to the old balance, or the charges of the invoice, that it names."""
        amount = payment.amount
        if self._old_debts and (balance := self._old_debts.named_by(payment)):
            amount = self._pay(amount, payment, {balance.id})
        if payment.invoice:
            amount = self._pay(amount, payment, self._keys_on(payment.invoice))
        self._allocate(amount, payment)

    def _refund(self, refund: RefundPaid) -> None:
        if refund.amount > self.credit:
            self.excess_refunds.append(refund)
        self._join(Debt(refund.id, refund.amount))

    def _write_off(self, write_off: DebtWrittenOff) -> None:
        if write_off.amount > self._queue.total:
            self.excess_write_offs.append(write_off)
        before = self._queue.now()
        self._allocate(write_off.amount, write_off)
        self.written_off.update(self._queue.keys_paid_since(before))

    def _allocate(self, amount: int, source: Source = None) -> None:
        """Pay the queue with an amount, and keep the rest as credit."""
        self.credit += self._pay(amount, source)

    def _pay(self, amount: int, source: Source, keys: Collection[str] | None = None) -> int:
        """Pay all debts or those with these keys, oldest first, and return what is left of the amount."""
        cleared, left = self._queue.pay(amount, keys)
        for debt in cleared:
            self._on_cleared(debt, source)
        return left
