"""What a tariff counts as cogeneration."""

from typing import TYPE_CHECKING

from pydantic import Field

from tariffs.base.values import Flag, Positive
from tariffs.clauses.base import Clause
from tariffs.schema.terms import Terms

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


class Cogeneration(Clause):
    """The definition of cogeneration."""

    includes_fuel_cell: Flag = Field(default=False, description="Whether a fuel cell counts as cogeneration.")
    minimum_kw: Positive | None = Field(default=None, description="The smallest generator that counts, in kW.")


def counted_equipment(version: "TariffVersion", terms: Terms) -> set[str]:
    """Return the equipment on site, with cogeneration as this tariff defines it."""
    kinds: set[str] = set(terms.equipment or ())
    if definition := version.cogeneration:
        # Most fuel cells are small, so under a minimum output one counts only if its own is stated.
        is_known = not definition.minimum_kw or terms.generator_kw is not None
        if definition.includes_fuel_cell and "fuel_cell" in kinds and is_known:
            kinds.add("cogeneration")
        if definition.minimum_kw and terms.generator_kw is not None and terms.generator_kw < definition.minimum_kw:
            kinds.discard("cogeneration")
    return kinds
