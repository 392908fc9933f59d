"""One version of a tariff (選択約款), as its TOML file and its `tariff_published` event hold it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from tariffs.base.messages import Message, clauses, entries
from tariffs.base.values import Day, Flag, Record, Text
from tariffs.clauses import (
    basic_charge,
    capacity,
    discount,
    eligibility,
    excess,
    load_factor_shortfall,
    off_season,
    payment,
    peak_time_excess,
    take_shortfall,
    termination,
    volume,
)
from tariffs.clauses.adjustment import Adjustment
from tariffs.clauses.base import Clause, OnCauses
from tariffs.clauses.basic_charge import BasicCharge, BasicKind
from tariffs.clauses.capacity import Capacity
from tariffs.clauses.changeover import Changeover
from tariffs.clauses.clawback import Clawback
from tariffs.clauses.cogeneration import Cogeneration
from tariffs.clauses.contract_year import ContractYear
from tariffs.clauses.discount import Discount
from tariffs.clauses.eligibility import Eligibility
from tariffs.clauses.excess import Excess
from tariffs.clauses.fee import Fee
from tariffs.clauses.load_factor_shortfall import LoadFactorShortfall
from tariffs.clauses.mains_work import MainsWorkRecovery
from tariffs.clauses.notices import Notices
from tariffs.clauses.off_season import OffSeason
from tariffs.clauses.payment import Payment
from tariffs.clauses.peak_season import PeakSeason
from tariffs.clauses.peak_time_excess import PeakTimeExcess
from tariffs.clauses.proration import DEFAULT_PRORATION, Proration
from tariffs.clauses.subsidy import SubsidyCover
from tariffs.clauses.tax import Tax
from tariffs.clauses.volume import Volume

# What each kind of clause needs of the rest of a version.
CHECKS = (
    basic_charge.check,
    capacity.check,
    discount.check,
    eligibility.check,
    excess.check,
    load_factor_shortfall.check,
    off_season.check,
    payment.check,
    peak_time_excess.check,
    take_shortfall.check,
    termination.check,
    volume.check,
)


class Penalties(Record):
    """The penalties (補償料) of a contract year."""

    load_factor_shortfall: LoadFactorShortfall | None = None
    take_shortfall: Clause | None = None
    max_hourly_excess: Excess | None = None
    peak_season_excess: Excess | None = None
    peak_time_excess: PeakTimeExcess | None = None
    calorific_change: Clause | None = None


class Ending(Record):
    """The clauses on ending a contract, or changing it in mid-year."""

    whole_basic_charge: OnCauses | None = None
    termination: OnCauses | None = None
    excess_true_up: OnCauses | None = None
    mains_work: MainsWorkRecovery | None = None


class TariffVersion(Record):
    """A tariff as it stands from the day `effective`."""

    id: Annotated[str, Field(strict=True, pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=80)] = Field(
        description="What contracts name the tariff by; the same in every version."
    )
    name: Text = Field(description="The tariff's printed name.")
    company: Text = Field(description="The company's printed name.")
    made_up: Flag = Field(default=False, description="Marks a tariff that no company offers.")
    effective: Day = Field(description="The version's first day (実施日).")
    changeover: Changeover | None = None
    tax: Tax
    capacity: Capacity | None = None
    peak_season: PeakSeason | None = None
    cogeneration: Cogeneration | None = None
    basic: Annotated[tuple[BasicCharge, ...], Field(max_length=30)] = ()
    volume: Volume
    off_season: OffSeason | None = None
    adjustment: Adjustment | None = None
    subsidy: SubsidyCover | None = None
    proration: Proration = DEFAULT_PRORATION
    discounts: Annotated[tuple[Discount, ...], Field(max_length=64)] = ()
    fees: Annotated[tuple[Fee, ...], Field(max_length=16)] = ()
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
        return self.has_basic("flow") or self.volume.limits_by_capacity or self.curtailment is not None

    @property
    def options(self) -> set[str]:
        """The options that its discounts and fees ask for."""
        asked = [rule.options for rule in self.discounts] + [rule.options for rule in self.fees]
        return {option for options in asked for option in options}

    @model_validator(mode="after")
    def _clauses_fit_together(self) -> Self:
        # Several clauses may lack the same thing, which is said once.
        if faults := {fault for check in CHECKS for fault in check(self)}:
            raise ValueError(clauses(sorted(faults, key=_catalogue_order)))
        return self


def _catalogue_order(fault: Message) -> tuple[int, str]:
    codes = [f"tariff_check.{name}" for name in entries("tariff_check")]
    return codes.index(fault.code), fault
