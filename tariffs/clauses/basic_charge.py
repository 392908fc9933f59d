"""The basic charge (基本料金) of a whole month."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, NamedTuple

from tariffs.base.labels import Formula, Label, sum_formula
from tariffs.base.messages import Message
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.base.values import Flag, Quantity
from tariffs.clauses.base import Clause, MonthNumbers
from tariffs.clauses.capacity import capacity
from tariffs.clauses.peak_season import peak_season_plan, require_peak_season
from tariffs.clauses.volume import Rate
from tariffs.schema.terms import (
    Terms,
)

if TYPE_CHECKING:
    from tariffs.schema.version import TariffVersion


BasicKind = Literal["fixed", "flow", "peak_season"]


PART_LABELS: dict[BasicKind, Label] = {
    "fixed": Label("step.fixed_basic"),
    "flow": Label("step.flow_basic"),
    "peak_season": Label("step.peak_season_basic"),
}


class BasicCharge(Clause):
    """One part of the basic charge: fixed, by the capacity (flow), or by the peak season's contracted usage."""

    kind: BasicKind
    yen: Quantity
    per_meter: Flag = False
    months: MonthNumbers | None = None


class MonthlyBasic(NamedTuple):
    """A month's basic charge, and its parts."""

    yen: Decimal
    parts: list[tuple[BasicKind, Decimal]]


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if a kind of basic charge misses or repeats a month, or lacks its peak season."""
    if version.has_basic("peak_season"):
        yield from require_peak_season(version)
    for kind in sorted({charge.kind for charge in version.basic}):
        months = [month for charge in version.basic if charge.kind == kind for month in charge.months or range(1, 13)]
        if sorted(months) != list(range(1, 13)):
            yield Message("tariff_check.months_not_covered", kind=kind)


def charges_in(version: "TariffVersion", month: str) -> list[BasicCharge]:
    """Return the parts of the basic charge that apply in a billing month."""
    number = month_number(month)
    return [charge for charge in version.basic if charge.months is None or number in charge.months]


def monthly_basic(
    sheet: Sheet, version: "TariffVersion", terms: Terms, meters: int, month: str, table: Rate | None = None
) -> MonthlyBasic:
    """Return a month's basic charge, including that of the chosen table if it has one. Raises Held."""
    parts = [
        (charge.kind, _part(sheet, version, charge, terms, meters, month)) for charge in charges_in(version, month)
    ]
    if table and table.basic_yen is not None:
        count = meters if version.volume.basic_per_meter else 1
        formula = Formula("formula.table_per_meter") if count > 1 else Formula("formula.as_printed_for_table")
        yen = sheet.put(
            PART_LABELS["fixed"], table.clause, formula, table.basic_yen * count, yen=table.basic_yen, meters=count
        )
        parts.append(("fixed", yen))
    yen = sum((part for _, part in parts), Decimal())
    if len(parts) > 1:
        inputs = {f"part_{number}": part for number, (_, part) in enumerate(parts, 1)}
        sheet.put(Label("step.monthly_basic"), version.volume.clause, sum_formula(inputs), yen, **inputs)
    return MonthlyBasic(yen, parts)


def _part(
    sheet: Sheet, version: "TariffVersion", charge: BasicCharge, terms: Terms, meters: int, month: str
) -> Decimal:
    quantity: int | Decimal
    if charge.kind == "flow":
        formula, quantity = "{yen} × {quantity} m³/h", capacity(sheet, version, terms)
    elif charge.kind == "peak_season":
        formula, quantity = "{yen} × {quantity} m³", peak_season_plan(sheet, version, terms)
    elif charge.per_meter and meters > 1:
        formula, quantity = Formula("formula.per_meter"), meters
    else:
        formula, quantity = Formula("formula.as_printed"), 1
    if charge.months:
        formula = Formula("formula.in_season", formula)
    label = PART_LABELS[charge.kind]
    return sheet.put(
        label, charge.clause, formula, charge.yen * quantity, yen=charge.yen, quantity=quantity, month=month
    )
