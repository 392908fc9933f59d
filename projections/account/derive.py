"""The one function: a contract's events and the shared data in, every charge out."""

from dataclasses import dataclass, field
from datetime import date

from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.history import History
from ledger.metering import Metering, measure
from ledger.reference import Reference
from projections.account.agreements import Agreements
from projections.account.annual import year_penalties
from projections.account.bills import Billed, bill_periods
from projections.account.charges import BILL, Charge
from projections.account.clawback import Clawbacks
from projections.account.ending import ending_charges
from projections.account.invoiced import Invoiced
from projections.account.opening import Opening, Totals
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
    # Where it is given, everything else here is only about what came after it.
    opening: Opening | None
    # In date order, the bill first on its day.
    charges: list[Charge] = field(default_factory=list)
    # Those that were waived or came to nothing: left out of a statement, but still explained.
    nil_charges: list[Charge] = field(default_factory=list)

    @property
    def totals(self) -> Totals:
        before, history = self.opening.totals if self.opening else Totals(), self.history
        return Totals(
            before.charged + sum(charge.due for charge in self.charges),
            before.invoiced + sum(invoice.total for invoice in self.invoiced.invoices),
            before.paid + sum(each.amount for each in history.of(PaymentReceived)),
            before.refunded + sum(each.amount for each in history.of(RefundPaid)),
            before.written_off + sum(each.amount for each in history.of(DebtWrittenOff)),
        )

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
        return next(
            (billed.day for billed in reversed(self.bills) if not billed.period.unread),
            self.opening and self.opening.day,
        )

    def charge(self, key: str) -> Charge | None:
        return next((charge for charge in (*self.charges, *self.nil_charges) if charge.key == key), None)

    def unused_agreements(self) -> list[ChargeAgreed]:
        agreements = self.history.of(ChargeAgreed)
        return [each for each in agreements if not (charge := self.charge(each.charge)) or charge.formula_amount == 0]


def derive(history: History, reference: Reference, opening: Opening | None = None) -> Account:
    """A contract whose start does not stand has no charges."""
    with exactly():
        metering = measure(history, opening and (opening.day, opening.meters)) if history.exists else Metering()
        bills = bill_periods(history, reference, metering.periods) if history.exists else []
        years = contract_years(history, reference, bills, opening) if history.exists else []
        agreements, clawbacks = Agreements(history), Clawbacks(history, reference, bills)
        if agreements:
            agreements.follow_moved("clawback", [lapse.date for lapse in clawbacks.lapses])
            agreements.follow_periods([billed.day for billed in bills])

        if years and reference.tariff(history.started.tariff).has_penalties:
            for year in years:
                year.penalties = year_penalties(history, reference, year)
        penalties = [charge for year in years for charge in year.penalties]
        agreements.settle(penalties)
        endings = [charge for year in years if year.ended_by for charge in ending_charges(history, year)]
        agreements.settle(endings)

        invoiced = Invoiced(history, reference, bills, opening)
        for billed in bills:
            invoiced.set_deadline(billed)
        settlement = Settlement(history, invoiced, agreements, clawbacks)
        settlement.run(bills, penalties + endings, opening)

    account = Account(history, reference, metering, bills, years, invoiced, settlement, opening)
    account.charges = [billed.charge for billed in bills]
    if others := [*penalties, *endings, *settlement.arisen]:
        for charge in others:
            (account.nil_charges if charge.amount == 0 else account.charges).append(charge)
        account.charges.sort(key=lambda charge: (charge.date, charge.kind != BILL, charge.key))
    return account
