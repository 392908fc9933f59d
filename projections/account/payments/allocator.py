"""Allocating money to debts (入金消込). Late charges, ageing, debits, reminders and invoices' status all rest on this.

The days are simulated in order. Debts join a queue, and money pays the oldest first. With debts of 6,000 and 5,000 in
the queue, a payment of 8,000 clears the first and leaves 3,000 of the second. A subclass says what the debts are.
"""

import heapq
from collections.abc import Callable, Collection, Mapping
from datetime import date
from itertools import count
from typing import Any, TypeVar

from ledger.events.money import DebtWrittenOff, PaymentReceived, PaymentReturned, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.old_debts import OldDebts
from ledger.history.returns import returned_payments
from projections.account.payments.debts import Debt, DebtQueue
from tariffs.editions import RulesOn

Subject = TypeVar("Subject")
# What pays a debt. None stands for credit, or a negative charge.
Source = PaymentReceived | DebtWrittenOff | None
# By the id of a payment, the yen of it that are a recovery. By that of its return, the same with a minus sign.
Recovered = Mapping[str, int]

# The order of the actions within one day. An action's place in it is its `turn`.
OLD, BILL, LATE_BILL, CLAWBACK, CHARGE, CREDIT, _NAMED_PAYMENT, _PAYMENT, _DELAYED_PAYMENT, _RETURN, _LAST = range(11)


