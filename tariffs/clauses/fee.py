"""Fees (手数料) that are added to the month's bill, such as for a paper slip."""

from typing import TYPE_CHECKING

from pydantic import Field

from tariffs.base.labels import Formula, Label
from tariffs.base.steps import Sheet
from tariffs.base.values import Name
from tariffs.bill.supply import Supply
from tariffs.clauses.base import Clause, WholeYen
from tariffs.schema.terms import Options

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class Fee(Clause):
    """An amount that is added to a bill after its discounts."""

    name: Name = Field(description="What the invoice calls it.")
    options: Options = Field(
        default=(), description="A contract pays it if it has all of these options. With none, every contract does."
    )
    yen: WholeYen = Field(description="Whole yen a bill, never prorated and never discounted.")


def after_fees(sheet: Sheet, version: "TariffVersion", supply: Supply, amount: int) -> int:
    """Return the bill plus each fee that the contract's options bring."""
    for rule in version.fees:
        if supply.has_options(rule.options):
            formula, yen = Formula("formula.named", "{yen}"), int(rule.yen)
            fee = sheet.put(Label("step.fee"), rule.clause, formula, yen, name=rule.name, yen=yen)
            label = Label("step.bill_with_fee")
            amount = sheet.put(label, rule.clause, "{bill} + {fee}", amount + fee, bill=amount, fee=fee)
    return amount
