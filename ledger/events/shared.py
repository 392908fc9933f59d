"""Events that belong to no one contract: prices, tariffs, holidays, the issuer, the rules. And the void."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ledger.events.base import GENERATED_PREFIX, Event
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.messages import Message
from tariffs.base.months import add_months, first_day_of, month_of, months_between
from tariffs.base.validation import FieldError
from tariffs.base.values import FIRST_YEAR, LAST_YEAR, Day, Month, Name, Positive, Quantity, Text, quoted
from tariffs.bill.commodity_prices import WINDOW_FIRST, WINDOW_LAST
from tariffs.bill.subsidies import Funder
from tariffs.clauses.adjustment import Commodity
from tariffs.editions import EDITIONS, FIRST_EDITION, NEWEST_EDITION
from tariffs.schema.version import TariffVersion

# The id of the holidays that a new ledger is given.
LEDGERS_CALENDAR = f"{GENERATED_PREFIX}holidays"

Year = Annotated[int, Field(strict=True, ge=FIRST_YEAR, le=LAST_YEAR)]


def earliest_read_in(month: str) -> Day:
    """Return the first day of the month before. That margin covers a read that names the next month as its own."""
    return first_day_of(add_months(month, -1))


class TradeStatisticsPublished(Event):
    """One month's imports of one commodity (貿易統計)."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.FROM_A_DAY
    )

    type: Literal["trade_statistics_published"]
    month: Month
    commodity: Commodity
    tonnes: Quantity
    thousand_yen: Quantity

    @property
    def affects_from(self) -> Day:
        return earliest_read_in(add_months(self.month, -WINDOW_LAST))

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if self.tonnes and not self.thousand_yen:
            raise FieldError("thousand_yen", Message("event_field.imports_without_value"))
        return self


class AveragePricesPublished(Event):
    """Three months' average prices in yen a tonne, used in place of the statistics."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.FROM_A_DAY
    )

    type: Literal["average_prices_published"]
    first_month: Month
    last_month: Month
    lng: Positive | None = None
    lpg: Positive | None = None
    propane: Positive | None = None

    @property
    def prices(self) -> dict[str, Quantity]:
        return {name: yen for name in ("lng", "lpg", "propane") if (yen := getattr(self, name)) is not None}

    @property
    def affects_from(self) -> Day:
        return earliest_read_in(add_months(self.first_month, -WINDOW_FIRST))

    @model_validator(mode="after")
    def _is_a_window_with_a_price(self) -> Self:
        if months_between(self.first_month, self.last_month) != 2:
            raise FieldError("last_month", Message("event_field.window"))
        if not self.prices:
            raise ValueError(Message("event_field.no_price"))
        return self


class PriceConfirmed(Event):
    """An operator has checked a billing month's average price. It covers this figure only, whichever events give it."""

    traits = Traits(
        sent_by="operator",
        may_be_future=True,
        dated=Dated.ANY_DAY,
        moves_money=False,
        on_snapshot=OnSnapshot.FROM_A_DAY,
    )

    type: Literal["price_confirmed"]
    commodity: Commodity
    month: Month
    yen_per_tonne: Quantity
    reason: Text

    @property
    def affects_from(self) -> Day:
        return earliest_read_in(self.month)


