"""Contract years (契約年度): where each begins, and what ends it."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from ledger.events.contract import ContractChanged
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.history.stops import supplied_again
from projections.account.bills import Billed
from projections.account.charges import Charge
from projections.account.snapshots.carried_state import CarriedState
from tariffs.base.months import ONE_DAY, add_months, month_of, months_between
from tariffs.base.usage import Usage, total_usage
from tariffs.clauses.contract_year import contracted_quantities
from tariffs.schema.version import TariffVersion


@dataclass(slots=True)
class Year:
    """One contract year, with its bills so far. It runs through the billing month `end_month`."""

    first_day: date
    end_month: str
    bills: list[Billed] = field(default_factory=list)
    ended_by: Literal["anniversary", "change", "termination"] | None = None
    # The changes that cut it short.
    changes: tuple[ContractChanged, ...] = ()
    # Whether the contract goes on to another tariff after it.
    switches_tariff: bool = False
    penalties: list[Charge] = field(default_factory=list)
    # What the year had come to before `bills`, where the calculation began in the middle of it.
    earlier_usage_m3: Usage = 0
    earlier_billed: int = 0

    @property
    def last_day(self) -> date:
        return self.bills[-1].day

    @property
    def months(self) -> int:
        """The length in months: twelve, unless it is a first year that was given another end."""
        return max(months_between(month_of(self.first_day - ONE_DAY), self.end_month), 1)

    @property
    def usage_m3(self) -> Usage:
        return total_usage([self.earlier_usage_m3, *(billed.period.usage_m3 for billed in self.bills)])


def contract_years(
    history: History, reference: Reference, bills: list[Billed], carried: CarriedState | None
) -> list[Year]:
    """Return every year so far. While the contract runs, the last is open and may have no bills yet."""
    if carried:
        year = Year(carried.year_first_day, carried.year_end_month)
        year.earlier_usage_m3, year.earlier_billed = carried.year_usage_m3, carried.year_billed
    else:
        year = Year(history.started.start, _first_end_month(history, reference, bills))
    years = [year]
    for billed in bills:
        if billed.period.unread:
            break
        year.bills.append(billed)
        day, month = billed.day, billed.period.billing_month
        is_last = billed.supply.termination_cause is not None
        if month >= year.end_month:
            year.ended_by, end_month = "anniversary", year.end_month
            while end_month <= month:
                end_month = add_months(end_month, 12)
        elif is_last:
            year.ended_by = "termination"
        elif billed.own_version and (changes := _quantity_changes(history, billed, billed.own_version)):
            year.ended_by, year.changes, end_month = "change", changes, add_months(month_of(day), 12)
        if (
            not is_last
            and len(history.timeline) > 1
            and history.tariff_on(supplied_again(history, day)) != billed.agreed.tariff
        ):
            year.switches_tariff, end_month = True, add_months(month_of(day), 12)
            if year.ended_by != "anniversary":
                year.ended_by, year.changes = "change", _changes_after(history, billed)
        if year.ended_by and not is_last:
            year = Year(day + ONE_DAY, end_month)
            years.append(year)
    return years


def _first_end_month(history: History, reference: Reference, bills: list[Billed]) -> str:
    """Return the billing month with which the first year ends."""
    started = history.started
    if started.first_year_ends:
        return started.first_year_ends
    version = reference.tariff(history.tariff_on(started.start)).nearest_version(started.start)
    rule = version.contract_year if version and started.new_supply else None
    counted_from = started.start - ONE_DAY
    if rule and rule.new_supply_counts_from == "start":
        counted_from = started.start
    elif rule and rule.new_supply_counts_from == "first_read":
        # The clause counts from the first read after the day on which use began.
        counted_from = next((billed.day for billed in bills if billed.day > started.start), started.start)
    return add_months(month_of(counted_from), 12)


def _quantity_changes(history: History, billed: Billed, version: TariffVersion) -> tuple[ContractChanged, ...]:
    """Return the changes that end the year with this bill, because they alter the contracted quantities."""
    if len(history.timeline) == 1:
        return ()
    before = contracted_quantities(version, billed.agreed.terms)
    if before == contracted_quantities(version, history.agreed_on(supplied_again(history, billed.day)).terms):
        return ()
    return _changes_after(history, billed)


def _changes_after(history: History, billed: Billed) -> tuple[ContractChanged, ...]:
    """Return the changes that apply to the period after this bill's, and did not to its own."""
    return tuple(
        history.between(ContractChanged, billed.period.first_day + ONE_DAY, supplied_again(history, billed.day))
    )
