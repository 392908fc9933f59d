"""Events that measure supply."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ledger.events.base import ContractEvent, DatedEvent
from ledger.events.contract import Meter
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.messages import Message
from tariffs.base.months import month_of, months_between
from tariffs.base.validation import FieldError
from tariffs.base.values import Day, Flag, Hourly, Instant, Month, Name, Positive, Quantity, Text


class MeterRead(DatedEvent):
    """A read (検針) of one meter's index (指針). A long period is not prorated if its read is `delayed_by_company`.

    Only an estimate may leave out `index`. It then takes the previous period's usage.
    """

    traits = Traits(
        sent_by="writer", may_be_future=False, dated=Dated.START_TO_END, moves_money=False, on_snapshot=OnSnapshot.USAGE
    )

    type: Literal["meter_read"]
    # Before `index`, whose check reads it.
    estimated: Flag = False
    index: Quantity | None = Field(default=None, validate_default=True)
    meter: Name | None = None
    billing_month: Month | None = None
    delayed_by_company: Flag = False

    @field_validator("index")
    @classmethod
    def _given_unless_estimated(cls, index: Quantity | None, info: ValidationInfo) -> Quantity | None:
        if index is None and info.data.get("estimated") is False:
            raise ValueError(Message("input.required"))
        return index

    @model_validator(mode="after")
    def _slipped_by_a_month_at_most(self) -> Self:
        if self.billing_month and abs(months_between(month_of(self.date), self.billing_month)) > 1:
            raise FieldError(
                "billing_month", Message("event_field.month_too_far", month=self.billing_month, day=self.date)
            )
        return self


class MeterReplaced(DatedEvent):
    """One meter goes and another takes its place. On a read day this comes before the read."""

    traits = Traits(
        sent_by="writer",
        may_be_future=False,
        dated=Dated.START_TO_END,
        moves_money=False,
        on_snapshot=OnSnapshot.METERS,
    )

    type: Literal["meter_replaced"]
    meter: Name | None = None
    final_index: Quantity
    new_meter: Meter


class MeterAdded(DatedEvent):
    """A further meter is fitted (メーター増設). On a read day it needs no read, since it has its first index."""

    traits = Traits(
        sent_by="writer",
        may_be_future=False,
        dated=Dated.START_TO_END,
        moves_money=False,
        on_snapshot=OnSnapshot.METERS,
    )

    type: Literal["meter_added"]
    meter: Meter


class MeterRemoved(DatedEvent):
    """One of several meters goes (メーター撤去). On a read day it needs no read, since it has its final index."""

    traits = Traits(
        sent_by="writer",
        may_be_future=False,
        dated=Dated.START_TO_END,
        moves_money=False,
        on_snapshot=OnSnapshot.METERS,
    )

    type: Literal["meter_removed"]
    meter: Name
    final_index: Quantity


class UsageAgreed(DatedEvent):
    """An agreed usage (協定使用量) for the period that the read of `date` ends, in place of what the meters show."""

    traits = Traits(
        sent_by="operator",
        may_be_future=False,
        dated=Dated.START_TO_END,
        moves_money=False,
        on_snapshot=OnSnapshot.USAGE,
    )

    type: Literal["usage_agreed"]
    usage_m3: Quantity
    reason: Text


class LoadRecorded(DatedEvent):
    """A day from the load recorder (負荷計測器), or the figures agreed after it failed."""

    traits = Traits(
        sent_by="writer", may_be_future=False, dated=Dated.START_TO_END, moves_money=False, on_snapshot=OnSnapshot.USAGE
    )

    type: Literal["load_recorded"]
    hourly_m3: Hourly | None = None
    max_hourly_m3: Quantity | None = None
    day_m3: Quantity | None = None
    peak_time_m3: Quantity | None = None

    @model_validator(mode="after")
    def _is_recorded_or_agreed(self) -> Self:
        agreed = not (self.max_hourly_m3 is None and self.day_m3 is None and self.peak_time_m3 is None)
        if agreed == (self.hourly_m3 is not None):
            raise ValueError(Message("event_field.load_figures"))
        for name, part in (("peak_time_m3", self.peak_time_m3), ("max_hourly_m3", self.max_hourly_m3)):
            if part is not None and self.day_m3 is not None and part > self.day_m3:
                raise FieldError(name, Message("event_field.above_day"))
        return self


class CurtailmentRecorded(ContractEvent):
    """An emergency curtailment (緊急調整), and the volume cut in an average hour of it."""

    traits = Traits(
        sent_by="writer", may_be_future=False, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.TERMS
    )

    day_field = "start"

    type: Literal["curtailment_recorded"]
    start: Instant
    end: Instant
    average_m3_per_hour: Positive

    @property
    def day(self) -> date:
        return self.start.date()

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise FieldError("end", Message("event_field.not_after_start"))
        return self


class SupplyInterrupted(DatedEvent):
    """The company interrupted supply (供給中止) on `date`, as after a disaster or for works, and `resumed` it."""

    traits = Traits(
        sent_by="writer", may_be_future=False, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.TERMS
    )

    type: Literal["supply_interrupted"]
    resumed: Day

    @model_validator(mode="after")
    def _resumed_afterwards(self) -> Self:
        if self.resumed < self.date:
            raise FieldError("resumed", Message("event_field.resumed_before_date"))
        return self
