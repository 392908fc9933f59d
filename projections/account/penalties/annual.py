"""The penalties of a contract year, and the holds that a curtailment or a short first year puts on them."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from ledger.events.usage import CurtailmentRecorded
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.charges import Charge, work_out
from projections.account.penalties.comparison import Comparison
from projections.account.penalties.excess import EXCESS_KINDS, excess_charges, in_peak_season, usage_in
from projections.account.penalties.peak_time import peak_time_charges
from projections.account.years import Year
from tariffs.base.arithmetic import Exact, total
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.months import add_months, last_day_of, months_through
from tariffs.base.steps import Hold, Sheet
from tariffs.clauses.load_factor_shortfall import LoadFactorShortfall, missing_volume, missing_volume_amount
from tariffs.clauses.off_season import is_off_season
from tariffs.clauses.peak_season import load_factor, peak_season_of
from tariffs.clauses.shared_formulas import average_unit_price, general_difference, not_below_zero
from tariffs.clauses.take_shortfall import take_shortfall_amount
from tariffs.clauses.tax import restated_price, with_tax
from tariffs.schema.terms import annual_take

_ANNUAL_USAGE = Label("step.annual_usage")


def year_penalties(history: History, reference: Reference, year: Year) -> list[Charge]:
    """Return a year's penalties as the formulas give them, before any agreement. Those that come to 0 are included."""
    charges = [charge for kind in EXCESS_KINDS for charge in excess_charges(history, year, kind)]
    charges += peak_time_charges(history, reference, year)
    annual: list[Charge] = []
    if year.ended_by == "anniversary" and (version := year.bills[-1].own_version):
        comparison = Comparison(history, reference, version, year.last_day)
        peak_excess = sum(charge.formula_amount or 0 for charge in charges if charge.kind == "peak_season_excess")
        annual = [*_take_shortfall(comparison, year), *_load_factor_shortfall(comparison, year, peak_excess)]
    charges += annual
    for charge in charges:
        _hold_after_curtailment(history, year, charge)
    for charge in annual:
        _hold_in_short_first_year(history, reference, year, charge)
    return charges


def _hold_in_short_first_year(history: History, reference: Reference, year: Year, charge: Charge) -> None:
    """Hold an annual penalty that judges part of a year by a whole year's figures.

    This replaces any other hold, since supplying a missing figure would not make the amount right.
    """
    started = history.started
    is_short = started.first_year_ends and year.first_day == started.start and year.months < 12
    if is_short and charge.amount != 0 and reference.rules_on(charge.date).short_first_year_holds:
        detail = Message("hold.year_incomplete", first_day=year.first_day, month=year.end_month)
        charge.hold = Hold("year_incomplete", detail, Message("remedy.whole_year", event=started.id, key=charge.key))


def _hold_after_curtailment(history: History, year: Year, charge: Charge) -> None:
    """Hold a penalty for agreement if supply was curtailed earlier in its year."""
    version = next(billed.own_version for billed in year.bills if billed.day == charge.date)
    ids = tuple({cut.event: None for billed in year.bills if billed.day <= charge.date for cut in billed.supply.cuts})
    if ids and version and version.curtailment and charge.amount:
        first = history.versions(ids[0])[0].event
        assert isinstance(first, CurtailmentRecorded)
        detail = Message("hold.curtailed", day=first.day)
        charge.hold = Hold("agreement_needed", detail, Message("remedy.agree_charge", key=charge.key))
        sheet, formula = Sheet(), Formula("formula.to_be_agreed")
        sheet.put(Label("step.to_be_agreed"), version.curtailment.clause, formula, charge.amount, ids, day=first.day)
        charge.steps += sheet


def _average_unit_price(sheet: Sheet, clause: str, comparison: Comparison, year: Year) -> Decimal:
    """Return the average unit price of the year's twelve billing months, including any that had no bill.

    It is with tax or before tax, as the penalty's version states its prices. The off season has no price to count.
    """
    tariff, market = comparison.reference.tariff(comparison.version.id), comparison.reference.market_on(comparison.day)
    read_days = {billed.period.billing_month: billed for billed in year.bills}
    prices = {}
    for month in months_through(add_months(year.end_month, -11), year.end_month):
        billed = read_days.get(month)
        if billed and not billed.doubt:
            published = tariff.for_period(Sheet(), billed.supply)[0]
        else:
            published = tariff.nearest(last_day_of(month))
        if is_off_season(published.version, month):
            continue
        unit_prices = market.unit_prices(published, month, terms=(billed or year.bills[-1]).agreed.terms)
        price = restated_price(unit_prices.unit_prices[0], published.version.tax, comparison.version.tax)
        prices[month] = price, tuple(event for step in unit_prices.steps for event in step.events)
    return average_unit_price(sheet, clause, year.bills[-1].agreed.terms, prices)


