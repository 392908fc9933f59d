"""The monthly bill (料金) of one period under one tariff."""

from typing import NamedTuple

from tariffs.base.arithmetic import DOWN, Exact, ratio, times, total
from tariffs.base.labels import Formula, Label, word
from tariffs.base.months import month_of
from tariffs.base.steps import Sheet
from tariffs.base.usage import usage_rounding
from tariffs.bill.prices import Market
from tariffs.bill.supply import Supply
from tariffs.bill.versions import Published
from tariffs.clauses.basic_charge import MonthlyBasic, monthly_basic
from tariffs.clauses.curtailment import curtailment_discount
from tariffs.clauses.discount import after_discounts
from tariffs.clauses.fee import after_fees
from tariffs.clauses.proration import STANDARD_DAYS, charged_days, is_prorated, monthly_equivalent, prorated_basic
from tariffs.clauses.tax import Tax, added_tax, restated_price, with_tax, without_tax
from tariffs.clauses.volume import choose_table, rates_in, volume_charge
from tariffs.schema.version import TariffVersion

# The changeover clause prints these limits itself, whatever the limits for proration are.
_DAYS_KEPT_IN_A_SPLIT = range(31, 36)


class _Side(NamedTuple):
    """What one version would charge for the whole period."""

    version: TariffVersion
    basic: MonthlyBasic
    unit_price: Exact


def price_bill(sheet: Sheet, supply: Supply, market: Market, published: Published, old: Published | None) -> int:
    """Return the bill in yen, tax included, under the versions that `Tariff.for_period` chose. Raises Held."""
    version = published.version
    prorated = is_prorated(sheet, version, supply)
    if old:
        amount = _split_by_days(sheet, supply, market, old, published, prorated)
    else:
        amount = _whole_period(sheet, supply, market, published, prorated)
    amount = after_discounts(sheet, version, supply, amount)
    return with_tax(sheet, version.tax, after_fees(sheet, version, supply, amount))


def _whole_period(sheet: Sheet, supply: Supply, market: Market, published: Published, prorated: bool) -> int:
    version = published.version
    days = charged_days(sheet, version.proration, supply, prorated)
    usage, table, monthly = _table_and_basic(sheet, version, supply, days)
    basic = monthly.yen if days is None else prorated_basic(sheet, version.proration, monthly.yen, days)
    discount = curtailment_discount(sheet, version, supply, monthly, basic)
    # Prices follow the calendar month of the last day, even where a read names another billing month.
    prices = market.unit_prices(published, month_of(supply.last_day), supply.billing_month, supply.terms)
    volume = volume_charge(sheet, version, supply, prices, table, usage, days)
    return _add_up(sheet, _bill_label(version), version.volume.clause, version, basic, discount, volume)


def _bill_label(version: TariffVersion) -> Label:
    return Label("step.net_bill") if version.tax.is_added else Label("step.bill")


def _table_and_basic(
    sheet: Sheet, version: TariffVersion, supply: Supply, days: int | None
) -> tuple[Exact, int | None, MonthlyBasic]:
    """Return the usage as for a month, the index of its table if there are tables, and the month's basic charge."""
    usage = monthly_equivalent(sheet, version, supply, days)
    table = choose_table(sheet, version, supply, usage)
    rate = None if table is None else rates_in(version, supply.billing_month)[table]
    return usage, table, monthly_basic(sheet, version, supply.terms, supply.meters, supply.billing_month, rate)


def _add_up(
    sheet: Sheet, label: Label, clause: str, version: TariffVersion, basic: Exact, discount: Exact, volume: Exact
) -> int:
    """Return the basic charge, less any discount for a curtailment, plus the volume charge, in whole yen."""
    if version.volume.floored_separately:
        formula, left = "{basic} − {discount}" if discount else "{basic}", total(basic, -discount)
        basic_yen = sheet.round(Label("step.basic_in_yen"), clause, formula, left, DOWN, basic=basic, discount=discount)
        volume_yen = sheet.round(Label("step.volume_in_yen"), clause, "{volume}", volume, DOWN, volume=volume)
        return sheet.put(
            label, clause, "{basic} + {volume}", basic_yen + volume_yen, basic=basic_yen, volume=volume_yen
        )
    if not discount:
        return sheet.round(label, clause, "{basic} + {volume}", total(basic, volume), DOWN, basic=basic, volume=volume)
    formula, amount = "{basic} − {discount} + {volume}", total(basic, -discount, volume)
    return sheet.round(label, clause, formula, amount, DOWN, basic=basic, discount=discount, volume=volume)


