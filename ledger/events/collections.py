"""Collecting what is overdue (督促), and stopping supply (供給停止)."""

from datetime import date as Date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ledger.events.base import DatedEvent, Event
from ledger.events.generated import GeneratedEvent
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.messages import Message

REMINDER = "reminder"

_DayCount = Annotated[int, Field(strict=True, ge=1, le=3_650)]


def _each_once(days: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(days)) < len(days):
        raise ValueError(Message("event_field.repeated_days"))
    return days


class CollectionPolicySet(Event):
    """When reminders and stop notices are issued. The last one recorded applies; with none, nothing is issued.

    A reminder comes `remind_days` after a deadline. Supply may be stopped `stop_days` after the read, and a stop notice
    comes each of `notice_days` before that.
    """

    traits = Traits(
        sent_by="operator", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["collection_policy_set"]
    remind_days: Annotated[int, Field(strict=True, ge=0, le=3_650)]
    stop_days: _DayCount
    notice_days: Annotated[tuple[_DayCount, ...], Field(max_length=10), AfterValidator(_each_once)]


class ReminderIssued(GeneratedEvent, DatedEvent):
    """A reminder (督促状) or a stop notice (供給停止予告) for one debt, of which `amount` was unpaid.

    `stage` is reminder, or stop_notice_1, stop_notice_2 and so on.
    """

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["reminder_issued"]
    stage: str
    amount: int
    # The id under which the invoice, old balance or refund was first recorded, and an invoice's number.
    debt: str
    invoice: int | None = None
    pay_by: Date
    # For a stop notice: the first day on which supply may be stopped, and which of `notice_days` this is.
    stop_day: Date | None = None
    days_before: int | None = None
    derived_at: int
    customer_event: str
    issuer_event: str | None = None


class SupplyStopped(DatedEvent):
    """Supply was stopped (供給停止). A read on that day ends a period, and nothing is owed until it is resumed."""

    traits = Traits(
        sent_by="writer",
        may_be_future=False,
        dated=Dated.START_TO_END,
        moves_money=False,
        on_snapshot=OnSnapshot.SUPPLY,
    )

    type: Literal["supply_stopped"]


class SupplyResumed(DatedEvent):
    """Supply that was stopped is back (供給再開). A period begins on that day, or the next if it was stopped then."""

    traits = Traits(
        sent_by="writer",
        may_be_future=False,
        dated=Dated.START_TO_END,
        moves_money=False,
        on_snapshot=OnSnapshot.SUPPLY,
    )

    type: Literal["supply_resumed"]
