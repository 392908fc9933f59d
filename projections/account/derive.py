"""The one function: a contract's events and the shared data in, every charge out."""

from dataclasses import dataclass
from datetime import date

from ledger.events.charge_key import BILL
from ledger.events.generated import InvoiceIssued
from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.history.contract import History
from ledger.history.metering import Metering, measure
from ledger.history.reference import Reference
from projections.account.agreements import Agreements
from projections.account.bills import Billed, bill_periods
from projections.account.charges import Charge
from projections.account.payments.allocation import Allocation
from projections.account.payments.invoiced import Invoiced
from projections.account.penalties.annual import year_penalties
from projections.account.penalties.clawback import Clawbacks
from projections.account.penalties.ending import ending_charges
from projections.account.snapshots.carried_state import CarriedState, Totals
from projections.account.years import Year, contract_years
from tariffs.base.arithmetic import exactly

# In the order of their totals.
_MONEY: tuple[type[PaymentReceived | RefundPaid | DebtWrittenOff], ...] = (PaymentReceived, RefundPaid, DebtWrittenOff)


@dataclass(slots=True)
class Account:
    history: History
    reference: Reference
    metering: Metering
    bills: list[Billed]
    years: list[Year]
    invoiced: Invoiced
    allocation: Allocation
    # Where it is given, everything else here is only about what came after it.
    carried: CarriedState | None
    # In date order, the bill first on its day.
    charges: list[Charge]
    # Those that were waived or came to nothing: left out of a statement, but still explained.
    nil_charges: list[Charge]

    @property
    def totals(self) -> Totals:
        return self.totals_of(self.charges, self.invoiced.invoices, date.max)

    def totals_of(self, charges: list[Charge], invoices: list[InvoiceIssued], money_through: date) -> Totals:
        """The opening's, with these added."""
        charged, invoiced, *money = self.carried.totals if self.carried else Totals()
        for charge in charges:
            charged += charge.due
        for invoice in invoices:
            invoiced += invoice.total
        for place, kind in enumerate(_MONEY):
            for each in self.history.of(kind):
                if each.date <= money_through:
                    money[place] += each.amount
        return Totals(charged, invoiced, *money)

    @property
    def charged(self) -> int:
        return self.totals.charged

    @property
    def settled(self) -> int:
        """Payments and write-offs, less refunds."""
        totals = self.totals
        return totals.paid + totals.written_off - totals.refunded

    @property
    def last_read(self) -> date | None:
        for billed in reversed(self.bills):
            if not billed.period.unread:
                return billed.day
        return self.carried and self.carried.day

    def charge(self, key: str) -> Charge | None:
        return next((charge for charge in (*self.charges, *self.nil_charges) if charge.key == key), None)

    def unused_agreements(self) -> list[ChargeAgreed]:
        agreements = self.history.of(ChargeAgreed)
        return [each for each in agreements if not (charge := self.charge(each.charge)) or charge.formula_amount == 0]


def derive(history: History, reference: Reference, carried: CarriedState | None = None) -> Account:
    """A contract whose start does not stand has no charges."""
    with exactly():
        metering = measure(history, carried and (carried.day, carried.meters)) if history.exists else Metering()
        bills = bill_periods(history, reference, metering.periods) if history.exists else []
        years = contract_years(history, reference, bills, carried) if history.exists else []
        agreements, clawbacks = Agreements(history), Clawbacks(history, reference, bills)
        if agreements:
            agreements.follow_moved("clawback", [lapse.date for lapse in clawbacks.lapses])
            agreements.follow_periods([billed.day for billed in bills])

        penalties: list[Charge] = []
        if years and reference.tariff(history.started.tariff).has_penalties:
            for year in years:
                year.penalties = year_penalties(history, reference, year)
                penalties += year.penalties
            agreements.settle(penalties)
        if endings := [charge for year in years if year.ended_by for charge in ending_charges(history, year)]:
            agreements.settle(endings)

        invoiced = Invoiced(history, reference, bills, carried)
        for billed in bills:
            invoiced.set_deadline(billed)
        allocation = Allocation(history, invoiced, agreements, clawbacks)
        allocation.run(bills, penalties + endings, carried)

    charges = [billed.charge for billed in bills]
    account = Account(history, reference, metering, bills, years, invoiced, allocation, carried, charges, [])
    if others := [*penalties, *endings, *allocation.arisen]:
        for charge in others:
            (account.nil_charges if charge.amount == 0 else account.charges).append(charge)
        account.charges.sort(key=lambda charge: (charge.date, charge.kind != BILL, charge.key))
    return account
