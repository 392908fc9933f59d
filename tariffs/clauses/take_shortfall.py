"""The penalty for using less than the annual take (契約年間引取量未達補償料). The clause has no fields of its own."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from tariffs.base.arithmetic import DOWN, Exact, times, total
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.steps import Sheet
from tariffs.clauses.shared_formulas import require_single_rate

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if there is no single unit price to charge the shortfall at."""
    if version.penalties.take_shortfall:
        yield from require_single_rate(version)


def take_shortfall_amount(sheet: Sheet, clause: str, take: Decimal, usage: Exact, price: Decimal) -> int:
    """Return the missing volume at the year's average unit price."""
    return sheet.round(
        Label("charge_kind.take_shortfall"),
        clause,
        Formula("formula.take_shortfall"),
        times(total(take, -usage), price),
        DOWN,
        take=take,
        usage=usage,
        price=price,
    )