class SubsidyAnnounced(Event):
    """Yen taken off the unit prices of these billing months, by the government or as the company's own rebate."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.FROM_A_DAY
    )

    type: Literal["subsidy_announced"]
    first_month: Month
    last_month: Month
    yen_per_m3: Quantity
    grant_yen_per_m3: Annotated[
        Quantity | None, Field(description="What the government pays the retailer a m³. By default, `yen_per_m3`.")
    ] = None
    funded_by: Annotated[Funder, Field(description="Only an operator may send a company's rebate.")] = "government"
    tariffs: Annotated[
        Annotated[
            tuple[Name, ...], Field(min_length=1, max_length=1_000), AfterValidator(lambda ids: tuple(sorted(set(ids))))
        ]
        | None,
        Field(description="The ids of the tariffs that it covers. By default, all."),
    ] = None

    @property
    def grant(self) -> Decimal:
        """The yen a m³ that the books show as owed by the government."""
        if self.funded_by == "company":
            return Decimal()
        return self.yen_per_m3 if self.grant_yen_per_m3 is None else self.grant_yen_per_m3

    @property
    def operators_field(self) -> str | None:
        return "funded_by" if self.funded_by == "company" else None

    @property
    def affects_from(self) -> Day:
        return earliest_read_in(self.first_month)

    @model_validator(mode="after")
    def _months_in_order(self) -> Self:
        if self.last_month < self.first_month:
            raise FieldError("last_month", Message("event_field.before", other="first_month"))
        return self

    @model_validator(mode="after")
    def _rebate_has_no_grant(self) -> Self:
        if self.funded_by == "company" and self.grant_yen_per_m3:
            raise FieldError("grant_yen_per_m3", Message("event_field.grant_for_rebate"))
        return self


class TariffPublished(Event):
    """One whole version of a tariff (選択約款), with the fields of a tariff file."""

    traits = Traits(
        sent_by="operator",
        may_be_future=True,
        dated=Dated.ANY_DAY,
        moves_money=False,
        on_snapshot=OnSnapshot.FROM_A_DAY,
    )

    type: Literal["tariff_published"]
    tariff: TariffVersion

    @property
    def affects_from(self) -> Day:
        return earliest_read_in(month_of(self.tariff.effective))

    @property
    def affects_tariff(self) -> str:
        return self.tariff.id


class HolidaysPublished(Event):
    """Every national holiday of these years. For each year, the last list to be recorded applies."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.FROM_A_DAY
    )

    type: Literal["holidays_published"]
    first_year: Year
    last_year: Year
    days: Annotated[tuple[Day, ...], Field(max_length=10_000), AfterValidator(lambda days: tuple(sorted(set(days))))]

    @property
    def affects_from(self) -> Day:
        # A deadline falls after its bill, and may cross into a later year.
        return date(self.first_year - 2, 1, 1)

    @model_validator(mode="after")
    def _days_fill_the_years(self) -> Self:
        if self.last_year < self.first_year:
            raise FieldError("last_year", Message("event_field.before", other="first_year"))
        years = set(range(self.first_year, self.last_year + 1))
        if stray := [day for day in self.days if day.year not in years]:
            raise FieldError(
                "days", Message("input.year_out_of_range", value=stray[0], first=self.first_year, last=self.last_year)
            )
        if empty := years - {day.year for day in self.days}:
            raise FieldError("days", Message("event_field.no_holiday", year=min(empty)))
        return self


def _registration_number(text: str) -> str:
    if not re.fullmatch(r"T[0-9]{13}", text):
        raise ValueError(Message("event_field.not_a_registration_number", value=quoted(text)))
    weighted = sum(int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(text[2:])))
    if int(text[1]) != 9 - weighted % 9:
        raise ValueError(Message("event_field.check_digit", value=text))
    return text


class IssuerRegistered(Event):
    """The retailer whose ledger this is (適格請求書発行事業者). The last one recorded applies."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["issuer_registered"]
    name: Text
    registration_number: Annotated[Name, AfterValidator(_registration_number)]
    address: Text | None = None
    postal_code: Name | None = None
    phone: Name | None = None
    email: Name | None = None
    payment_instructions: Text | None = None


class ChangeAcknowledged(Event):
    """An operator has seen a change of the issuer or of the receiving account. `change` is the id of its event."""

    traits = Traits(
        sent_by="operator", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["change_acknowledged"]
    change: Name
    reason: Text


class CalorificValueChanged(Event):
    """The standard calorific value (標準熱量) of a tariff's gas, from this day on."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.FROM_A_DAY
    )

    type: Literal["calorific_value_changed"]
    tariff: Name
    date: Day
    old_mj: Positive
    new_mj: Positive

    @property
    def affects_from(self) -> Day:
        return self.date

    @property
    def affects_tariff(self) -> str:
        return self.tariff


def _known_edition(edition: int) -> int:
    if edition not in EDITIONS:
        raise ValueError(Message("event_field.unknown_edition", edition=quoted(edition), newest=NEWEST_EDITION))
    return edition


class RulesAdopted(Event):
    """An edition of the calculation rules applies from this day on. It changes nothing that is already issued."""

    traits = Traits(
        sent_by="operator",
        may_be_future=True,
        dated=Dated.ANY_DAY,
        moves_money=False,
        on_snapshot=OnSnapshot.FROM_A_DAY,
    )

    type: Literal["rules_adopted"]
    edition: Annotated[int, Field(strict=True, ge=FIRST_EDITION), AfterValidator(_known_edition)]
    effective: Day

    @property
    def affects_from(self) -> Day:
        # A rule that applies from `effective` may still act on an older bill, such as one that is paid later.
        return date.min


class EventVoided(Event):
    """Takes an event out of every calculation. The event itself stays in the log."""

    traits = Traits(
        sent_by="writer", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.REPLAY
    )

    type: Literal["event_voided"]
    event: Name
    reason: Text
