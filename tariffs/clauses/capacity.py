"""The contracted capacity (契約最大使用量, 契約使用可能量), in whole m³ an hour."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from pydantic import Field

from tariffs.base.arithmetic import DOWN, ratio
from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.steps import Held, Sheet
from tariffs.clauses.base import Clause, Count
from tariffs.schema.terms import Terms, missing_term

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


_MJ_PER_KWH = Decimal("3.6")
_CAPACITY = Label("step.capacity")


class Capacity(Clause):
    """The definition of the contracted capacity."""

    minimum_m3_per_hour: Count = Field(default=0, description="The least capacity, in m³/h; 0 by default.")


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if the price rests on a capacity that is not defined."""
    if version.needs_capacity and not version.capacity:
        yield Message("tariff_check.no_capacity")


def capacity(sheet: Sheet, version: "TariffVersion", terms: Terms) -> int:
    """Return the capacity, as stated or from the equipment's rated input. Raises Held if the terms give neither."""
    clause, minimum = (version.capacity.clause, version.capacity.minimum_m3_per_hour) if version.capacity else ("", 0)
    if (stated := terms.capacity_m3_per_hour) is not None:
        whole = sheet.round(_CAPACITY, clause, Formula("formula.contracted"), stated, DOWN, stated=stated)
    elif terms.rated_input_kw is not None and terms.calorific_mj is not None:
        kw, mj = terms.rated_input_kw, terms.calorific_mj
        whole = sheet.round(
            _CAPACITY, clause, "{kw} kW ÷ {mj} MJ × 3.6", ratio(kw * _MJ_PER_KWH, mj), DOWN, kw=kw, mj=mj
        )
    else:
        raise missing_term(word("hold.term_capacity"))
    if whole < minimum:
        return sheet.put(_CAPACITY, clause, Formula("formula.minimum"), minimum, minimum=minimum)
    if not whole:
        raise missing_term(word("hold.term_whole_capacity"))
    return whole


def known_capacity(version: "TariffVersion", terms: Terms) -> int | None:
    """Return the capacity, or None if the terms do not give it."""
    try:
        return capacity(Sheet(), version, terms)
    except Held:
        return None
