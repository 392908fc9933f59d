"""The clawback (適用条件喪失による精算): the difference from the general tariff, for periods without eligibility."""

from datetime import date
from typing import Literal

from pydantic import Field

from tariffs.base.arithmetic import DOWN
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.base.values import Flag, Positive
from tariffs.clauses.base import Clause
from tariffs.clauses.shared_formulas import not_below_zero


class Clawback(Clause):
    """Which periods are billed again, whether at the late price, and whether a negative difference is refunded."""

    periods: Literal["ending_since", "beginning_after"] = Field(
        description="Which periods are billed again after a lapse."
    )
    late_price_multiplier: Positive | None = Field(
        default=None, description="A factor on each general bill, such as 1.03, cut to the yen; none by default."
    )
    refundable: Flag = Field(default=False, description="Whether a negative difference is paid back.")

    def covers(self, first_day: date, last_day: date, ineligible_since: date) -> bool:
        """Return whether a period is billed again."""
        return last_day >= ineligible_since if self.periods == "ending_since" else first_day > ineligible_since


def general_bill_owed(sheet: Sheet, rule: Clawback, general: int) -> int:
    """Return a period's general bill, at the late price if the clause says so."""
    if not (multiplier := rule.late_price_multiplier):
        return general
    label, formula = Label("step.at_late_price"), "{general} × {multiplier}"
    return sheet.round(label, rule.clause, formula, general * multiplier, DOWN, general=general, multiplier=multiplier)


def clawback_amount(sheet: Sheet, rule: Clawback, general: int, billed: int, surcharges: int) -> int:
    """Return the general bills less the contract's own. At the late price, their late surcharges are deducted too."""
    label, formula, amount = Label("charge_kind.clawback"), "{general} − {billed}", general - billed
    inputs = {"general": general, "billed": billed}
    if rule.late_price_multiplier and surcharges:
        formula, amount = Formula("formula.less_surcharges"), amount - surcharges
        inputs["surcharges"] = surcharges
    if rule.refundable:
        return sheet.put(label, rule.clause, formula, amount, **inputs)
    return not_below_zero(sheet, label, rule.clause, formula, amount, **inputs)
