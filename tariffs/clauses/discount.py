"""Discounts (割引) for the equipment on site."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from tariffs.base.arithmetic import UP
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.steps import Sheet
from tariffs.base.values import Quantity
from tariffs.bill.supply import Supply
from tariffs.clauses.base import Clause
from tariffs.clauses.cogeneration import counted_equipment
from tariffs.schema.terms import Equipment, term_word

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class Discount(Clause):
    """A percentage off the bill of a contract that has all of this equipment."""

    equipment: Equipment
    percent: Annotated[Quantity, Field(le=100)]


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if two discounts are for the same equipment."""
    if len({discount.equipment for discount in version.discounts}) < len(version.discounts):
        yield Message("tariff_check.same_equipment")


def after_discount(sheet: Sheet, version: "TariffVersion", supply: Supply, amount: int) -> int:
    """Return the bill less the highest discount that the contract earns."""
    if not version.discounts:
        return amount
    on_site = counted_equipment(version, supply.terms)
    earned = [discount for discount in version.discounts if on_site.issuperset(discount.equipment)]
    if not earned:
        return amount
    best = max(earned, key=lambda discount: discount.percent)
    discount = sheet.round(
        Label("step.equipment_discount"),
        best.clause,
        Formula("formula.equipment_discount"),
        amount * best.percent / 100,
        UP,
        equipment=_equipment_word(best.equipment),
        bill=amount,
        percent=best.percent,
    )
    label = Label("step.discounted_bill")
    return sheet.put(label, best.clause, "{bill} − {discount}", amount - discount, bill=amount, discount=discount)


@cache
def _equipment_word(kinds: tuple[str, ...]) -> Message:
    if not kinds:
        return word("step_word.every_contract")
    return Message("step_word.equipment", kinds=[term_word(kind) for kind in kinds])
