"""The volume charge (従量料金): by one table for the whole usage, or block by block."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from tariffs.base.arithmetic import DOWN_TO_SEN, Exact, ratio, times, total
from tariffs.base.labels import Formula, Label, months_word, sum_formula, word
from tariffs.base.messages import Message
from tariffs.base.months import month_number
from tariffs.base.steps import Sheet
from tariffs.base.usage import cut_usage
from tariffs.base.values import Flag, Name, Positive, Quantity
from tariffs.bill.supply import Supply
from tariffs.clauses.base import Clause, MonthNumbers
from tariffs.clauses.capacity import capacity
from tariffs.clauses.off_season import months_in_season, require_in_season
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
    name: Name | None = Field(default=None, description='Its printed name, such as "A". By default, its number.')
    months: MonthNumbers | None = Field(
        default=None,
        description="The billing months, 1 to 12, of its season. A month uses the rates that name it, or else those "
        "that name no months.",
    )
    up_to: Positive | None = Field(
        default=None,
        description="The most usage that it covers: m³ a month or, where the kind goes by the capacity, multiples of "
        "that. The last rate of a season has none.",
    )
    basic_yen: Quantity | None = Field(default=None, description="A table's own basic charge, in yen a month.")
    unit_yen: Quantity = Field(description="The base unit price (基準単位料金), in yen a m³.")


class Volume(Clause):
    """The rates: tables, of which one prices the whole usage, or blocks, of which each prices its part."""

    kind: Literal["tables", "blocks", "capacity_tables", "capacity_blocks"] = Field(
        default="tables",
        description="`tables` (the default) and `blocks` have their limits in m³. `capacity_tables` and "
        "`capacity_blocks` have them in multiples of the contracted capacity.",
    )
    basic_per_meter: Flag = Field(default=False, description="Whether a table's basic charge is owed for each meter.")
    floored_separately: Flag = Field(
        default=False,
        description="Whether the basic charge and the volume charge each drop their fraction of a yen before they are "
        "added. By default only their sum does.",
    )
    usage_decimals: Annotated[int, Field(strict=True, ge=0, le=1)] = Field(
        default=0,
        description="0 (the default) to bill whole m³, or 1 to bill tenths. Each index is cut to that many decimals "
        "before subtracting.",
    )
    rates: Annotated[tuple[Rate, ...], Field(min_length=1, max_length=30)]

    @property
    def has_tables(self) -> bool:
        return self.kind in ("tables", "capacity_tables")

    @property
    def limits_by_capacity(self) -> bool:
        return self.kind in ("capacity_tables", "capacity_blocks")

    @property
    def has_limits_finer_than_usage(self) -> bool:
        """Whether a limit has a fraction of a m³ though only whole m³ are billed."""
        return not self.usage_decimals and any(map(self.is_finer_than_usage, self.rates))

    def is_finer_than_usage(self, rate: Rate) -> bool:
        """Tell whether a rate's limit has more decimals than the usage that is billed."""
        if not rate.up_to or self.limits_by_capacity:
            return False
        return rate.up_to != cut_usage(rate.up_to, self.usage_decimals)

    def season(self, month: int) -> tuple[Rate, ...]:
        """Return the rates that name a month's number, or else those that name no months."""
        named = [rate for rate in self.rates if rate.months and month in rate.months]
        return tuple(named or [rate for rate in self.rates if not rate.months])

    @field_validator("rates")
    @classmethod
    def _rates_take_this_clause(cls, rates: tuple[Rate, ...], info: ValidationInfo) -> tuple[Rate, ...]:
        inherited = {"clause": info.data.get("clause")}
        return tuple(rate if rate.clause else rate.model_copy(update=inherited) for rate in rates)

    @model_validator(mode="after")
    def _rates_cover_every_volume(self) -> Self:
        has_seasons = any(rate.months for rate in self.rates)
        for month in range(1, 13):
            if fault := _fault_in_limits([rate.up_to for rate in self.season(month)]):
                raise ValueError(Message("tariff_check.in_month", month=month, fault=fault) if has_seasons else fault)
        if not self.has_tables and any(rate.basic_yen is not None for rate in self.rates):
            raise ValueError(Message("tariff_check.basic_in_blocks"))
        return self


