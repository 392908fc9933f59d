"""The volume charge (従量料金): by one table for the whole usage, or block by block."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from tariffs.base.arithmetic import DOWN_TO_SEN, Exact, ratio, times, total
from tariffs.base.labels import Formula, Label, sum_formula, word
from tariffs.base.messages import Message
from tariffs.base.steps import Sheet
from tariffs.base.values import Flag, Name, Positive, Quantity
from tariffs.bill.supply import Supply
from tariffs.clauses.base import Clause
from tariffs.clauses.capacity import capacity
from tariffs.clauses.proration import STANDARD_DAYS

if TYPE_CHECKING:
    from tariffs.bill.prices import UnitPrices
    from tariffs.schema.version import TariffVersion


_VOLUME_CHARGE = Label("step.volume_charge")


class Rate(Clause):
    """One table (料金表) or one block, for the usage up to `up_to`."""

    clause: Name = Field(
        default_factory=str, description="Where the printed terms have it. By default, `volume.clause`."
    )
    name: Name | None = None
    up_to: Positive | None = None
    basic_yen: Quantity | None = None
    unit_yen: Quantity


class Volume(Clause):
    """The rates, and whether they are tables, blocks of m³, or blocks in multiples of the capacity."""

    kind: Literal["tables", "blocks", "capacity_blocks"] = "tables"
    basic_per_meter: Flag = False
    rates: Annotated[tuple[Rate, ...], Field(min_length=1, max_length=30)]

    @field_validator("rates")
    @classmethod
    def _rates_take_this_clause(cls, rates: tuple[Rate, ...], info: ValidationInfo) -> tuple[Rate, ...]:
        inherited = {"clause": info.data.get("clause")}
        return tuple(rate if rate.clause else rate.model_copy(update=inherited) for rate in rates)

    @model_validator(mode="after")
    def _rates_cover_every_volume(self) -> Self:
        limits = [rate.up_to for rate in self.rates[:-1] if rate.up_to is not None]
        if len(limits) != len(self.rates) - 1 or self.rates[-1].up_to is not None:
            raise ValueError(Message("tariff_check.limits_missing"))
        if any(lower >= upper for lower, upper in pairwise(limits)):
            raise ValueError(Message("tariff_check.limits_not_rising"))
        if self.kind != "tables" and any(rate.basic_yen is not None for rate in self.rates):
            raise ValueError(Message("tariff_check.basic_in_blocks"))
        return self


def choose_table(sheet: Sheet, version: "TariffVersion", usage: Exact) -> int | None:
    """Return the index of the table for a month's usage, or None if the tariff has blocks."""
    rates = version.volume.rates
    if version.volume.kind != "tables":
        return None
    index = next(index for index, rate in enumerate(rates) if rate.up_to is None or usage <= rate.up_to)
    if len(rates) > 1:
        rate = rates[index]
        formula = Formula("formula.within_limit") if rate.up_to else Formula("formula.above_limit")
        limit = rate.up_to or rates[index - 1].up_to or 0
        sheet.put(Label("step.table"), rate.clause, formula, rate.name or str(index + 1), usage=usage, limit=limit)
    return index


def volume_charge(
    sheet: Sheet,
    version: "TariffVersion",
    supply: Supply,
    prices: "UnitPrices",
    table: int | None,
    usage: Exact,
    prorated: bool,
) -> Exact:
    """Return the period's volume charge. `usage` is what `monthly_equivalent` gave."""
    sheet += prices.shared_steps
    scaled = prorated and version.proration.method == "monthly_equivalent"
    if not scaled:
        usage = supply.usage_m3
    shares = [(table, usage)] if table is not None else _blocks(sheet, version, supply, usage)
    parts: dict[str, Exact] = {}
    for index, volume in shares:
        sheet += prices.rate_steps[index]
        price, clause, formula = prices.unit_prices[index], version.volume.clause, "{price} × {usage} m³"
        label = _VOLUME_CHARGE if table is not None else Label("step.block_charge", number=index + 1)
        part = times(price, volume)
        parts[f"block_{index + 1}"] = (
            sheet.round(label, version.proration.cited, formula, part, DOWN_TO_SEN, price=price, usage=volume)
            if scaled
            else sheet.put(label, clause, formula, part, price=price, usage=volume)
        )
    charge = total(*parts.values())
    if len(parts) > 1:
        sheet.put(_VOLUME_CHARGE, version.volume.clause, sum_formula(parts), charge, **parts)
    if not scaled:
        return charge
    return sheet.put(
        Label("step.prorated_volume_charge"),
        version.proration.cited,
        "{charge} × {days} ÷ 30",
        ratio(charge * supply.days, STANDARD_DAYS),
        charge=charge,
        days=supply.days,
    )


def _blocks(sheet: Sheet, version: "TariffVersion", supply: Supply, usage: Exact) -> list[tuple[int, Exact]]:
    """Return (index, m³) for each block that the usage reaches.

    With blocks up to 20 and 100, a usage of 50 gives [(0, 20), (1, 30)].
    """
    unit = capacity(Sheet(), version, supply.terms) if version.volume.kind == "capacity_blocks" else 1
    blocks: list[tuple[int, Exact]] = []
    lower: Exact = 0
    for index, rate in enumerate(version.volume.rates):
        limit = None if rate.up_to is None else rate.up_to * unit
        upper = usage if limit is None or usage <= limit else limit
        formula = Formula("formula.capacity_block" if upper is limit and unit > 1 else "formula.block")
        label = Label("step.block_usage", number=index + 1)
        volume = total(upper, -lower)
        sheet.put(
            label, rate.clause, formula, volume, lower=lower, upper=upper, multiple=rate.up_to or word("step_word.none")
        )
        blocks.append((index, volume))
        if upper is usage:
            break
        lower = upper
    return blocks
