"""Late interest (延滞利息), which is outside the tax."""

from pydantic import Field

from tariffs.base.arithmetic import DOWN
from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.base.values import Positive
from tariffs.clauses.base import Clause, Count
from tariffs.clauses.tax import Tax, without_tax


class LateInterest(Clause):
    """Interest on the bill before tax, for every day late, unless it is paid within `grace_days`."""

    percent_per_day: Positive = Field(description="Percent a day of the bill before tax. Interest is cut to the yen.")
    grace_days: Count = Field(description="A payment at most this many days late owes none.")


def late_interest(sheet: Sheet, rule: LateInterest, tax: Tax, bill: int, days_late: int) -> int:
    """Return the interest on a bill that was paid that many days late."""
    if days_late <= rule.grace_days:
        return 0
    net = without_tax(sheet, Label("step.bill_before_tax"), rule.clause, tax, bill)
    return sheet.round(
        Label("step.late_interest"),
        rule.clause,
        Formula("formula.late_interest"),
        net * days_late * rule.percent_per_day / 100,
        DOWN,
        grace=rule.grace_days,
        net=net,
        days=days_late,
        percent=rule.percent_per_day,
    )
