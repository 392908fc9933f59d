"""Each period's bill, and what the same period would cost under the general tariff."""

import weakref
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache

from ledger.events.charge_key import BILL, key_of
from ledger.events.collections import SupplyStopped
from ledger.events.usage import CurtailmentRecorded, SupplyInterrupted
from ledger.history.contract import Agreed, History
from ledger.history.metering import Period
from ledger.history.reference import Reference
from ledger.history.stops import Stop, stops_of
from projections.account.charges import Charge
from projections.account.conditions import Conditions
from projections.account.snapshots.carried_state import CarriedState
from tariffs.base.arithmetic import Exact
from tariffs.base.labels import Formula, Label, sum_formula, word
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, month_of
from tariffs.base.steps import Held, Hold, Sheet
from tariffs.base.usage import Usage
from tariffs.base.values import JAPAN
from tariffs.bill.grant import Grant, grant
from tariffs.bill.monthly import price_bill
from tariffs.bill.seasonal import in_season_versions
from tariffs.bill.supply import Cut, Interruption, Supply
from tariffs.bill.versions import Tariff
from tariffs.clauses.payment import deadline
from tariffs.clauses.tax import rate_warning, tax_of
from tariffs.schema.version import TariffVersion

# Every bill has these, so they are looked up once.
_PERIOD, _PERIOD_DAYS = Label("step.period"), Formula("formula.period")
_USAGE, _METER_ADVANCE = Label("step.usage"), Formula("formula.meter_advance")
_GENERAL_TERMS = word("step_word.general_terms")

_MICROSECOND = timedelta(microseconds=1)
_MICROSECONDS_AN_HOUR = 3_600_000_000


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
    cuts, conditions = _cuts(history, periods), Conditions(history, reference, carried) or None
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
    usage = period.usage_m3
    supply = _supply(sheet, history, period, agreed, cuts, usage)
    if conditions:
        supply = conditions.added_to(sheet, supply, place)
    charge = Charge(key_of(BILL, day), BILL, day, sheet)
    charge.first_day, charge.billing_month = period.first_day, period.billing_month
    charge.usage_m3, charge.estimated = None if period.unread else usage, period.estimated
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
        published, old = in_season_versions(sheet, supply, published, old, _named(reference, general))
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


def _named(reference: Reference, tariff: str | None) -> Tariff | None:
    return reference.tariff(tariff) if tariff else None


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


def _supply(
    sheet: Sheet, history: History, period: Period, agreed: Agreed, cuts: Sequence[Cut], usage: Usage
) -> Supply:
    """Return the period as a tariff sees it, and write the steps of its days and its usage."""
    started, ended = history.started, history.terminated
    last = ended if ended and ended.date == period.last_day else None
    cited = (*agreed.events, last.id) if last else agreed.events
    if stops := stops_of(history):
        stops = [stop for stop in stops if _adjoins(stop, period)]
        cited += tuple(event.id for stop in stops for event in stop if event)
    sheet.put(
        _PERIOD,
        _GENERAL_TERMS,
        _PERIOD_DAYS,
        (period.last_day - period.first_day).days + 1,
        cited,
        first_day=period.first_day,
        last_day=period.last_day,
        month=period.billing_month,
    )
    _explain_usage(sheet, period, usage)
    return Supply(
        first_day=period.first_day,
        last_day=period.last_day,
        billing_month=period.billing_month,
        usage_m3=usage,
        meters=period.meters,
        terms=agreed.terms,
        opens_contract=period.first_day == started.start,
        opens_new_supply=started.new_supply and period.first_day == started.start,
        termination_cause=last.cause if last else None,
        cuts=tuple(cuts),
        interruptions=_interruptions(history, period) if history.of(SupplyInterrupted) else (),
        delayed_by_company=period.delayed_by_company,
        adjoins_stop=bool(stops),
        is_stopped=bool(stops) and stops[0].stopped.date < period.first_day < stops[0].next_first_day,
    )


def _adjoins(stop: Stop, period: Period) -> bool:
    """Tell whether a stop ends a period, or lasts until that period or through it."""
    return stop.stopped.date == period.last_day or stop.stopped.date < period.first_day <= stop.next_first_day