def _fault_in_limits(limits: list[Decimal | None]) -> Message | None:
    stated = [limit for limit in limits if limit is not None]
    if limits and limits != [*stated, None]:
        return Message("tariff_check.limits_missing")
    return Message("tariff_check.limits_not_rising") if any(low >= high for low, high in pairwise(stated)) else None


def check(version: "TariffVersion") -> Iterator[Message]:
    """Yield a fault if a billing month has no rate, or a rate has no billing month."""
    seasons = {month: version.volume.season(month) for month in months_in_season(version)}
    if bare := [str(month) for month, rates in seasons.items() if not rates]:
        yield Message("tariff_check.months_without_rate", months=bare)
    for index, rate in enumerate(version.volume.rates):
        if seasons and not any(rate in rates for rates in seasons.values()):
            yield Message("tariff_check.rate_never_used", index=index)


def rates_in(version: "TariffVersion", month: str) -> tuple[Rate, ...]:
    """Return the rates of a billing month. Raises Held in the off season."""
    require_in_season(version, month)
    return version.volume.season(month_number(month))


def choose_table(sheet: Sheet, version: "TariffVersion", supply: Supply, usage: Exact) -> int | None:
    """Return the index of the table for a month's usage among its season's, or None if the tariff has blocks.

    With `capacity_tables` up to 100 and 200, 1,500 m³ on a capacity of 10 m³/h is 150 times it, so the index is 1.
    """
    rates = rates_in(version, supply.billing_month)
    if any(rate.months for rate in version.volume.rates):
        _name_season(sheet, version, rates, supply.billing_month)
    if not version.volume.has_tables:
        return None
    if len(rates) == 1:
        return 0
    within, above = Formula("formula.within_limit"), Formula("formula.above_limit")
    if version.volume.limits_by_capacity:
        within, above = Formula("formula.within_multiple"), Formula("formula.above_multiple")
        usage = _multiple_of_capacity(sheet, version, supply, usage)
    index = next(index for index, rate in enumerate(rates) if rate.up_to is None or usage <= rate.up_to)
    rate = rates[index]
    formula, limit = within if rate.up_to else above, rate.up_to or rates[index - 1].up_to or 0
    sheet.put(Label("step.table"), rate.clause, formula, rate.name or str(index + 1), usage=usage, limit=limit)
    return index


def _name_season(sheet: Sheet, version: "TariffVersion", rates: tuple[Rate, ...], month: str) -> None:
    months = [number for number in months_in_season(version) if version.volume.season(number) == rates]
    formula = Formula("formula.season_of_month")
    sheet.put(Label("step.season"), rates[0].clause, formula, months_word(tuple(months)), month=month)


def _multiple_of_capacity(sheet: Sheet, version: "TariffVersion", supply: Supply, usage: Exact) -> Exact:
    label, contracted = Label("step.multiple_of_capacity"), capacity(sheet, version, supply.terms)
    formula = "{usage} m³ ÷ {capacity} m³/h"
    return sheet.put(label, version.volume.clause, formula, ratio(usage, contracted), usage=usage, capacity=contracted)


def volume_charge(
    sheet: Sheet,
    version: "TariffVersion",
    supply: Supply,
    prices: "UnitPrices",
    table: int | None,
    usage: Exact,
    days: int | None,
) -> Exact:
    """Return the period's volume charge. `usage` is what `monthly_equivalent` gave for the `days` charged."""
    sheet += prices.shared_steps
    scaled = days and version.proration.method == "monthly_equivalent"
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
    if not (scaled and days):
        return charge
    return sheet.put(
        Label("step.prorated_volume_charge"),
        version.proration.cited,
        "{charge} × {days} ÷ 30",
        ratio(charge * days, STANDARD_DAYS),
        charge=charge,
        days=days,
    )


def _blocks(sheet: Sheet, version: "TariffVersion", supply: Supply, usage: Exact) -> list[tuple[int, Exact]]:
    """Return (index, m³) for each block that the usage reaches.

    With blocks up to 20 and 100, a usage of 50 gives [(0, 20), (1, 30)].
    """
    unit = capacity(Sheet(), version, supply.terms) if version.volume.limits_by_capacity else 1
    blocks: list[tuple[int, Exact]] = []
    lower: Exact = 0
    for index, rate in enumerate(rates_in(version, supply.billing_month)):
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
