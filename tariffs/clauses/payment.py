"""When a bill must be paid, and what paying late costs."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from tariffs.base.arithmetic import DOWN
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
                f"the holiday calendar does not cover {day.year}",
                f"a holidays_published that covers {day.year}",
            )
        if day.weekday() < _SATURDAY and day not in calendar[day.year].days and day.isoformat()[5:] not in closed:
            break
        day += ONE_DAY
    formula = "{arose} + {days} days" + ("" if day == counted else " is {counted}, a holiday; the next working day")
    events = (calendar[day.year].event,)
    return sheet.put(
        "Pay by (支払期限)", payment.clause, formula, day, events, arose=arose, days=payment.days, counted=counted
    )


def late_surcharge(sheet: Sheet, rule: LateSurcharge, tax: Tax, bill: int) -> tuple[int, int]:
    """What the late price (遅収料金) adds to the bill, and the tax in that."""
    multiplier = 1 + rule.percent / 100
    label = "Late price (遅収料金)"
    late = sheet.round(
        label, rule.clause, "{bill} × {multiplier}", bill * multiplier, DOWN, bill=bill, multiplier=multiplier
    )
    amount = sheet.put("Late surcharge (遅収加算額)", rule.clause, "{late} − {bill}", late - bill, late=late, bill=bill)
    in_late, in_bill = tax_within(late, tax.percent), tax_within(bill, tax.percent)
    formula = "{in_late} in the late price − {in_bill} in the bill"
    return amount, sheet.put(
        "Tax included (消費税等相当額)", tax.clause, formula, in_late - in_bill, in_late=in_late, in_bill=in_bill
    )


def late_interest(sheet: Sheet, rule: LateInterest, tax: Tax, bill: int, days_late: int) -> int:
    if days_late <= rule.grace_days:
        return 0
    in_bill = tax_within(bill, tax.percent)
    net = sheet.put("Bill before tax (本体料金)", rule.clause, "{bill} − {tax}", bill - in_bill, bill=bill, tax=in_bill)
    return sheet.round(
        "Late interest, outside the tax (延滞利息)",
        rule.clause,
        "more than {grace} days late: {net} × {days} days × {percent}%",
        net * days_late * rule.percent_per_day / 100,
        DOWN,
        grace=rule.grace_days,
        net=net,
        days=days_late,
        percent=rule.percent_per_day,
    )
