"""The contract year (契約年度)."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from tariffs.clauses.base import Clause
from tariffs.clauses.capacity import known_capacity
from tariffs.schema.terms import Terms

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class ContractYear(Clause):
    """Where the first year of a new supply is counted from. Only an optional tariff (選択約款) has this clause."""

    new_supply_counts_from: Literal["day_before_start", "start", "first_read"] = Field(
        default="day_before_start", description="The day from which a new supply's first year is counted."
    )


def contracted_quantities(version: "TariffVersion", terms: Terms) -> tuple[object, ...]:
    """Return the terms whose change in mid-year starts a new contract year."""
    return known_capacity(version, terms), terms.monthly_m3, terms.annual_take_m3
