"""The arithmetic of the annual penalties (補償料, 精算額) and of leaving early."""

from collections.abc import Mapping
from decimal import Decimal

from tariffs.base.arithmetic import DOWN, HALF_UP_TO_SEN, UP, Exact, ratio, times, total
from tariffs.base.labels import Formula, Label, word
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.bill.quantities import missing_term, monthly_plan
from tariffs.clauses.contract import Excess, LoadFactorShortfall
from tariffs.schema.terms import Terms
from tariffs.schema.version import Tax


def excess_threshold(sheet: Sheet, rule: Excess, contracted: Exact) -> int:
    return sheet.round(
        Label("step.threshold"),
        rule.clause,
        "{contracted} × {tolerance}",
        times(contracted, rule.tolerance),
        UP,
        contracted=contracted,
        tolerance=rule.tolerance,
    )


def excess_amount(
    sheet: Sheet,
    label: Label,
    clause: str,
    rule: Excess,
    actual: Exact,
    contracted: Exact,
    unit_yen: Decimal,
    months: int,
) -> int:
    return sheet.round(
        label,
        clause,
        "({actual} − {contracted} × {tolerance}) × {unit_yen} × {multiplier} × {months}",
        times(total(actual, -times(contracted, rule.tolerance)), unit_yen, rule.multiplier, months),
        DOWN,
        actual=actual,
        contracted=contracted,
        tolerance=rule.tolerance,
        unit_yen=unit_yen,
        multiplier=rule.multiplier,
        months=months,
    )


def average_unit_price(
    sheet: Sheet, clause: str, terms: Terms, prices: Mapping[str, tuple[Decimal, tuple[str, ...]]]
) -> Decimal:
    """The year's unit prices, each with its events, weighted by the contracted monthly volumes."""
    plan, worth = monthly_plan(terms), Decimal()
    if not any(plan):
        raise missing_term(word("hold.term_positive_plan"))
    for month, (price, events) in prices.items():
        volume, label = (
            plan[month_number(month) - 1],
            Label("step.planned_volume_at_price", month=month),
        )
        worth += sheet.put(label, clause, "{volume} m³ × {price}", volume * price, events, volume=volume, price=price)
    label, annual = Label("step.average_unit_price"), sum(plan)
    return sheet.round(
        label, clause, "{worth} ÷ {annual} m³", ratio(worth, annual), HALF_UP_TO_SEN, worth=worth, annual=annual
    )


def take_shortfall(sheet: Sheet, clause: str, take: Decimal, usage: Exact, price: Decimal) -> int:
    return sheet.round(
        Label("charge_kind.take_shortfall"),
        clause,
        Formula("formula.take_shortfall"),
        times(total(take, -usage), price),
        DOWN,
        take=take,
        usage=usage,
        price=price,
    )


def missing_volume(
    sheet: Sheet, rule: LoadFactorShortfall, usage: Exact, take: Exact, peak: Exact, months: int
) -> Exact:
    """How far the year fell short of the usage that would have met the load factor."""
    wanted = sheet.put(
        Label("step.usage_at_minimum_load_factor"),
        rule.clause,
        "{peak} ÷ {months} × {percent}% × 12",
        times(ratio(peak, months * 100), rule.minimum_percent, 12),
        peak=peak,
        months=months,
        percent=rule.minimum_percent,
    )
    counted = max(usage, take)
    formula = Formula("formula.missing_beyond_take") if usage < take else "{wanted} − {counted}"
    return sheet.put(
        Label("step.missing_volume"), rule.clause, formula, total(wanted, -counted), wanted=wanted, counted=counted
    )


def missing_volume_amount(sheet: Sheet, rule: LoadFactorShortfall, volume: Exact, price: Decimal) -> int:
    return sheet.round(
        Label("step.missing_volume_amount"),
        rule.clause,
        "{volume} m³ × {price} × {multiplier}",
        times(volume, price, rule.multiplier),
        DOWN,
        volume=volume,
        price=price,
        multiplier=rule.multiplier,
    )


def general_difference(sheet: Sheet, label: Label, clause: str, multiplier: Decimal, general: int, billed: int) -> int:
    """How far the bills fall short of a multiple of the general tariff's; never below 0."""
    ceiling = sheet.round(
        Label("step.general_bills_with_margin"),
        clause,
        "{general} × {multiplier}",
        general * multiplier,
        DOWN,
        general=general,
        multiplier=multiplier,
    )
    return not_below_zero(
        sheet, label, clause, Formula("formula.less_billed"), ceiling - billed, ceiling=ceiling, billed=billed
    )


def not_below_zero(sheet: Sheet, label: Label, clause: str, formula: str, amount: int, /, **inputs: Exact) -> int:
    return sheet.put(
        label, clause, Formula("formula.never_below_zero", formula) if amount < 0 else formula, max(amount, 0), **inputs
    )


def termination_amount(sheet: Sheet, clause: str, months: int, basic: Decimal, successor_basic: Decimal | None) -> int:
    if successor_basic is not None:
        formula = "{old} − {new}"
        if successor_basic > basic:
            formula = Formula("formula.never_below_zero", formula)
        fall = max(basic - successor_basic, Decimal())
        basic = sheet.put(Label("step.fall_in_basic"), clause, formula, fall, old=basic, new=successor_basic)
    label = Label("charge_kind.termination")
    return sheet.round(label, clause, Formula("formula.termination"), months * basic, DOWN, months=months, basic=basic)


def mains_work_amount(sheet: Sheet, clause: str, tax: Tax, cost: int) -> tuple[int, int]:
    """The company's cost with tax added, and that tax."""
    label = Label("step.tax_added")
    added = sheet.round(
        label, tax.clause, "{cost} × {percent}%", cost * tax.percent / 100, DOWN, cost=cost, percent=tax.percent
    )
    return sheet.put(
        Label("charge_kind.mains_work"), clause, "{cost} + {tax}", cost + added, cost=cost, tax=added
    ), added
