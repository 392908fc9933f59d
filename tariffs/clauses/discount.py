"""Discounts (割引): a percentage, an amount, or an amount for each m³ off the month's bill."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from tariffs.base.arithmetic import DOWN, UP, Exact, times
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.months import month_number
from tariffs.base.steps import Figure, Sheet
from tariffs.base.values import Flag, Name, Quantity
from tariffs.bill.supply import Supply
from tariffs.clauses.base import Clause, MonthNumbers, WholeYen
from tariffs.clauses.cogeneration import counted_equipment
from tariffs.schema.terms import DIRECT_DEBIT, Equipment, Options, term_word

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class Discount(Clause):
    """An amount off each bill that meets all of these conditions. With none, every bill has it."""

    name: Name | None = Field(default=None, description="What the invoice calls it; by default, its conditions.")
    equipment: Equipment = Field(default=(), description="The contract must have all of this equipment.")
    options: Options = Field(
        default=(), description="The contract must have all of these options. A mandate gives `direct_debit`."
    )
    months: MonthNumbers | None = Field(default=None, description="Its billing months, 1 to 12; by default all.")
    first_bills: Annotated[int, Field(strict=True, ge=1, le=600)] | None = Field(
        default=None, description="Only this many of a contract's first bills have it; by default all."
    )
    needs_usage: Flag = Field(default=False, description="Whether it gives nothing at 0 m³; false by default.")
    percent: Annotated[Quantity, Field(le=100)] | None = Field(
        default=None, description="Percent of the bill. Of those earned, only the one that takes most off applies."
    )
    yen: Quantity | None = Field(default=None, description="Yen a bill, never prorated. All those earned apply.")
    yen_per_m3: Quantity | None = Field(default=None, description="Yen for each m³ used. All those earned apply.")
    max_yen: WholeYen | None = Field(
        default=None, description="The most that it takes off a bill, in yen, never prorated; by default no limit."
    )
    rounding: Literal["up", "down"] = Field(
        default="up", description="How the discount is rounded to the yen; up by default."
    )

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        if [self.percent, self.yen, self.yen_per_m3].count(None) != 2:
            raise ValueError(Message("tariff_check.one_discount_amount"))
        return self

    @property
    def is_equipment_percentage(self) -> bool:
        """Whether this is a percentage with no name, that goes by the equipment alone."""
        return self.percent is not None and not (self.name or self.options or self.months or self.first_bills)

    def is_earned(self, on_site: set[str], supply: Supply) -> bool:
        """Tell whether a period meets every condition."""
        if self.first_bills and not (supply.bill_number and supply.bill_number <= self.first_bills):
            return False
        if self.months and month_number(supply.billing_month) not in self.months:
            return False
        if self.needs_usage and not supply.usage_m3:
            return False
        return on_site.issuperset(self.equipment) and supply.has_options(self.options)


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if two percentages have the same conditions, so that one of them could never apply."""
    conditions = [
        (rule.equipment, rule.options, frozenset(rule.months or ()), rule.first_bills, rule.needs_usage, rule.max_yen)
        for rule in version.discounts
        if rule.percent is not None
    ]
    if len(set(conditions)) < len(conditions):
        yield Message("tariff_check.same_equipment")


def after_discounts(sheet: Sheet, version: "TariffVersion", supply: Supply, amount: int) -> int:
    """Return the bill less the best percentage that it earns, and then less each discount in yen.

    A bill of 100,000 yen earns 3% and also 6% up to 2,000 yen, and 110 yen. It becomes 100,000 − 3,000 − 110.
    """
    if not version.discounts:
        return amount
    on_site = counted_equipment(version, supply.terms)
    earned = [rule for rule in version.discounts if rule.is_earned(on_site, supply)]
    applied = [rule for rule in earned if rule.percent is None]
    if percentages := [rule for rule in earned if rule.percent is not None]:
        applied.insert(0, max(percentages, key=lambda rule: (_discount(Sheet(), rule, supply, amount), rule.percent)))
    for rule in applied:
        discount, label = _discount(sheet, rule, supply, amount), Label("step.discounted_bill")
        amount = sheet.put(label, rule.clause, "{bill} − {discount}", amount - discount, bill=amount, discount=discount)
    return amount


def _discount(sheet: Sheet, rule: Discount, supply: Supply, bill: int) -> int:
    """Return what one discount takes off a bill, within its limit and within the bill."""
    discount, label = _before_limits(sheet, rule, supply, bill), Label("step.limited_discount")
    if rule.max_yen is not None and discount > rule.max_yen:
        most = int(rule.max_yen)
        discount = sheet.put(label, rule.clause, Formula("formula.discount_cap"), most, discount=discount, most=most)
    if rule.percent is None and discount > (left := max(bill, 0)):
        formula = Formula("formula.discount_within_bill")
        discount = sheet.put(label, rule.clause, formula, left, discount=discount, bill=left)
    return discount


def _before_limits(sheet: Sheet, rule: Discount, supply: Supply, bill: int) -> int:
    label = Label("step.discount")
    inputs: dict[str, Figure] = {"name": rule.name} if rule.name else {"conditions": _conditions(rule)}
    exact: Exact
    if rule.percent is not None:
        exact, working = bill * rule.percent / 100, "{bill} × {percent}%"
        inputs |= {"bill": bill, "percent": rule.percent}
    elif rule.yen_per_m3 is not None:
        exact, working = times(rule.yen_per_m3, supply.usage_m3), "{price} × {usage} m³"
        inputs |= {"price": rule.yen_per_m3, "usage": supply.usage_m3}
    else:
        exact, working = rule.yen or Decimal(), "{yen}"
        inputs["yen"] = exact
    formula = Formula("formula.named" if rule.name else "formula.for_conditions", working)
    if rule.is_equipment_percentage:
        # A percentage for equipment alone has a step of its own, which programs find by its code.
        label, formula = Label("step.equipment_discount"), Formula("formula.equipment_discount")
        inputs = {"equipment": inputs.pop("conditions"), **inputs}
    return sheet.round(label, rule.clause, formula, exact, UP if rule.rounding == "up" else DOWN, **inputs)


@cache
def _conditions(rule: Discount) -> Message:
    """Return a discount's conditions in words: "floor_heating and direct_debit"."""
    found: list[str] = [term_word(kind) for kind in rule.equipment]
    found += [word("step_word.direct_debit") if option == DIRECT_DEBIT else option for option in rule.options]
    if rule.months:
        found.append(Message("step_word.in_months", months=[str(month) for month in rule.months]))
    if rule.first_bills:
        found.append(Message("step_word.first_bills", count=rule.first_bills))
    return Message("step_word.equipment", kinds=found) if found else word("step_word.every_contract")
