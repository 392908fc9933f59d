"""Allocating payments to charges (入金消込), and the charges that depend on it: late charges and clawbacks.

The days are simulated in order. Charges join a queue of debts, and money pays the oldest debt first. With bills of
6,000 and 5,000 in the queue, a payment of 8,000 clears the first and leaves 3,000 of the second. If that day is past
the first bill's deadline, a late charge arises and joins the queue too.
"""

import heapq
from collections.abc import Callable
from datetime import date
from itertools import count, starmap
from typing import Any, TypeVar

from ledger.events.charge_key import ChargeKey, key_of
from ledger.events.contract import EligibilityLapsed
from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.moving_in import BalanceBroughtForward
from ledger.history.contract import History
from ledger.history.old_debts import OldDebts
from projections.account.agreements import Agreements
from projections.account.bills import Billed
from projections.account.charges import Charge
from projections.account.payments.debts import Debt, DebtQueue, Moment
from projections.account.payments.invoiced import Invoiced
from projections.account.penalties.clawback import Clawbacks
from projections.account.snapshots.carried_state import CarriedState
from projections.account.take_over import mark_billed_elsewhere
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.clauses.late_interest import late_interest
from tariffs.clauses.late_surcharge import late_surcharge

Subject = TypeVar("Subject")

# The order of the actions within one day. An action's place in it is its `turn`.
_OLD, _BILL, _LATE_BILL, _CLAWBACK, _CHARGE, _CREDIT, _NAMED_PAYMENT, _PAYMENT, _DELAYED_PAYMENT, _LAST = range(10)