class Allocator:
    """The queue of debts. Once the days have been worked through, `debts` and `credit` are what is left."""

    def __init__(self, history: History, rules_on: RulesOn, recovered: Recovered) -> None:
        self._history, self._rules_on, self.recovered = history, rules_on, recovered
        # A heap of (day, turn, sequence, action, its argument).
        self._agenda: list[tuple[date, int, int, Callable[[Any], None], Any]] = []
        self._sequence = count()
        self._today = self._last_payment_day = date.min
        self._queue = DebtQueue()
        self._old_debts = OldDebts(history) if history.of(BalanceBroughtForward) else None
        self.credit = 0
        # By the id of each payment that is still to be returned: the parts that it paid, and its share of the credit.
        self._returned_parts: dict[str, list[tuple[Debt, int]]] = {}
        self._returned_credit: dict[str, int] = {}
        self.excess_write_offs: list[DebtWrittenOff] = []
        self.excess_refunds: list[RefundPaid] = []
        # By the key of a debt, the yen of it that were written off.
        self.written_off: dict[str, int] = {}
        # The last day on which a bill went ahead of one that is due later.
        self.last_overtaking = date.min

    @property
    def debts(self) -> list[Debt]:
        """The debts that are not paid in full, in the order in which money pays them."""
        return self._queue.unpaid

    def _keys_on(self, invoice: int) -> Collection[str]:
        """Return the keys of the debts that a payment means when it names an invoice."""
        raise NotImplementedError

    def _on_cleared(self, debt: Debt, source: Source, day: date) -> None:
        """Act on a debt that is paid in full for good, with money that counts from `day`."""

    def _plan_money(self) -> None:
        """Plan the balances from the old system, and every payment, return, refund and write-off."""
        if self._old_debts:
            self._bring_forward(self._old_debts)
        for payment in self._history.of(PaymentReceived):
            is_named = payment.invoice or payment.brought_forward
            turn = _DELAYED_PAYMENT if payment.delayed_by_company else _NAMED_PAYMENT if is_named else _PAYMENT
            self._plan(payment.counts_from, turn, self._receive, payment)
        for returned, payment in returned_payments(self._history):
            self._returned_parts[payment.id] = []
            self._plan(max(returned.date, payment.date), _RETURN, self._return, returned)
        for refund in self._history.of(RefundPaid):
            # After the day's payments: money sent twice may go back the same day.
            self._plan(refund.date, _LAST, self._refund, refund)
        for write_off in self._history.of(DebtWrittenOff):
            self._plan(write_off.date, _LAST, self._write_off, write_off)

    def _bring_forward(self, old: OldDebts) -> None:
        """Plan the debts and the credits from the old system."""
        for balance in old.debts:
            debt = Debt(balance.id, balance.amount, balance.deadline, brought_forward=balance)
            self._plan(balance.date, OLD, self._join, debt)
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
        if self._queue.add(debt, bool(self._queue.unpaid) and self._rules_on(self._today).earlier_deadline_first):
            self.last_overtaking = self._today
        if self.credit:
            self._use_credit(self._today)

    def _use_credit(self, day: date) -> None:
        """Pay the queue with the credit. What will be returned is used last."""
        self.credit = self._pay(self.credit - sum(self._returned_credit.values()), None, day=day)
        for payment, amount in self._returned_credit.items():
            self._returned_credit[payment] = left = self._pay(amount, None, day=day, origin=payment)
            self.credit += left

    def _keys_named_by(self, payment: PaymentReceived) -> list[Collection[str]]:
        """Return the keys of the old balance that a payment names, and then those of the invoice."""
        balance = self._old_debts and self._old_debts.named_by(payment)
        named: list[Collection[str]] = [[balance.id]] if balance else []
        return [*named, self._keys_on(payment.invoice)] if payment.invoice else named

    def _receive(self, payment: PaymentReceived) -> None:
        """Allocate a payment: to what it names, then to the queue, and the rest as credit."""
        self._last_payment_day = self._today
        amount = payment.amount - self.recovered.get(payment.id, 0)
        origin = payment.id if payment.id in self._returned_parts else None
        for keys in self._keys_named_by(payment):
            amount = self._recover(payment, self._pay(amount, payment, keys, origin=origin), keys)
        amount = self._recover(payment, self._pay(amount, payment, origin=origin), None)
        self.credit += amount
        if origin:
            self._returned_credit[origin] = amount

    def _recover(self, payment: PaymentReceived, amount: int, keys: Collection[str] | None) -> int:
        """Return what is left of a payment after a recovery of these debts, or of any. `Recoveries` decides on that."""
        return amount

    def _return(self, returned: PaymentReturned) -> None:
        """Take a payment back. Credit pays what is owed again, as from the day of the last payment."""
        self.credit -= self._returned_credit.pop(returned.payment)
        for debt, amount in self._returned_parts.pop(returned.payment):
            debt.to_reopen -= amount
            self._queue.reopen(debt, amount)
        self._use_credit(self._last_payment_day)

    def _refund(self, refund: RefundPaid) -> None:
        if refund.amount > self.credit:
            self.excess_refunds.append(refund)
        self._join(Debt(refund.id, refund.amount))

    def _write_off(self, write_off: DebtWrittenOff) -> None:
        if write_off.amount > self._queue.total:
            self.excess_write_offs.append(write_off)
        before = self._queue.now()
        self._allocate(write_off.amount, write_off)
        for debt, amount in self._queue.paid_since(before):
            self.written_off[debt.key] = self.written_off.get(debt.key, 0) + amount

    def _allocate(self, amount: int, source: Source = None) -> None:
        """Pay the queue with an amount, and keep the rest as credit."""
        self.credit += self._pay(amount, source)

    def _pay(
        self,
        amount: int,
        source: Source,
        keys: Collection[str] | None = None,
        day: date | None = None,
        origin: str | None = None,
    ) -> int:
        """Pay all debts or those with these keys, and return what is left of the amount.

        The money counts from `day`, or today. `origin` is the payment that it came from, if that will be returned.
        """
        parts, left = self._queue.pay(amount, keys)
        for debt, paid in parts:
            if origin:
                debt.to_reopen += paid
                self._returned_parts[origin].append((debt, paid))
            elif not (debt.unpaid or debt.to_reopen):
                self._on_cleared(debt, source, day or self._today)
        return left
