"""Recovering the cost of mains work (本支管工事費) when gas is discontinued soon after it."""

from typing import Annotated

from pydantic import Field

from tariffs.base.labels import Label
from tariffs.base.steps import Sheet
from tariffs.clauses.base import Clause
from tariffs.clauses.tax import Tax, added_tax


class MainsWorkRecovery(Clause):
    """The company's cost is owed if gas is discontinued within this many years of the work."""

    within_years: Annotated[int, Field(strict=True, ge=1, le=50)] = Field(
        description="The cost is owed if gas is discontinued within so many years."
    )


def mains_work_amount(sheet: Sheet, clause: str, tax: Tax, cost: int) -> tuple[int, int]:
    """Return the company's cost with tax added, and that tax."""
    added = added_tax(sheet, tax, cost, "cost")
    amount = sheet.put(Label("charge_kind.mains_work"), clause, "{cost} + {tax}", cost + added, cost=cost, tax=added)
    return amount, added
