"""Each period's bill."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from ledger.events.charge_key import BILL, key_of
from ledger.events.collections import SupplyStopped
from ledger.history.contract import Agreed, History
from ledger.history.metering import Period
from ledger.history.reference import Reference
from projections.account.charges import Charge
from projections.account.conditions import Conditions
from projections.account.period_supply import cuts_by_period, supply_of
from projections.account.snapshots.carried_state import CarriedState
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, month_of
from tariffs.base.steps import Held, Hold, Sheet
from tariffs.bill.grant import Grant, grant
from tariffs.bill.monthly import price_bill
from tariffs.bill.seasonal import in_season_versions
from tariffs.bill.supply import Cut, Supply
from tariffs.bill.versions import Tariff
from tariffs.clauses.payment import deadline
from tariffs.clauses.tax import rate_warning, tax_of
from tariffs.schema.version import TariffVersion


@dataclass(slots=True)
class Billed:
    """A period with its bill.

    `version` priced the bill, and has its terms of payment. `own_version` is of the contract's own tariff, and has its
    penalties. They differ only in an off season, and are None only if the tariff has no version at all.
    """

    period: Period
    agreed: Agreed
    supply: Supply
    charge: Charge
    version: TariffVersion | None
    own_version: TariffVersion | None
    # Set where even the period or its terms are in doubt, which holds every charge that rests on it.
    doubt: Hold | None = None
    grant: Grant | None = None
    day: date = field(init=False)

    def __post_init__(self) -> None:
        self.day = self.period.last_day

    @property
    def read_ids(self) -> tuple[str, ...]:
        return tuple([read.id for read in self.period.reads])

    def require_certain(self) -> None:
        """Raise Held if the period itself or its terms are in doubt."""
        if self.doubt:
            raise Held(*self.doubt)

    def amount(self) -> int:
        """Return the bill in yen. Raises Held if the bill is held."""
        if self.charge.hold:
            raise Held(*self.charge.hold)
        return self.charge.counted


def bill_periods(
    history: History, reference: Reference, periods: list[Period], carried: CarriedState | None
) -> list[Billed]:
    """Return each period with its bill, which is held if a figure is missing."""
    cuts, conditions = cuts_by_period(history, periods), Conditions(history, reference, carried) or None
    return [
        _bill(history, reference, period, cuts.get(period.last_day, ()), conditions, place)
        for place, period in enumerate(periods, 1)
    ]


def _bill(
    history: History,
    reference: Reference,
    period: Period,
    cuts: Sequence[Cut],
    conditions: Conditions | None,
    place: int,
) -> Billed:
    day, agreed, sheet = period.last_day, history.agreed_on(period.first_day), Sheet()
    supply = supply_of(sheet, history, period, agreed, cuts)
    if conditions:
        supply = conditions.added_to(sheet, supply, place)
    charge = Charge(key_of(BILL, day), BILL, day, sheet)
    charge.first_day, charge.billing_month = period.first_day, period.billing_month
    charge.usage_m3, charge.estimated = None if period.unread else period.usage_m3, period.estimated
    if period.agreement:
        charge.measured_m3 = period.measured_m3
    try:
        _require_reads(history, period)
        known = weakref.ref(reference.for_pricing)
        version, own, priced, granted = _price(known, agreed.tariff, agreed.general_tariff, supply)
    except Held as held:
        charge.hold = held.hold
        nearest = reference.tariff(agreed.tariff).nearest_version(day)
        return Billed(period, agreed, supply, charge, version=nearest, own_version=nearest, doubt=held.hold)
    sheet += priced.steps
    charge.amount = charge.formula_amount = priced.amount
    charge.tax, charge.tax_percent, charge.hold = priced.tax, priced.tax_percent, priced.hold
    charge.pay_by, charge.subsidy, charge.warnings = priced.pay_by, priced.subsidy, priced.warnings
    return Billed(period, agreed, supply, charge, version, own, grant=granted)


# Households that are read on the same days and use the same volume have the same bill, step for step.
# The reference is weak, so that the cache keeps no outlook's or simulation's prices alive.
@lru_cache(maxsize=16_384)
def _price(
    known: weakref.ref[Reference], tariff: str, general: str | None, supply: Supply
) -> tuple[TariffVersion, TariffVersion, Charge, Grant | None]:
    """Return the version that bills a supply, the tariff's own, the bill and its grant.

    Raises Held if the tariff has no version. The charge is shared between contracts: copy from it, and never change it.
    """
    sheet, day, reference = Sheet(), supply.last_day, known()
    assert reference
    published, old = reference.tariff(tariff).for_period(sheet, supply)
    version = own = published.version
    granted = None
    charge = Charge(key_of(BILL, day), BILL, day, sheet, tax_percent=version.tax.percent)
    try:
        published, old = in_season_versions(sheet, supply, published, old, general_tariff(reference, general))
        version = published.version
        charge.tax_percent = version.tax.percent
        amount = price_bill(sheet, supply, reference.market_on(day), published, old)
        tax = tax_of(sheet, version.tax, amount)
        # A deadline that is counted from the invoice is only provisional here, so it has no step yet.
        working = sheet if version.payment.counted_from == "read" else Sheet()
        pay_by = deadline(working, version.payment, reference.holidays, day)
        charge.set_amount(amount, tax)
        charge.pay_by = pay_by
    except Held as held:
        charge.hold = reference.market.with_likely_cause(held.hold, version, month_of(day))
    else:
        if granted := grant(sheet, supply, reference.market, published, old):
            charge.subsidy = granted.yen
        if warning := rate_warning(version.tax.percent, supply.first_day, day):
            charge.warnings = (warning,)
    return version, own, charge, granted


def general_tariff(reference: Reference, name: str | None) -> Tariff | None:
    """Return the tariff that a contract names for its off season, or None if it names none."""
    return reference.tariff(name) if name else None


def _require_reads(history: History, period: Period) -> None:
    """Raise Held unless every meter was soundly read on the period's last day, at any stop and before any change."""
    if period.unread:
        raise Held(
            "read_missing",
            Message("hold.meters_unread", day=period.last_day),
            Message("remedy.read_meters", meters=period.unread),
        )
    for advance in period.advances:
        if fault := advance.fault:
            detail = Message("hold.index_backwards", cause=fault.cause)
            raise Held("read_missing", detail, Message("remedy.correct_index", events=fault.events))
    for stopped in history.of(SupplyStopped):
        if period.first_day <= stopped.date < period.last_day:
            detail = Message("hold.stopped_mid_period", day=stopped.date)
            raise Held("read_missing", detail, Message("remedy.read_at_stop", day=stopped.date, event=stopped.id))
    for state in history.changes_within(period.first_day, period.last_day):
        if state.change and state.change.type == "contract_changed":
            eve = state.since - ONE_DAY
            detail = Message("hold.changed_mid_period", day=state.since)
            raise Held("read_missing", detail, Message("remedy.read_before_change", day=eve, event=state.change.id))
