"""The one function: a contract's events and the shared data in, every charge out."""

from dataclasses import dataclass, field
from datetime import date

from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.history import History
from ledger.metering import Metering, measure
from ledger.reference import Reference
from projections.account.agreements import PER_PERIOD, Agreements
from projections.account.annual import year_penalties
from projections.account.bills import Billed, bill_periods
from projections.account.charges import BILL, Charge
from projections.account.clawback import Clawbacks
from projections.account.ending import ending_charges
from projections.account.invoiced import Invoiced
from projections.account.settlement import Settlement
from projections.account.years import Year, contract_years
from tariffs.arithmetic import exactly


@dataclass(slots=True)
class Account:
    history: History
    reference: Reference
    metering: Metering
    bills: list[Billed]
    years: list[Year]
    invoiced: Invoiced
    settlement: Settlement
    # In date order, the bill first on its day.
    charges: list[Charge] = field(default_factory=list)
    # Those that were waived or came to nothing: left out of a statement, but still explained.
    nil_charges: list[Charge] = field(default_factory=list)

    def total(self, kind: type[PaymentReceived | RefundPaid | DebtWrittenOff]) -> int:
        return sum(event.amount for event in self.history.of(kind))

    @property
    def charged(self) -> int:
        return sum(charge.due for charge in self.charges)

    @property
    def settled(self) -> int:
        """Payments and write-offs, less refunds."""
        return self.total(PaymentReceived) + self.total(DebtWrittenOff) - self.total(RefundPaid)

    @property
    def last_read(self) -> date | None:
        return next((billed.day for billed in reversed(self.bills) if not billed.period.unread), None)

    def charge(self, key: str) -> Charge | None:
        return next((charge for charge in (*self.charges, *self.nil_charges) if charge.key == key), None)

    def unused_agreements(self) -> list[ChargeAgreed]:
        agreements = self.history.of(ChargeAgreed)
        return [each for each in agreements if not (charge := self.charge(each.charge)) or charge.formula_amount == 0]


def derive(history: History, reference: Reference) -> Account:
    """A contract whose start does not stand has no charges."""
    with exactly():
        metering = measure(history) if history.exists else Metering()
        bills = bill_periods(history, reference, metering.periods) if history.exists else []
        years = contract_years(history, reference, bills) if history.exists else []
        agreements, clawbacks = Agreements(history), Clawbacks(history, reference, bills)
        if agreements:
            agreements.follow_moved("clawback", [lapse.date for lapse in clawbacks.lapses])
            for kind in PER_PERIOD:
                agreements.follow_moved(kind, [billed.day for billed in bills])

        for year in years:
            year.penalties = year_penalties(history, reference, year)
        penalties = [charge for year in years for charge in year.penalties]
        agreements.settle(penalties)
        endings = [charge for year in years for charge in ending_charges(history, year)]
        agreements.settle(endings)

        invoiced = Invoiced(history, reference, bills)
        for billed in bills:
            invoiced.set_deadline(billed)
        settlement = Settlement(history, invoiced, agreements, clawbacks)
        settlement.run(bills, penalties + endings)

    account = Account(history, reference, metering, bills, years, invoiced, settlement)
    account.charges = [billed.charge for billed in bills]
    if others := [*penalties, *endings, *settlement.arisen]:
        for charge in others:
            (account.nil_charges if charge.amount == 0 else account.charges).append(charge)
        account.charges.sort(key=lambda charge: (charge.date, charge.kind != BILL, charge.key))
    return account
