"""When a bill must be paid, and what paying late costs."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from tariffs.base.arithmetic import DOWN
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.steps import Held, Sheet
from tariffs.clauses.tax import tax_within
from tariffs.schema.version import LateInterest, LateSurcharge, Payment, Tax

_SATURDAY = 5


class HolidayYear(NamedTuple):
    days: frozenset[date]
    event: str


def deadline(sheet: Sheet, payment: Payment, calendar: Mapping[int, HolidayYear], arose: date) -> date:
    day = counted = arose + ONE_DAY * payment.days
    closed = payment.closed_days + payment.extra_closed_days
    while True:
        if day.year not in calendar:
            raise Held(
                "holidays_missing",
                Message("hold.holidays_missing", year=day.year),
                Message("remedy.publish_holidays", year=day.year),
            )
        if day.weekday() < _SATURDAY and day not in calendar[day.year].days and day.isoformat()[5:] not in closed:
            break
        day += ONE_DAY
    formula = Formula("formula.deadline" if day == counted else "formula.deadline_on_holiday")
    events = (calendar[day.year].event,)
    return sheet.put(
        Label("step.pay_by"), payment.clause, formula, day, events, arose=arose, days=payment.days, counted=counted
    )


def late_surcharge(sheet: Sheet, rule: LateSurcharge, tax: Tax, bill: int) -> tuple[int, int]:
    """What the late price (遅収料金) adds to the bill, and the tax in that."""
    multiplier = 1 + rule.percent / 100
    label = Label("step.late_price")
    late = sheet.round(
        label, rule.clause, "{bill} × {multiplier}", bill * multiplier, DOWN, bill=bill, multiplier=multiplier
    )
    amount = sheet.put(
        Label("charge_kind.late_surcharge"), rule.clause, "{late} − {bill}", late - bill, late=late, bill=bill
    )
    in_late, in_bill = tax_within(late, tax.percent), tax_within(bill, tax.percent)
    formula = Formula("formula.tax_in_surcharge")
    return amount, sheet.put(
        Label("step.tax_included"), tax.clause, formula, in_late - in_bill, in_late=in_late, in_bill=in_bill
    )


def late_interest(sheet: Sheet, rule: LateInterest, tax: Tax, bill: int, days_late: int) -> int:
    if days_late <= rule.grace_days:
        return 0
    in_bill = tax_within(bill, tax.percent)
    net = sheet.put(
        Label("step.bill_before_tax"), rule.clause, "{bill} − {tax}", bill - in_bill, bill=bill, tax=in_bill
    )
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
