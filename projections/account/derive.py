"""`derive`, the pure function that gives every charge of a contract from its events and the shared data."""

from dataclasses import dataclass, field
from datetime import date
from operator import add

from ledger.events.charge_key import BILL
from ledger.events.generated import InvoiceIssued
from ledger.events.money import ChargeAgreed, ChargeRaised, DebtWrittenOff
from ledger.history.contract import History
from ledger.history.metering import Metering, measure_as_billed
from ledger.history.reference import Reference
from projections.account.agreements import Agreements
from projections.account.bills import Billed, bill_periods
from projections.account.charges import Charge
from projections.account.one_off import one_off_charge
from projections.account.payments.allocation import Allocation
from projections.account.payments.allocator import Recovered
from projections.account.payments.invoiced import Invoiced
from projections.account.payments.money_totals import money_totals
from projections.account.payments.recoveries import recoveries
from projections.account.penalties.annual import year_penalties
from projections.account.penalties.clawback import Clawbacks
from projections.account.penalties.ending import ending_charges
from projections.account.snapshots.carried_state import CarriedState, NeedsReplay, Totals
from projections.account.take_over import mark_billed_elsewhere
from projections.account.years import Year, contract_years
from tariffs.base.arithmetic import exactly

# A recovery can change a late charge, which can change a recovery. Two rounds settle all but contrived histories.
_MAX_ROUNDS = 5


@dataclass(slots=True)
class Account:
    """Everything that `derive` works out for one contract."""

    history: History
    reference: Reference
    metering: Metering
    bills: list[Billed]
    years: list[Year]
    invoiced: Invoiced
    allocation: Allocation
    # The snapshot that the calculation resumed from, if any. The other fields then cover only what came after it.
    carried: CarriedState | None
    # In date order, the bill first on its day.
    charges: list[Charge]
    # The charges that were waived or came to 0. A statement leaves them out, but they can still be explained.
    nil_charges: list[Charge]
    _by_key: dict[str, Charge] | None = field(default=None, init=False, repr=False, compare=False)

    @property
    def totals(self) -> Totals:
        return self.totals_of(self.charges, self.invoiced.invoices, date.max)

    def totals_of(self, charges: list[Charge], invoices: list[InvoiceIssued], money_through: date) -> Totals:
        """Return the carried totals, plus these charges, these invoices and the money up to a day."""
        charged, invoiced, *money = self.carried.totals if self.carried else Totals()
        for charge in charges:
            charged += charge.due
        for invoice in invoices:
            invoiced += invoice.total
        since = money_totals(self.history, self.reference.rules_on, money_through)[2:]
        return Totals(charged, invoiced, *map(add, money, since))

    @property
    def charged(self) -> int:
        return self.totals.charged

    @property
    def balance(self) -> int:
        """What is owed: old balances, charges, refunds and recoveries, less payments and write-offs."""
        totals = self.totals
        return totals.charged - totals.settled - totals.recovered + self.recovered

    @property
    def recovered(self) -> int:
        """The recoveries. The books have more while money for a charge that is not invoiced yet looks like one."""
        return sum(self.allocation.recovered.values())

    @property
    def not_invoiced(self) -> int:
        """The part of the balance that no invoice has asked for yet. It is negative while a correction is due."""
        totals = self.totals
        return totals.charged - totals.invoiced - totals.recovered + self.recovered

    @property
    def last_read(self) -> date | None:
        """The last day on which every meter was read."""
        for billed in reversed(self.bills):
            if not billed.period.unread:
                return billed.day
        return self.carried and self.carried.day

    def charge(self, key: str) -> Charge | None:
        """Return the charge that has this key, even if it came to 0, or None."""
        if self._by_key is None:
            self._by_key = {charge.key: charge for charge in reversed((*self.charges, *self.nil_charges))}
        return self._by_key.get(key)

    def unused_agreements(self) -> list[ChargeAgreed]:
        """Return the agreements whose charge does not exist, or is 0 without them."""
        return [
            agreement
            for agreement in self.history.of(ChargeAgreed)
            if not (charge := self.charge(agreement.charge)) or charge.formula_amount == 0
        ]


def derive_bills(history: History, reference: Reference, carried: CarriedState | None) -> tuple[Metering, list[Billed]]:
    """Work out a contract's periods and their bills, which no payment changes. Call it within `exactly`."""
    if not history.exists:
        return Metering(), []
    metering = measure_as_billed(history, reference, carried and (carried.day, carried.meters))
    bills = bill_periods(history, reference, metering.periods, carried)
    mark_billed_elsewhere(history, (billed.charge for billed in bills))
    return metering, bills


def derive(
    history: History, reference: Reference, carried: CarriedState | None = None, run_day: date | None = None
) -> Account:
    """Work out a contract's account, from its start or from a carried state. With no effective start it is empty.

    `run_day` is given by a run that issues invoices, and by whatever works such a run out again. Raises NeedsReplay
    if the carried state turns out not to hold.
    """
    account = _derive(history, reference, carried, run_day, {})
    for _ in range(_MAX_ROUNDS if history.of(DebtWrittenOff) else 0):
        recovered = recoveries(history, reference.rules_on, account.allocation.not_invoiced)
        if recovered == account.allocation.recovered:
            break
        account = _derive(history, reference, carried, run_day, recovered)
    return account


def _derive(
    history: History, reference: Reference, carried: CarriedState | None, run_day: date | None, recovered: Recovered
) -> Account:
    with exactly():
        metering, bills = derive_bills(history, reference, carried)
        years = contract_years(history, reference, bills, carried) if history.exists else []
        agreements, clawbacks = Agreements(history), Clawbacks(history, reference, bills)
        if agreements:
            agreements.follow_moved("clawback", [lapse.date for lapse in clawbacks.lapses])
            agreements.follow_periods([billed.day for billed in bills])

        penalties: list[Charge] = []
        if years and any(reference.tariff(state.tariff).has_penalties for state in history.timeline):
            for year in years:
                year.penalties = year_penalties(history, reference, year)
                penalties += year.penalties
            agreements.apply_to_all(penalties)
        if endings := [charge for year in years if year.ended_by for charge in ending_charges(history, year)]:
            agreements.apply_to_all(endings)
        charges, others = [billed.charge for billed in bills], penalties + endings
        for raised in history.of(ChargeRaised):
            others.append(one_off_charge(raised))
            agreements.apply(others[-1])
        mark_billed_elsewhere(history, others)

        invoiced = Invoiced(history, reference, bills, carried, run_day)
        for billed in bills:
            invoiced.set_deadline(billed)
            if carried and (billed.charge.pay_by or date.max) < carried.latest_pay_by:
                raise NeedsReplay
        allocation = Allocation(history, invoiced, agreements, clawbacks, recovered)
        allocation.run(bills, others, carried)

    account = Account(
        history=history,
        reference=reference,
        metering=metering,
        bills=bills,
        years=years,
        invoiced=invoiced,
        allocation=allocation,
        carried=carried,
        charges=charges,
        nil_charges=[],
    )
    if others := others + allocation.arisen:
        for charge in others:
            (account.nil_charges if charge.amount == 0 else account.charges).append(charge)
        account.charges.sort(key=lambda charge: (charge.date, charge.kind != BILL, charge.key))
    return account