class Allocation:
    """The queue of debts. After `run`, `debts` and `credit` are what is left, and `arisen` has the new charges."""

    def __init__(self, history: History, invoiced: Invoiced, agreements: Agreements, clawbacks: Clawbacks) -> None:
        self._history, self._invoiced, self._agreements, self._clawbacks = history, invoiced, agreements, clawbacks
        # A heap of (day, turn, sequence, action, its argument).
        self._agenda: list[tuple[date, int, int, Callable[[Any], None], Any]] = []
        self._sequence = count()
        self._today = date.min
        self._surcharges: dict[date, int] = {}
        self._queue = DebtQueue()
        self._old_debts = OldDebts(history) if history.of(BalanceBroughtForward) else None
        # The queue and the credit at the end of each read day.
        self._read_days: dict[date, tuple[Moment, int]] = {}
        self.credit = 0
        self.arisen: list[Charge] = []
        self.excess_write_offs: list[DebtWrittenOff] = []
        self.excess_refunds: list[RefundPaid] = []
        # For snapshots: the day on which each bill was paid in full, and everything that joined the queue as
        # (day, turn, key, yen).
        self.cleared: dict[date, date] = {}
        self.joins: list[tuple[date, int, str, int]] = []

    @property
    def debts(self) -> list[Debt]:
        return self._queue.unpaid()

    def queue_after(self, read_day: date) -> tuple[list[tuple[str, int]], int]:
        """Return the debts as (key, yen), and the credit, at the end of a read day."""
        moment, credit = self._read_days[read_day]
        return self._queue.unpaid_at(moment), credit

    def run(self, bills: list[Billed], others: list[Charge], carried: CarriedState | None) -> None:
        """Plan every charge and every movement of money, then carry them out in order."""
        if carried:
            self.credit = carried.credit
            for debt in starmap(Debt, carried.debts):
                self._queue.add(debt)
            for day, turn, key, amount in carried.joining:
                self._plan_join(day, turn, Debt(key, amount))
        accounted = set()
        for billed in bills:
            accounted.add(billed.charge.key)
            self._enqueue(billed.charge.key, billed.charge, billed)
        for charge in others:
            accounted.add(charge.key)
            self._enqueue(charge.key, charge)
        for lapse in self._clawbacks.lapses:
            accounted.add(key_of("clawback", lapse.date))
            self._plan(lapse.date, _CLAWBACK, self._claw_back, lapse)
        for key in self._invoiced.lines:
            if key not in accounted:
                self._enqueue(key, None)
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
        for billed in bills:
            self._work_through(billed.day)
            self._read_days[billed.day] = self._queue.now(), self.credit
        self._work_through(date.max)

    def _bring_forward(self, old: OldDebts) -> None:
        """Plan the debts and the credits from the old system."""
        for balance in old.debts:
            self._plan(balance.date, _OLD, self._join, Debt(balance.id, balance.amount, brought_forward=balance))
        for balance in self._history.of(BalanceBroughtForward):
            if balance.amount < 0:
                self._plan(balance.date, _CREDIT, self._allocate, -balance.amount)

    def _work_through(self, day: date) -> None:
        """Carry out the planned actions up to the end of a day."""
        while self._agenda and self._agenda[0][0] <= day:
            self._today, _, _, act, subject = heapq.heappop(self._agenda)
            act(subject)

    def _plan(self, day: date, turn: int, act: Callable[[Subject], None], subject: Subject) -> None:
        heapq.heappush(self._agenda, (max(day, self._today), turn, next(self._sequence), act, subject))

    def _enqueue(self, key: ChargeKey, charge: Charge | None, billed: Billed | None = None) -> None:
        """Plan the day on which each part of a charge joins the queue. `charge` is None if only invoices name it."""
        asked = 0
        for day, amount in self._invoiced.tranches(key, charge):
            asked += amount
            if amount:
                turn = _CREDIT if amount < 0 else _CHARGE
                if billed and amount > 0:
                    turn = _BILL if day == self._invoiced.read_day(billed) else _LATE_BILL
                completes = charge if charge and asked == charge.due else None
                self._plan_join(max(day, self._today), turn, Debt(key, amount, billed, completes))
            elif billed:
                self.cleared[billed.day] = billed.day
            billed = None

    def _plan_join(self, day: date, turn: int, debt: Debt) -> None:
        self.joins.append((day, turn, debt.key, debt.unpaid))
        if debt.unpaid < 0:
            self._plan(day, turn, self._allocate, -debt.unpaid)
        else:
            self._plan(day, turn, self._join, debt)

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
            amount = self._pay(amount, payment, self._invoiced.charges_on(payment.invoice))
        self._allocate(amount, payment)

    def _refund(self, refund: RefundPaid) -> None:
        if refund.amount > self.credit:
            self.excess_refunds.append(refund)
        self._join(Debt(refund.id, refund.amount))

    def _write_off(self, write_off: DebtWrittenOff) -> None:
        if write_off.amount > self._queue.total:
            self.excess_write_offs.append(write_off)
        self._allocate(write_off.amount, write_off)

    def _allocate(self, amount: int, source: PaymentReceived | DebtWrittenOff | None = None) -> None:
        """Pay the queue with an amount, and keep the rest as credit."""
        self.credit += self._pay(amount, source)

    def _pay(self, amount: int, source: PaymentReceived | DebtWrittenOff | None, keys: set[str] | None = None) -> int:
        """Pay all debts or those with these keys, oldest first, and return what is left of the amount."""
        cleared, left = self._queue.pay(amount, keys)
        for debt in cleared:
            if debt.billed:
                self.cleared[debt.billed.day] = self._today
            if source is None or type(source) is PaymentReceived:
                if debt.completes:
                    debt.completes.paid_on = self._today
                if debt.billed and not (source and source.delayed_by_company):
                    self._charge_if_late(debt.billed, source)
        return left

    def _charge_if_late(self, billed: Billed, payment: PaymentReceived | None) -> None:
        """Raise the late surcharge or interest on a bill that was paid in full today, if that is too late."""
        bill, version, today = billed.charge, billed.version, self._today
        if not (version and bill.pay_by and today > bill.pay_by):
            return
        terms, sheet = version.payment, Sheet()
        days = sheet.put(
            Label("step.days_late"),
            terms.clause,
            Formula("formula.days_late"),
            (today - bill.pay_by).days,
            (*billed.read_ids, payment.id) if payment else billed.read_ids,
            bill=bill.date,
            pay_by=bill.pay_by,
            paid=today,
        )
        base = bill.due
        if (entries := self._invoiced.asked(bill.key)) and (first := entries[0][1].amount) < base:
            label, formula = Label("step.first_invoiced"), Formula("formula.lower_than_corrected")
            base = sheet.put(label, terms.clause, formula, first, (entries[0][0].id,), corrected=base)
        if terms.late_surcharge and billed.day not in self._clawbacks.at_late_price:
            charge = Charge(
                key_of("late_surcharge", billed.day), "late_surcharge", today, sheet, tax_percent=version.tax.percent
            )
            charge.set_or_hold(*late_surcharge(sheet, terms.late_surcharge, version.tax, base))
            self._surcharges[billed.day] = charge.due
        elif terms.late_interest:
            charge = Charge(key_of("late_interest", billed.day), "late_interest", today, sheet)
            charge.set_or_hold(late_interest(sheet, terms.late_interest, version.tax, base, days), 0)
        else:
            return
        self._add_charge(charge)

    def _claw_back(self, lapse: EligibilityLapsed) -> None:
        if charge := self._clawbacks.charge(lapse, self._surcharges):
            self._add_charge(charge)
        else:
            self._enqueue(key_of("clawback", lapse.date), None)

    def _add_charge(self, charge: Charge) -> None:
        """Add a charge that arose today, after any agreement on it."""
        self._agreements.apply(charge)
        mark_billed_elsewhere(self._history, [charge])
        self.arisen.append(charge)
        self._enqueue(charge.key, charge)
