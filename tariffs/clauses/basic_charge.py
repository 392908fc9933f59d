"""The basic charge (基本料金) of a whole month."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from tariffs.base.labels import Formula, Label, sum_formula
from tariffs.base.messages import Message
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.base.values import Flag, Positive, Quantity
from tariffs.clauses.base import Clause, MonthNumbers
from tariffs.clauses.capacity import capacity
from tariffs.clauses.off_season import months_in_season
from tariffs.clauses.peak_season import peak_season_plan, require_peak_season
from tariffs.clauses.volume import Rate
from tariffs.schema.terms import Terms, missing_term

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

    kind: BasicKind = Field(description="定額, 流量 or 最大需要期基本料金.")
    yen: Quantity = Field(
        description="Yen a month: in all (`fixed`), for each m³/h of capacity (`flow`), or for each contracted m³ of "
        "the peak season (`peak_season`)."
    )
    per_meter: Flag = Field(default=False, description="Whether a fixed charge is owed for each meter.")
    months: MonthNumbers | None = Field(
        default=None, description="The billing months, 1 to 12, in which it applies. By default, all."
    )
    meter_up_to: Positive | None = Field(
        default=None,
        description="For fixed charges by meter size (号数): the largest `meter_m3_per_hour`, in m³/h, that this one "
        "covers. List them from the smallest. The last has none, and covers every larger meter.",
    )

    def applies_in(self, month: int) -> bool:
        return self.months is None or month in self.months

    @model_validator(mode="after")
    def _only_a_fixed_charge_has_a_size(self) -> Self:
        if self.meter_up_to and self.kind != "fixed":
            raise ValueError(Message("tariff_check.size_not_fixed"))
        return self


class MonthlyBasic(NamedTuple):
    """A month's basic charge, and its parts."""

    yen: Decimal
    parts: list[tuple[BasicKind, Decimal]]


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if a kind of basic charge misses or repeats a month or a meter size, or lacks its peak season."""
    if version.has_basic("peak_season"):
        yield from require_peak_season(version)
    for kind in sorted({charge.kind for charge in version.basic}):
        for month in months_in_season(version):
            sizes = [charge.meter_up_to for charge in version.basic if charge.kind == kind and charge.applies_in(month)]
            if stated := [size for size in sizes if size]:
                if sizes != [*stated, None] or any(low >= high for low, high in pairwise(stated)):
                    yield Message("tariff_check.meter_sizes")
            elif len(sizes) != 1:
                yield Message("tariff_check.months_not_covered", kind=kind)


def charges_in(version: "TariffVersion", month: str) -> list[BasicCharge]:
    """Return the parts of the basic charge that apply in a billing month, for every size of meter."""
    number = month_number(month)
    return [charge for charge in version.basic if charge.applies_in(number)]


def meter_size(terms: Terms) -> Decimal:
    """Return the size of the meter (号数), in m³/h. Raises Held if the terms lack it."""
    if terms.meter_m3_per_hour is None:
        raise missing_term("meter_m3_per_hour")
    return terms.meter_m3_per_hour


def _for_this_meter(sheet: Sheet, charges: list[BasicCharge], terms: Terms) -> list[BasicCharge]:
    """Return a month's charges without the fixed ones for other sizes of meter."""
    if not (limits := [charge.meter_up_to for charge in charges if charge.meter_up_to]):
        return charges
    size, fixed = meter_size(terms), (charge for charge in charges if charge.kind == "fixed")
    chosen = next(charge for charge in fixed if charge.meter_up_to is None or size <= charge.meter_up_to)
    formula = Formula("formula.meter_within" if chosen.meter_up_to else "formula.meter_above")
    sheet.put(Label("step.meter_size"), chosen.clause, formula, size, limit=chosen.meter_up_to or limits[-1])
    return [charge for charge in charges if charge is chosen or charge.kind != "fixed"]


def monthly_basic(
    sheet: Sheet, version: "TariffVersion", terms: Terms, meters: int, month: str, table: Rate | None = None
) -> MonthlyBasic:
    """Return a month's basic charge, including that of the chosen table if it has one. Raises Held."""
    charges = _for_this_meter(sheet, charges_in(version, month), terms)
    parts = [(charge.kind, _part(sheet, version, charge, terms, meters, month)) for charge in charges]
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
