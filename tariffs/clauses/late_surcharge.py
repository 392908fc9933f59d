"""The late surcharge (遅収加算額): a bill that is paid after its deadline costs a percentage more."""

from pydantic import Field

from tariffs.base.arithmetic import DOWN
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.base.values import Positive
from tariffs.clauses.base import Clause
from tariffs.clauses.tax import Tax, tax_within, with_tax, without_tax


class LateSurcharge(Clause):
    """The late price (遅収料金) is this much above the bill."""

    percent: Positive = Field(description="Percent of the bill: 3 for 3%. The late price is cut to the yen.")


def late_surcharge(sheet: Sheet, rule: LateSurcharge, tax: Tax, bill: int) -> tuple[int, int]:
    """Return what the late price adds to the bill, and the tax in that.

    Where prices are before tax, the percentage is on the bill before tax, and tax is added to the result.
    """
    multiplier = 1 + rule.percent / 100
    label, stated = Label("step.late_price"), bill
    if tax.is_added:
        label = Label("step.late_price_before_tax")
        stated = without_tax(sheet, Label("step.bill_before_tax"), rule.clause, tax, bill)
    late = sheet.round(
        label, rule.clause, "{bill} × {multiplier}", stated * multiplier, DOWN, bill=stated, multiplier=multiplier
    )
    late = with_tax(sheet, tax, late)
    amount = sheet.put(
        Label("charge_kind.late_surcharge"), rule.clause, "{late} − {bill}", late - bill, late=late, bill=bill
    )
    in_late, in_bill = tax_within(late, tax.percent), tax_within(bill, tax.percent)
    formula = Formula("formula.tax_in_surcharge")
    return amount, sheet.put(
        Label("step.tax_included"), tax.clause, formula, in_late - in_bill, in_late=in_late, in_bill=in_bill
    )