def _explain_usage(sheet: Sheet, period: Period, usage: Usage) -> None:
    """Write a step for each advance of a meter and, if there are several, for their sum. An agreed usage comes last."""
    label = Label("step.estimated_usage") if period.estimated else _USAGE
    for advance in period.advances:
        inputs: dict[str, Usage | str] = {"meter": advance.meter, "earlier": advance.earlier, "later": advance.later}
        events: tuple[str, ...] = advance.events
        if advance.shared_m3 is not None:
            inputs["shared"] = advance.shared_m3
            formula = Formula("formula.over_estimate")
            events += (advance.shared_with,) if advance.shared_with else ()
        elif advance.repeated_m3 is not None and not advance.dial:
            inputs["previous"] = advance.repeated_m3
            formula = Formula("formula.previous_usage")
        elif advance.dial:
            inputs["dial"] = advance.dial
            formula = Formula("formula.meter_roll_over")
        else:
            formula = _METER_ADVANCE
        sheet.put(label, _GENERAL_TERMS, formula, advance.usage_m3, events, **inputs)
    if len(period.advances) > 1:
        parts = {f"part_{number}": advance.usage_m3 for number, advance in enumerate(period.advances, 1)}
        sheet.put(label, _GENERAL_TERMS, sum_formula(parts), period.measured_m3, **parts)
    if period.agreement:
        label, formula = Label("step.agreed_usage"), Formula("formula.agreed_usage")
        sheet.put(label, _GENERAL_TERMS, formula, usage, (period.agreement.id,), measured=period.measured_m3)


def _interruptions(history: History, period: Period) -> tuple[Interruption, ...]:
    """Return the days of each interruption that count in a period. One that was over by the next day has none."""
    parts = (
        Interruption(max(event.date + ONE_DAY, period.first_day), min(event.resumed, period.last_day), event.id)
        for event in history.of(SupplyInterrupted)
        if event.resumed > event.date + ONE_DAY
    )
    return tuple(part for part in parts if part.days > 0)


def _overlap(cut: CurtailmentRecorded, first_day: date, last_day: date) -> timedelta:
    """Return how much of a curtailment falls within these days."""
    begins, ends = datetime.combine(first_day, time(), JAPAN), datetime.combine(last_day + ONE_DAY, time(), JAPAN)
    return max(min(cut.end, ends) - max(cut.start, begins), timedelta())


def _cuts(history: History, periods: list[Period]) -> dict[date, list[Cut]]:
    """Return, by a period's last day, the part of each curtailment that falls within that period."""
    found: dict[date, list[Cut]] = {}
    for cut in history.of(CurtailmentRecorded):
        for place in range(bisect_left(periods, cut.day, key=lambda period: period.last_day), len(periods)):
            period = periods[place]
            if not (span := _overlap(cut, period.first_day, period.last_day)):
                break
            hours = Fraction(span // _MICROSECOND, _MICROSECONDS_AN_HOUR)
            found.setdefault(period.last_day, []).append(Cut(hours, cut.average_m3_per_hour, cut.id))
    return found


def reprice(
    sheet: Sheet,
    label: Label,
    clause: str,
    tariff: Tariff,
    supply: Supply,
    reference: Reference,
    day: date,
    general: str | None,
) -> int:
    """Return what a tariff bills for a supply, for a charge that arises on `day`. It is one step, with its working.

    `general` names the tariff for its off season.
    """
    details = Sheet()
    published, old = tariff.for_period(details, supply)
    published, old = in_season_versions(details, supply, published, old, _named(reference, general))
    amount = price_bill(details, supply, reference.market_on(day), published, old)
    formula = Formula("formula.repriced")
    sheet.put(label, clause, formula, amount, tariff=tariff.id, usage=supply.usage_m3, day=supply.last_day)
    sheet.attach(details)
    return amount


def _first_general_tariff(history: History, day: date) -> str | None:
    """Return the first general tariff that a contract named, if it did so by a day. No change takes one away."""
    timeline = history.timeline
    first = bisect_left(timeline, True, key=lambda state: state.general_tariff is not None)
    return timeline[first].general_tariff if first < len(timeline) and timeline[first].since <= day else None


def general_bill(
    sheet: Sheet,
    clause: str,
    billed: Billed,
    history: History,
    reference: Reference,
    day: date,
    usage: Exact | None = None,
) -> int:
    """Return what a period would cost under the general tariff (一般料金相当額), on its own usage or on `usage`.

    Raises Held unless the contract has named a general tariff by `day`, on which the charge that needs it arises.
    """
    billed.require_certain()
    name = billed.agreed.general_tariff or _first_general_tariff(history, day)
    if name is None:
        raise Held(
            "general_tariff_missing",
            Message("hold.general_tariff_missing"),
            Message("remedy.give_general_tariff", event=history.started.id),
        )
    supply = billed.supply._replace(cuts=(), usage_m3=billed.supply.usage_m3 if usage is None else usage)
    return reprice(sheet, Label("step.general_bill"), clause, reference.tariff(name), supply, reference, day, name)
