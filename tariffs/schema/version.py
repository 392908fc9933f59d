"""One version of a tariff (選択約款), as its TOML file and its `tariff_published` event hold it."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from tariffs.base.labels import word
from tariffs.base.messages import Message, clauses
from tariffs.base.values import Day, Flag, Month, Name, Positive, PositiveYen, Quantity, Record, Text, quoted
from tariffs.clauses.contract import Clause, Clawback, ContractYear, Count, Eligibility, Ending, Notices, Penalties
from tariffs.schema.terms import Equipment

Commodity = Literal["lng", "lpg", "propane"]
BasicKind = Literal["fixed", "flow", "peak_season"]
MonthNumbers = Annotated[
    tuple[Annotated[int, Field(strict=True, ge=1, le=12)], ...],
    Field(min_length=1, max_length=12),
    AfterValidator(lambda months: tuple(dict.fromkeys(months))),
]


def _day_of_year(text: str) -> str:
    try:
        return date.fromisoformat(f"2000-{text}").isoformat()[5:]
    except ValueError:
        raise ValueError(Message("tariff_check.day_of_year", value=quoted(text))) from None


DaysOfYear = Annotated[tuple[Annotated[Name, AfterValidator(_day_of_year)], ...], Field(max_length=60)]


class Changeover(Clause):
    rule: Literal["period_end", "old_terms_first_bill", "split_by_days"]


class Tax(Clause):
    percent: Annotated[Quantity, Field(lt=100)]

    @model_validator(mode="after")
    def _is_a_percentage(self) -> Self:
        if 0 < self.percent < 1:
            raise ValueError(Message("tariff_check.percent"))
        return self


class Capacity(Clause):
    minimum_m3_per_hour: Count = 0


class PeakSeason(Clause):
    months: MonthNumbers
    load_factor: Literal["totals", "rounded_averages"] = "totals"


class Cogeneration(Clause):
    includes_fuel_cell: Flag = False
    minimum_kw: Positive | None = None


class BasicCharge(Clause):
    kind: BasicKind
    yen: Quantity
    per_meter: Flag = False
    months: MonthNumbers | None = None


class Rate(Clause):
    name: Name | None = None
    up_to: Positive | None = None
    basic_yen: Quantity | None = None
    unit_yen: Quantity


class Volume(Clause):
    kind: Literal["tables", "blocks", "capacity_blocks"] = "tables"
    basic_per_meter: Flag = False
    rates: Annotated[tuple[Rate, ...], Field(min_length=1, max_length=30)]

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


class Cap(Clause):
    yen: PositiveYen


class Damping(Clause):
    """For some billing months, only a share of the average above a threshold counts."""

    above_yen: PositiveYen
    share: Annotated[Quantity, Field(le=1)]
    first_month: Month
    last_month: Month


class Adjustment(Clause):
    base_yen: PositiveYen
    weights: Annotated[dict[Commodity, Positive], Field(min_length=1)]
    yen_per_100_yen: Positive
    cap: Cap | None = None
    damping: Damping | None = None


class Proration(Clause):
    method: Literal["basic_charge", "monthly_equivalent"] = "basic_charge"
    short_days: Count = 24
    first_or_last_short_days: Count = 29
    long_days: Count = 36

    @property
    def cited(self) -> str:
        """The clause as steps cite it. The default one is our own wording, so it has a Japanese form."""
        return word("step_word.general_terms_on_proration") if self.clause == DEFAULT_PRORATION.clause else self.clause


DEFAULT_PRORATION = Proration(clause="general terms 22(3)")


class Discount(Clause):
    equipment: Equipment
    percent: Annotated[Quantity, Field(le=100)]


class LateSurcharge(Clause):
    percent: Positive


class LateInterest(Clause):
    percent_per_day: Positive
    grace_days: Count


class Payment(Clause):
    days: Count
    closed_days: DaysOfYear = ("12-31", "01-01", "01-02", "01-03")
    extra_closed_days: DaysOfYear = ()
    late_surcharge: LateSurcharge | None = None
    late_interest: LateInterest | None = None


class TariffVersion(Record):
    id: Annotated[str, Field(strict=True, pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=80)]
    name: Text
    company: Text
    made_up: Flag = False
    effective: Day
    changeover: Changeover | None = None
    tax: Tax
    capacity: Capacity | None = None
    peak_season: PeakSeason | None = None
    cogeneration: Cogeneration | None = None
    basic: Annotated[tuple[BasicCharge, ...], Field(max_length=30)] = ()
    volume: Volume
    adjustment: Adjustment | None = None
    proration: Proration = DEFAULT_PRORATION
    discounts: Annotated[tuple[Discount, ...], Field(max_length=16)] = ()
    curtailment: Clause | None = None
    payment: Payment
    eligibility: Annotated[tuple[Eligibility, ...], Field(max_length=30)] = ()
    contract_year: ContractYear | None = None
    penalties: Penalties = Penalties()
    ending: Ending = Ending()
    clawback: Clawback | None = None
    notices: Notices = Notices()

    def has_basic(self, kind: BasicKind) -> bool:
        return any(charge.kind == kind for charge in self.basic)

    @property
    def needs_capacity(self) -> bool:
        return self.has_basic("flow") or self.volume.kind == "capacity_blocks" or self.curtailment is not None

    @model_validator(mode="after")
    def _clauses_fit_together(self) -> Self:
        if faults := list(_misfits(self)):
            raise ValueError(clauses(faults))
        return self


def _misfits(version: TariffVersion) -> Iterator[Message]:
    penalties = version.penalties
    shortfall = penalties.load_factor_shortfall
    facts = {condition.fact for rule in version.eligibility for group in rule.any_of for condition in group}
    seasonal = shortfall or penalties.max_hourly_excess or penalties.peak_time_excess or "load_factor_percent" in facts
    if (seasonal or version.has_basic("peak_season")) and not version.peak_season:
        yield Message("tariff_check.no_peak_season")
    if version.needs_capacity and not version.capacity:
        yield Message("tariff_check.no_capacity")
    if penalties.max_hourly_excess and not version.has_basic("flow"):
        yield Message("tariff_check.needs_flow_basic")
    if penalties.peak_season_excess and not version.has_basic("peak_season"):
        yield Message("tariff_check.needs_peak_season_basic")
    if (penalties.take_shortfall or (shortfall and shortfall.method == "missing_volume")) and version.volume.rates[1:]:
        yield Message("tariff_check.needs_single_rate")
    if version.ending.termination and any(rate.basic_yen is not None for rate in version.volume.rates):
        yield Message("tariff_check.termination_by_table")
    if version.payment.late_surcharge and version.payment.late_interest:
        yield Message("tariff_check.two_late_charges")
    if len({discount.equipment for discount in version.discounts}) < len(version.discounts):
        yield Message("tariff_check.same_equipment")
    for kind in sorted({charge.kind for charge in version.basic}):
        months = [month for charge in version.basic if charge.kind == kind for month in charge.months or range(1, 13)]
        if sorted(months) != list(range(1, 13)):
            yield Message("tariff_check.months_not_covered", kind=kind)
