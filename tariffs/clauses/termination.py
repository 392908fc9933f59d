"""The charge for leaving in mid-year (契約中途解消補償料). The clause is an `OnCauses`."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from tariffs.base.arithmetic import DOWN
from tariffs.base.labels import Formula, Label
from tariffs.base.messages import Message
from tariffs.base.steps import Sheet

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if the basic charge of the remaining months would depend on their usage."""
    if version.ending.termination and any(rate.basic_yen is not None for rate in version.volume.rates):
        yield Message("tariff_check.termination_by_table")


def termination_amount(sheet: Sheet, clause: str, months: int, basic: Decimal, successor_basic: Decimal | None) -> int:
    """Return the basic charge of the remaining months or, if new terms follow, the fall in it."""
    if successor_basic is not None:
        formula = "{old} − {new}"
        if successor_basic > basic:
            formula = Formula("formula.never_below_zero", formula)
        fall = max(basic - successor_basic, Decimal())
        basic = sheet.put(Label("step.fall_in_basic"), clause, formula, fall, old=basic, new=successor_basic)
    label = Label("charge_kind.termination")
    return sheet.round(label, clause, Formula("formula.termination"), months * basic, DOWN, months=months, basic=basic)
