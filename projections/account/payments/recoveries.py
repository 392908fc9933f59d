"""Money after a write-off (償却債権取立益). This alone decides what is a recovery; statements and books both ask it.

It goes by the amounts as they were invoiced, so a later correction turns no payment into a recovery. With 6,000 yen
written off and a new bill of 5,000 unpaid, a payment of 8,000 pays the bill, and 3,000 is a recovery. Had it named the
old invoice, 6,000 would be a recovery, and 2,000 would go to the bill.
"""

from collections.abc import Collection, Iterable
from datetime import date

from ledger.events.charge_key import BILL
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived, PaymentReturned
from ledger.history.contract import History
from projections.account.payments.allocator import CHARGE, CREDIT, Recovered
from projections.account.payments.debts import Debt
from projections.account.payments.invoice_debts import InvoiceAllocator
from tariffs.editions import RulesOn


class Recoveries(InvoiceAllocator):
    def __init__(self, history: History, rules_on: RulesOn, not_invoiced: Iterable[tuple[date, int]]) -> None:
        super().__init__(history, rules_on, {})
        # By the id of a payment, the yen that it recovered of each debt.
        self._parts: dict[str, list[tuple[str, int]]] = {}
        self.found: dict[str, int] = {}
        for day, amount in not_invoiced:
            self._plan_charge("", day, amount)
        self._plan_money()
        self._work_through(date.max)

    def _plan_invoice(self, invoice: InvoiceIssued, day: date) -> None:
        """Plan each charge for its own day, since money that was sent for it before its invoice is no recovery."""
        if invoice.revision:
            super()._plan_invoice(invoice, day)
            return
        for line in invoice.lines:
            self._plan_charge(invoice.id, day if line.charge.kind == BILL else line.date, line.amount)

    def _plan_charge(self, key: str, day: date, amount: int) -> None:
        if amount > 0:
            self._plan(day, CHARGE, self._join, Debt(key, amount))
        else:
            self._plan(day, CREDIT, self._allocate, -amount)

    def _recover(self, payment: PaymentReceived, amount: int, keys: Collection[str] | None) -> int:
        if not self._rules_on(payment.counts_from).recoveries:
            return amount
        for key in self.written_off if keys is None else keys:
            if recovered := min(amount, self.written_off.get(key, 0)):
                self.written_off[key] -= recovered
                self._parts.setdefault(payment.id, []).append((key, recovered))
                self.found[payment.id] = self.found.get(payment.id, 0) + recovered
                amount -= recovered
        return amount

    def _return(self, returned: PaymentReturned) -> None:
        super()._return(returned)
        for key, recovered in self._parts.pop(returned.payment, ()):
            self.written_off[key] += recovered
            self.found[returned.id] = -self.found[returned.payment]


def recoveries(history: History, rules_on: RulesOn, not_invoiced: Iterable[tuple[date, int]] = ()) -> Recovered:
    """Return a contract's recoveries. `not_invoiced` has (day, yen) for the charges that are on no invoice yet."""
    write_offs, payments = history.of(DebtWrittenOff), history.of(PaymentReceived)
    if not (write_offs and payments and payments[-1].date > write_offs[0].date):
        return {}
    return Recoveries(history, rules_on, not_invoiced).found


def booked_recoveries(history: History, rules_on: RulesOn) -> Recovered:
    """Return the recoveries up to the history's day as the books have them, which know only what is invoiced."""
    if not history.of(DebtWrittenOff):
        return {}
    if history.as_of is None:
        return recoveries(history, rules_on)
    known = {event.id for event in history}
    found = recoveries(History(history.contract, history.recorded), rules_on)
    return {event: amount for event, amount in found.items() if event in known}
