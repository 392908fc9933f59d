"""Consumption tax (消費税等相当額): included in a tariff's prices, or added on top of them."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tariffs.base.arithmetic import DOWN, UP_TO_SEN, Exact, down_to_decimals, ratio, times
from tariffs.base.labels import Label
from tariffs.base.messages import Message
from tariffs.base.months import month_of
from tariffs.base.steps import Sheet, shown
from tariffs.base.values import Quantity
from tariffs.clauses.base import Clause, Decimals

# Newest first. Only warnings and labels rest on these; every figure uses its tariff version's rate.
_STATUTORY_PERCENT = ((date(2019, 10, 1), 10), (date(2014, 4, 1), 8), (date(1997, 4, 1), 5))
REDUCED_PERCENT = 8


class Tax(Clause):
    """The rate of tax, and whether the tariff's prices include it."""

    percent: Annotated[Quantity, Field(lt=100, description="The rate of consumption tax, in percent: 10 for 10%.")]
    prices: Literal["with_tax", "before_tax"] = Field(
        default="with_tax",
        description="Whether every price in the file includes tax (税込, the default) or not (税抜). "
        "Tax on prices before tax is added to each charge, with the fraction of a yen dropped.",
    )
    decimals_with_tax: Decimals | None = Field(
        default=None,
        description="For prices before tax: how many decimals a unit price keeps where it is shown with tax, with the "
        "rest dropped. By default it keeps all. No bill uses that figure.",
    )

    @property
    def is_added(self) -> bool:
        """Whether the prices are before tax, so that it is added on top."""
        return self.prices == "before_tax"

    @property
    def multiplier(self) -> Decimal:
        """What turns a price before tax into one with tax: 1.1 at 10%."""
        return 1 + self.percent / 100

    @model_validator(mode="after")
    def _is_a_percentage(self) -> Self:
        if 0 < self.percent < 1:
            raise ValueError(Message("tariff_check.percent"))
        return self

    @model_validator(mode="after")
    def _decimals_have_a_use(self) -> Self:
        if self.decimals_with_tax is not None and not self.is_added:
            raise ValueError(Message("tariff_check.decimals_with_tax"))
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


def added_tax(sheet: Sheet, tax: Tax, net: int, name: str = "net") -> int:
    """Return the tax on an amount before tax, and write its step, which has the amount as its input `name`.

    `tax_within` finds the same tax in their sum, so invoices and the books need only the sum: 2,507 yen at 10% bears
    250, and 2,757 includes 250.
    """
    label, formula = Label("step.tax_added"), f"{{{name}}} × {{percent}}%"
    return sheet.round(
        label, tax.clause, formula, net * tax.percent / 100, DOWN, (), **{name: net}, percent=tax.percent
    )


def with_tax(sheet: Sheet, tax: Tax, amount: int) -> int:
    """Return what is owed for an amount that the tariff's prices gave. If they are before tax, tax is added to it."""
    if not tax.is_added:
        return amount
    added = added_tax(sheet, tax, amount)
    return sheet.put(Label("step.amount_with_tax"), tax.clause, "{net} + {tax}", amount + added, net=amount, tax=added)


def tax_of(sheet: Sheet, tax: Tax, amount: int) -> int:
    """Return the tax in a charge. It gets a step, unless the last one has just added it."""
    if tax.is_added and sheet and sheet[-1].code == "step.amount_with_tax" and sheet[-1].result == amount:
        return tax_within(amount, tax.percent)
    return included_tax(sheet, tax, amount)


def without_tax(sheet: Sheet, label: Label, clause: str, tax: Tax, bill: int) -> int:
    """Return a bill less the tax in it, and write its step."""
    in_bill = tax_within(bill, tax.percent)
    return sheet.put(label, clause, "{bill} − {tax}", bill - in_bill, bill=bill, tax=in_bill)


def restated_price(price: Exact, stated: Tax, wanted: Tax) -> Exact:
    """Return one version's unit price as another would state it, with tax or before tax. It is not rounded."""
    if stated.is_added == wanted.is_added:
        return price
    return times(price, wanted.multiplier) if stated.is_added else ratio(price, stated.multiplier)


def subsidy_as_stated(sheet: Sheet, tax: Tax, yen: Decimal, events: tuple[str, ...]) -> Decimal:
    """Return what a subsidy takes off a unit price. It is announced with tax, so 15 yen is 13.64 before tax at 10%."""
    if not tax.is_added:
        return yen
    label, formula, net = Label("step.subsidy_before_tax"), "{subsidy} ÷ {with_tax}", ratio(yen, tax.multiplier)
    return sheet.round(label, tax.clause, formula, net, UP_TO_SEN, events, subsidy=yen, with_tax=tax.multiplier)


def unit_price_with_tax(sheet: Sheet, tax: Tax, price: Decimal) -> Decimal:
    """Return a unit price with tax, as a notice shows it."""
    if not tax.is_added:
        return price
    label, formula, gross = Label("step.unit_price_with_tax"), "{price} × {with_tax}", price * tax.multiplier
    if tax.decimals_with_tax is None:
        return sheet.put(label, tax.clause, formula, gross, price=price, with_tax=tax.multiplier)
    rounding = down_to_decimals(tax.decimals_with_tax)
    return sheet.round(label, tax.clause, formula, gross, rounding, price=price, with_tax=tax.multiplier)


def _statutory(day: date) -> tuple[date, int] | None:
    """Return the statutory rate on a day, as (the day on which it began, percent)."""
    return next((entry for entry in _STATUTORY_PERCENT if entry[0] <= day), None)


@lru_cache(maxsize=1_024)
def statutory_percent(day: date) -> int:
    """Return the standard rate on a day. Before the earliest that is listed, it is that one."""
    return (_statutory(day) or _STATUTORY_PERCENT[-1])[1]


def is_reduced_rate(percent: Decimal | None, day: date) -> bool:
    """Tell whether a one-off charge's rate is the reduced one (軽減税率), which came in with that of 10%."""
    return percent == REDUCED_PERCENT and statutory_percent(day) > REDUCED_PERCENT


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
