"""Allocating money to charges, invoiced or not, and the charges that depend on that: late charges and clawbacks.

If a bill is cleared after its deadline, a late charge arises on that day and joins the queue of debts too.
"""

from datetime import date
from itertools import starmap

from ledger.events.charge_key import ChargeKey, key_of, parse_key
from ledger.events.contract import EligibilityLapsed
from ledger.events.money import PaymentReceived
from ledger.history.contract import History
from projections.account.agreements import Agreements
from projections.account.bills import Billed
from projections.account.charges import Charge
from projections.account.payments.allocator import (
    BILL,
    CHARGE,
    CLAWBACK,
    CREDIT,
    LATE_BILL,
    Allocator,
    Recovered,
    Source,
)
from projections.account.payments.debts import Debt, Moment
from projections.account.payments.invoiced import Invoiced
from projections.account.penalties.clawback import Clawbacks
from projections.account.snapshots.carried_state import CarriedState
from projections.account.take_over import mark_billed_elsewhere
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.clauses.late_interest import late_interest
from tariffs.clauses.late_surcharge import late_surcharge


class Allocation(Allocator):
    """The queue of an account's charges. After `run`, `arisen` has the new ones."""

    def __init__(
        self, history: History, invoiced: Invoiced, agreements: Agreements, clawbacks: Clawbacks, recovered: Recovered
    ) -> None:
        super().__init__(history, invoiced.reference.rules_on, recovered)
        self._invoiced, self._agreements, self._clawbacks = invoiced, agreements, clawbacks
        self._surcharges: dict[date, int] = {}
        # The queue and the credit at the end of each read day.
        self._read_days: dict[date, tuple[Moment, int]] = {}
        self.arisen: list[Charge] = []
        # For snapshots: the day on which each bill was paid in full, and everything that joined the queue as
        # (day, turn, key, yen).
        self.cleared: dict[date, date] = {}
        self.joins: list[tuple[date, int, str, int]] = []

    def queue_after(self, read_day: date) -> tuple[list[tuple[str, int]], int]:
        """Return the debts as (key, yen), and the credit, at the end of a read day."""
        moment, credit = self._read_days[read_day]
        return self._queue.unpaid_at(moment), credit

    @property
    def not_invoiced(self) -> list[tuple[date, int]]:
        """(day, yen) for each charge that is in the queue, and on no invoice yet."""
        return [(day, yen) for day, _, key, yen in self.joins if not self._invoiced.asked(parse_key(key))]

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
            self._plan(lapse.date, CLAWBACK, self._claw_back, lapse)
        for key in self._invoiced.lines:
            if key not in accounted:
                self._enqueue(key, None)
        self._plan_money()
        for billed in bills:
            self._work_through(billed.day)
            self._read_days[billed.day] = self._queue.now(), self.credit
        self._work_through(date.max)

    def _enqueue(self, key: ChargeKey, charge: Charge | None, billed: Billed | None = None) -> None:
        """Plan the day on which each part of a charge joins the queue. `charge` is None if only invoices name it."""
        asked = 0
        for day, amount in self._invoiced.tranches(key, charge):
            asked += amount
            if amount:
                turn = CREDIT if amount < 0 else CHARGE
                if billed and amount > 0:
                    turn = BILL if day == self._invoiced.read_day(billed) else LATE_BILL
                completes = charge if charge and asked == charge.due else None
                debt = Debt(key, amount, billed.charge.pay_by if billed else None, billed, completes)
                self._plan_join(max(day, self._today), turn, debt)
            elif billed:
                self.cleared[billed.day] = billed.day
            billed = None

    def _plan_join(self, day: date, turn: int, debt: Debt) -> None:
        self.joins.append((day, turn, debt.key, debt.unpaid))
        if debt.unpaid < 0:
            self._plan(day, turn, self._allocate, -debt.unpaid)
        else:
            self._plan(day, turn, self._join, debt)

    def _keys_on(self, invoice: int) -> set[str]:
        return self._invoiced.charges_on(invoice)

    def _on_cleared(self, debt: Debt, source: Source, day: date) -> None:
        if debt.billed:
            self.cleared[debt.billed.day] = self._today
        if source is None or type(source) is PaymentReceived:
            if debt.completes:
                debt.completes.paid_on = day
            if debt.billed and not (source and source.delayed_by_company):
                self._charge_if_late(debt.billed, source, day)

    def _charge_if_late(self, billed: Billed, payment: PaymentReceived | None, paid_on: date) -> None:
        """Raise the late surcharge or interest on a bill that was paid in full on a day, if that is too late."""
        bill, version = billed.charge, billed.version
        if not (version and bill.pay_by and paid_on > bill.pay_by):
            return
        terms, sheet = version.payment, Sheet()
        days = sheet.put(
            Label("step.days_late"),
            terms.clause,
            Formula("formula.days_late"),
            (paid_on - bill.pay_by).days,
            (*billed.read_ids, payment.id) if payment else billed.read_ids,
            bill=bill.date,
            pay_by=bill.pay_by,
            paid=paid_on,
        )
        base = bill.due
        if (entries := self._invoiced.asked(bill.key)) and (first := entries[0][1].amount) < base:
            label, formula = Label("step.first_invoiced"), Formula("formula.lower_than_corrected")
            base = sheet.put(label, terms.clause, formula, first, (entries[0][0].id,), corrected=base)
        if terms.late_surcharge and billed.day not in self._clawbacks.at_late_price:
            charge = Charge(
                key_of("late_surcharge", billed.day), "late_surcharge", paid_on, sheet, tax_percent=version.tax.percent
            )
            charge.set_or_hold(*late_surcharge(sheet, terms.late_surcharge, version.tax, base))
            self._surcharges[billed.day] = charge.due
        elif terms.late_interest:
            charge = Charge(key_of("late_interest", billed.day), "late_interest", paid_on, sheet)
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
