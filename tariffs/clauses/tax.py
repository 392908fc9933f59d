"""Consumption tax (消費税等相当額), which every tariff's prices include."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Self

from pydantic import Field, model_validator

from tariffs.base.arithmetic import DOWN, ratio
from tariffs.base.labels import Label
from tariffs.base.messages import Message
from tariffs.base.months import month_of
from tariffs.base.steps import Sheet, shown
from tariffs.base.values import Quantity
from tariffs.clauses.base import Clause

# Newest first. Only warnings rest on these; every figure uses its tariff version's rate.
_STATUTORY_PERCENT = ((date(2019, 10, 1), 10), (date(2014, 4, 1), 8), (date(1997, 4, 1), 5))


class Tax(Clause):
    """The rate of tax that the tariff's prices include."""

    percent: Annotated[Quantity, Field(lt=100)]

    @model_validator(mode="after")
    def _is_a_percentage(self) -> Self:
        if 0 < self.percent < 1:
            raise ValueError(Message("tariff_check.percent"))
        return self


def tax_within(amount: int, percent: Decimal) -> int:
    """Return the tax in an amount, with the fraction dropped: 6,583 yen at 10% includes 598."""
    top, scale = percent.as_integer_ratio()
    tax = abs(amount) * top // (100 * scale + top)
    return tax if amount >= 0 else -tax


def included_tax(sheet: Sheet, tax: Tax, amount: int) -> int:
    """Return the tax in an amount, and write its step."""
    return sheet.round(
        Label("step.tax_included"),
        tax.clause,
        "{amount} × {percent} ÷ (100 + {percent})",
        ratio(amount * tax.percent, 100 + tax.percent),
        DOWN,
        amount=amount,
        percent=tax.percent,
    )


def _statutory(day: date) -> tuple[date, int] | None:
    """Return the statutory rate on a day, as (the day on which it began, percent)."""
    return next((entry for entry in _STATUTORY_PERCENT if entry[0] <= day), None)


@lru_cache(maxsize=1_024)
def rate_warning(percent: Decimal, first_day: date, last_day: date) -> Message | None:
    """Return a warning if the rate is not the statutory one for the period."""
    current = _statutory(last_day)
    if current is None or percent == current[1]:
        return None
    since, statutory = current
    # Supply that runs across a rise and is read within its first month keeps the old rate.
    earlier = _statutory(date.fromordinal(first_day.toordinal() - 1))
    if month_of(last_day) == month_of(since) and earlier and percent == earlier[1]:
        return None
    return Message("notice.tax_rate", percent=shown(percent), statutory=statutory, since=since)
