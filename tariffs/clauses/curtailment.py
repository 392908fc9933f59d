"""The discount for a curtailment of supply (緊急調整). The clause has no fields of its own."""

from fractions import Fraction
from typing import TYPE_CHECKING

from tariffs.base.arithmetic import Exact, ratio, times, total
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.bill.supply import Supply
from tariffs.clauses.basic_charge import PART_LABELS, MonthlyBasic
from tariffs.clauses.capacity import capacity

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


def curtailment_discount(
    sheet: Sheet, version: "TariffVersion", supply: Supply, monthly: MonthlyBasic, period_basic: Exact
) -> Exact:
    """Return the discount on the period's basic charge, unrounded. Each part of that charge gets a step."""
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
        label = Label("step.basic_discount", name=PART_LABELS[kind].name)
        discounts.append(sheet.put(label, clause, "{basic} × {share}", times(part, share), basic=part, share=share))
    label = Label("step.curtailment_discount")
    return sheet.put(label, clause, "{basic} × {share}", total(*discounts), basic=period_basic, share=share)
