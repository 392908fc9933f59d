"""The kinds of clause that govern a contract as a whole: eligibility, penalties, leaving, notices."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tariffs.base.messages import Message
from tariffs.base.values import Flag, Name, Positive, Quantity, Record
from tariffs.schema.terms import Dwelling, EquipmentKind, TerminationCause

Count = Annotated[int, Field(strict=True, ge=0, le=366)]
Hour = Annotated[int, Field(strict=True, ge=0, le=24)]


class Clause(Record):
    """Anything that cites the printed terms."""

    clause: Name


class Condition(Record):
    fact: Literal[
        "capacity_m3_per_hour",
        "generator_kw",
        "generator_m3_per_hour",
        "meter_m3_per_hour",
        "monthly_average_m3",
        "take_percent",
        "load_factor_percent",
        "peak_time_percent",
        "accepts_curtailment",
        "dwelling",
        "equipment",
    ]
    at_least: Quantity | None = None
    at_most: Quantity | None = None
    below: Quantity | None = None
    one_of: Annotated[tuple[Dwelling | EquipmentKind, ...], Field(min_length=1, max_length=10)] | None = None

    @model_validator(mode="after")
    def _test_fits_fact(self) -> Self:
        limits = sum(limit is not None for limit in (self.at_least, self.at_most, self.below))
        if self.fact == "accepts_curtailment":
            code, fits = "tariff_check.takes_no_test", not limits and not self.one_of
        elif self.fact in ("dwelling", "equipment"):
            code, fits = "tariff_check.takes_one_of", not limits and bool(self.one_of)
        else:
            code, fits = "tariff_check.takes_one_limit", limits == 1 and not self.one_of
        if not fits:
            raise ValueError(Message(code, fact=self.fact))
        return self


Conditions = Annotated[tuple[Condition, ...], Field(min_length=1, max_length=10)]


class Eligibility(Clause):
    """Met when all the conditions of any one group are."""

    any_of: Annotated[tuple[Conditions, ...], Field(min_length=1, max_length=10)]


class ContractYear(Clause):
    new_supply_counts_from: Literal["day_before_start", "start", "first_read"] = "day_before_start"


class LoadFactorShortfall(Clause):
    minimum_percent: Positive
    method: Literal["missing_volume", "general_difference"]
    multiplier: Positive = Decimal(1)
    general_multiplier: Positive
    higher_of: Clause | None = None


class Excess(Clause):
    tolerance: Positive
    multiplier: Positive
    months: Count


class PeakTimeExcess(Clause):
    from_hour: Hour
    to_hour: Hour
    limit_percent: Positive
    general_multiplier: Positive

    @model_validator(mode="after")
    def _hours_in_order(self) -> Self:
        if self.from_hour >= self.to_hour:
            raise ValueError(Message("tariff_check.hours_order"))
        return self


class Penalties(Record):
    load_factor_shortfall: LoadFactorShortfall | None = None
    take_shortfall: Clause | None = None
    max_hourly_excess: Excess | None = None
    peak_season_excess: Excess | None = None
    peak_time_excess: PeakTimeExcess | None = None
    calorific_change: Clause | None = None


class OnCauses(Clause):
    causes: Annotated[tuple[TerminationCause, ...], Field(min_length=1, max_length=4)]


class MainsWorkRecovery(Clause):
    within_years: Annotated[int, Field(strict=True, ge=1, le=50)]


class Ending(Record):
    whole_basic_charge: OnCauses | None = None
    termination: OnCauses | None = None
    excess_true_up: OnCauses | None = None
    mains_work: MainsWorkRecovery | None = None


class Clawback(Clause):
    periods: Literal["ending_since", "beginning_after"]
    late_price_multiplier: Positive | None = None
    refundable: Flag = False


class LowUsage(Clause):
    monthly_average_m3: Positive
    years: Annotated[int, Field(strict=True, ge=1, le=50)]


class Reapplication(Clause):
    """On coming back to the same tariff within a year of leaving it early, unless it is widened."""

    after_any_optional_tariff: Flag = False
    for_any_optional_tariff: Flag = False


class Notices(Record):
    """Clauses that leave a decision to the company."""

    lapse: Clause | None = None
    low_usage: LowUsage | None = None
    repeated_penalties: Clause | None = None
    reapplication: Reapplication | None = None
    early_switch: Clause | None = None
    arrears: Clause | None = None
    overlap: Clause | None = None