def _take_shortfall(comparison: Comparison, year: Year) -> Iterator[Charge]:
    rule, terms = comparison.version.penalties.take_shortfall, year.bills[-1].agreed.terms
    if not rule or (terms.annual_take_m3 is not None and year.usage_m3 >= terms.annual_take_m3):
        return
    sheet = Sheet()

    def amount() -> int:
        usage, take = usage_in(sheet, _ANNUAL_USAGE, rule.clause, year.bills), annual_take(terms)
        year.bills[-1].require_certain()
        sheet.put(
            Label("step.contracted_take"), rule.clause, Formula("formula.as_agreed"), take, year.bills[-1].agreed.events
        )
        price = _average_unit_price(sheet, rule.clause, comparison, year)
        return with_tax(sheet, comparison.version.tax, take_shortfall_amount(sheet, rule.clause, take, usage, price))

    yield work_out("take_shortfall", year.last_day, comparison.version.tax, sheet, amount)


class LoadFactor:
    """A year's actual load factor (実績年間負荷率), with the usage that it rests on."""

    def __init__(self, sheet: Sheet, clause: str, comparison: Comparison, year: Year) -> None:
        self.usages = [(billed, comparison.usage(sheet, billed)) for billed in year.bills]
        self.annual = self._sum(sheet, _ANNUAL_USAGE, clause, self.usages)
        peak_usages = [(billed, usage) for billed, usage in self.usages if in_peak_season(billed)]
        self.peak = self._sum(sheet, Label("step.peak_season_usage"), clause, peak_usages)
        self.percent = load_factor(sheet, peak_season_of(comparison.version), self.annual, self.peak)

    @staticmethod
    def _sum(sheet: Sheet, label: Label, clause: str, usages: list[tuple[Billed, Exact]]) -> Exact:
        metered = usage_in(sheet, label, clause, [billed for billed, _ in usages])
        counted = total(*(usage for _, usage in usages))
        return (
            metered if counted == metered else sheet.put(label, clause, Formula("formula.after_conversions"), counted)
        )


def _load_factor_shortfall(comparison: Comparison, year: Year, peak_excess: int) -> Iterator[Charge]:
    if rule := comparison.version.penalties.load_factor_shortfall:
        sheet = Sheet()
        actual = LoadFactor(sheet, rule.clause, comparison, year)
        if actual.percent is not None and actual.percent < rule.minimum_percent:
            amount = partial(_load_factor_amount, sheet, rule, comparison, year, actual, peak_excess)
            yield work_out("load_factor_shortfall", year.last_day, comparison.version.tax, sheet, amount)


def _load_factor_amount(
    sheet: Sheet, rule: LoadFactorShortfall, comparison: Comparison, year: Year, actual: LoadFactor, peak_excess: int
) -> int:
    label, clause = Label("charge_kind.load_factor_shortfall"), rule.clause
    deducted = peak_excess if rule.higher_of else 0
    if rule.method == "general_difference":
        general, own = comparison.totals(sheet, clause, actual.usages)
        amount = general_difference(sheet, label, clause, rule.general_multiplier, general, own)
    else:
        year.bills[-1].require_certain()
        terms = year.bills[-1].agreed.terms
        take = annual_take(terms) if comparison.version.penalties.take_shortfall else 0
        months = len(peak_season_of(comparison.version).months)
        volume = missing_volume(sheet, rule, actual.annual, take, actual.peak, months)
        if volume <= 0:
            return sheet.put(label, clause, Formula("formula.no_volume_missing"), 0)
        amount = missing_volume_amount(sheet, rule, volume, _average_unit_price(sheet, clause, comparison, year))
        amount = with_tax(sheet, comparison.version.tax, amount)
        # Where nothing is left even without the cap, the general tariff is not needed.
        if amount > deducted:
            general, own = comparison.totals(sheet, clause, actual.usages)
            cap = general_difference(sheet, Label("step.cap"), clause, rule.general_multiplier, general, own)
            amount = sheet.put(label, clause, Formula("formula.lower_of_cap"), min(amount, cap), amount=amount, cap=cap)
    if not (deducted and rule.higher_of):
        return amount
    return not_below_zero(
        sheet,
        Label("step.higher_of"),
        rule.higher_of.clause,
        Formula("formula.less_peak_season_excess"),
        amount - deducted,
        amount=amount,
        excess=deducted,
    )
