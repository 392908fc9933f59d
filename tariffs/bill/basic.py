"""The basic charge (基本料金) of a month, its proration, and its discount for curtailment."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.base.arithmetic import Exact, ratio, times, total
from tariffs.base.labels import Formula, Label, sum_formula, word
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.bill.quantities import capacity, peak_season_plan
from tariffs.bill.supply import Supply
from tariffs.schema.terms import Terms, term_word
from tariffs.schema.version import BasicCharge, BasicKind, Rate, TariffVersion

STANDARD_DAYS = 30

_LABELS: dict[BasicKind, Label] = {
    "fixed": Label("step.fixed_basic"),
    "flow": Label("step.flow_basic"),
    "peak_season": Label("step.peak_season_basic"),
}


class MonthlyBasic(NamedTuple):
    yen: Decimal
    parts: list[tuple[BasicKind, Decimal]]


def charges_in(version: TariffVersion, month: str) -> list[BasicCharge]:
    number = month_number(month)
    return [charge for charge in version.basic if charge.months is None or number in charge.months]


def monthly_basic(
    sheet: Sheet, version: TariffVersion, terms: Terms, meters: int, month: str, table: Rate | None = None
) -> MonthlyBasic:
    parts = [
        (charge.kind, _part(sheet, version, charge, terms, meters, month)) for charge in charges_in(version, month)
    ]
    if table and table.basic_yen is not None:
        count = meters if version.volume.basic_per_meter else 1
        formula = Formula("formula.table_per_meter") if count > 1 else Formula("formula.as_printed_for_table")
        yen = sheet.put(
            _LABELS["fixed"], table.clause, formula, table.basic_yen * count, yen=table.basic_yen, meters=count
        )
        parts.append(("fixed", yen))
    yen = sum((part for _, part in parts), Decimal())
    if len(parts) > 1:
        inputs = {f"part_{number}": part for number, (_, part) in enumerate(parts, 1)}
        sheet.put(Label("step.monthly_basic"), version.volume.clause, sum_formula(inputs), yen, **inputs)
    return MonthlyBasic(yen, parts)


def _part(sheet: Sheet, version: TariffVersion, charge: BasicCharge, terms: Terms, meters: int, month: str) -> Decimal:
    quantity: int | Decimal
    if charge.kind == "flow":
        formula, quantity = "{yen} × {quantity} m³/h", capacity(sheet, version, terms)
    elif charge.kind == "peak_season":
        formula, quantity = "{yen} × {quantity} m³", peak_season_plan(sheet, version, terms)
    elif charge.per_meter and meters > 1:
        formula, quantity = Formula("formula.per_meter"), meters
    else:
        formula, quantity = Formula("formula.as_printed"), 1
    if charge.months:
        formula = Formula("formula.in_season", formula)
    label = _LABELS[charge.kind]
    return sheet.put(
        label, charge.clause, formula, charge.yen * quantity, yen=charge.yen, quantity=quantity, month=month
    )


def is_prorated(sheet: Sheet, version: TariffVersion, supply: Supply) -> bool:
    rule, days = version.proration, supply.days
    first_or_last = supply.opens_new_supply or supply.termination_cause is not None
    short = rule.first_or_last_short_days if first_or_last else rule.short_days
    if short < days < rule.long_days:
        return False
    label, whole = Label("step.proration"), version.ending.whole_basic_charge
    if whole and supply.termination_cause in whole.causes:
        formula = Formula("formula.whole_basic_charge")
        sheet.put(label, whole.clause, formula, word("step_word.none"), cause=term_word(supply.termination_cause))
        return False
    formula, limit = (
        (Formula("formula.short_period"), short) if days <= short else (Formula("formula.long_period"), rule.long_days)
    )
    sheet.put(label, rule.cited, formula, word("step_word.applies"), days=days, limit=limit)
    return True


def curtailment_discount(
    sheet: Sheet, version: TariffVersion, supply: Supply, monthly: MonthlyBasic, period_basic: Exact
) -> Exact:
    """Unrounded, and shown for each basic charge as the clause prints it."""
    if not (supply.cuts and version.curtailment and monthly.yen):
        return 0
    clause, contracted = version.curtailment.clause, capacity(Sheet(), version, supply.terms)
    share = Fraction()
    for cut in supply.cuts:
        share += sheet.put(
            Label("step.share_curtailed"),
            clause,
            Formula("formula.share_curtailed"),
            ratio(cut.hours, 24 * supply.days) * ratio(cut.average_m3_per_hour, contracted),
            (cut.event,),
            hours=cut.hours,
            days=supply.days,
            cut=cut.average_m3_per_hour,
            capacity=contracted,
        )
    discounts = []
    for kind, yen in monthly.parts:
        part = times(yen, ratio(period_basic, monthly.yen))
        label = Label("step.basic_discount", name=_LABELS[kind].name)
        discounts.append(sheet.put(label, clause, "{basic} × {share}", times(part, share), basic=part, share=share))
    label = Label("step.curtailment_discount")
    return sheet.put(label, clause, "{basic} × {share}", total(*discounts), basic=period_basic, share=share)