def _side(sheet: Sheet, supply: Supply, market: Market, published: Published, clause: str, days: int | None) -> _Side:
    """Return one version's basic charge and unit price, for a period that is split by days."""
    version = published.version
    sheet.put(Label("step.version_rates"), clause, Formula("formula.in_force_from"), version.effective)
    usage, table, monthly = _table_and_basic(sheet, version, supply, days)
    prices = market.unit_prices(published, month_of(supply.last_day), supply.billing_month, supply.terms)
    if table is not None:
        sheet += (*prices.shared_steps, *prices.rate_steps[table])
        return _Side(version, monthly, prices.unit_prices[table])
    # Blocks have no single unit price, so the period's mean stands in for it.
    volume = volume_charge(sheet, version, supply, prices, table, usage, days)
    mean = ratio(volume, supply.usage_m3) if supply.usage_m3 else 0
    label = Label("step.mean_unit_price")
    return _Side(
        version, monthly, sheet.put(label, clause, "{volume} ÷ {usage}", mean, volume=volume, usage=supply.usage_m3)
    )


def _split_by_days(sheet: Sheet, supply: Supply, market: Market, old: Published, new: Published, prorated: bool) -> int:
    """Return the bill of a period that two versions share, as the sum of each one's part.

    With 31 m³ over 21 old days and 10 new ones, the old version bills 21/31 of its basic charge and 21 m³, and the new
    one 10/31 of its own and 10 m³. Each part is cut to the yen.
    """
    assert new.version.changeover
    clause, days, usage = new.version.changeover.clause, supply.days, supply.usage_m3
    charged = charged_days(sheet, new.version.proration, supply, prorated)
    sides = [_side(sheet, supply, market, published, clause, charged) for published in (old, new)]
    old_days = (new.version.effective - supply.first_day).days
    side_days = old_days, days - old_days
    # The dearer side's share is rounded down, so the odd m³, or the odd tenth, is billed at the lower price.
    old_price = restated_price(sides[0].unit_price, old.version.tax, new.version.tax)
    dearer = 0 if sides[1].unit_price < old_price else 1
    dearer_usage = sheet.round(
        Label("step.usage_at_higher_price"),
        clause,
        Formula("formula.usage_by_days"),
        ratio(usage * side_days[dearer], days),
        usage_rounding(new.version.volume.usage_decimals),
        usage=usage,
        part=side_days[dearer],
        days=days,
    )
    # An interruption scales each basic charge to the days charged, so the parts are shares of the period.
    by_thirtieths = prorated and days not in _DAYS_KEPT_IN_A_SPLIT and not supply.interruptions
    divisor = STANDARD_DAYS if by_thirtieths else days
    amounts = []
    for index, terms in enumerate((word("step_word.old_terms"), word("step_word.new_terms"))):
        side, part = sides[index], side_days[index]
        share = dearer_usage if index == dearer else total(usage, -dearer_usage)
        whole = side.basic.yen
        if supply.interruptions and charged is not None:
            whole = prorated_basic(sheet, new.version.proration, whole, charged)
        basic = sheet.put(
            Label("step.split_basic", terms=terms),
            clause,
            Formula("formula.basic_by_days"),
            ratio(whole * part, divisor),
            basic=whole,
            part=part,
            days=divisor,
        )
        discount = curtailment_discount(sheet, side.version, supply, side.basic, basic)
        label, formula = Label("step.split_volume_charge", terms=terms), "{price} × {usage} m³"
        volume = sheet.put(label, clause, formula, times(side.unit_price, share), price=side.unit_price, usage=share)
        amounts.append(
            _add_up(sheet, Label("step.split_bill", terms=terms), clause, side.version, basic, discount, volume)
        )
    old_part, new_part = _restated_part(sheet, clause, amounts[0], old.version.tax, new.version.tax), amounts[1]
    return sheet.put(_bill_label(new.version), clause, "{old} + {new}", old_part + new_part, old=old_part, new=new_part)


def _restated_part(sheet: Sheet, clause: str, part: int, old: Tax, new: Tax) -> int:
    """Return the old version's part of a bill as the new version states its prices: with tax, or before tax."""
    if old.is_added == new.is_added:
        return part
    if new.is_added:
        return without_tax(sheet, Label("step.old_part_before_tax"), clause, old, part)
    added = added_tax(sheet, new, part)
    return sheet.put(Label("step.old_part_with_tax"), clause, "{net} + {tax}", part + added, net=part, tax=added)
