"""Closing the books (月次締め)."""

from typing import Annotated, Literal

from pydantic import PlainSerializer

from ledger.events.base import Event
from ledger.events.generated import GeneratedEvent
from ledger.events.traits import Dated, OnSnapshot, Traits
from tariffs.base.values import Month, Record

# A ledger's total may be beyond the integers that JSON holds exactly, so it is stored as a string.
Total = Annotated[int, PlainSerializer(str, return_type=str, when_used="json")]


class PeriodClosed(Event):
    """The books of this month, and of all before it, never change again. It cannot be corrected or voided."""

    traits = Traits(
        sent_by="operator", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["period_closed"]
    month: Month


class ClosedAccount(Record):
    """An account's debits and credits in a closed month, and its balance at the month's end."""

    account: str
    debit: Total
    credit: Total
    balance: Total


class PeriodTotalsFixed(GeneratedEvent):
    """The totals of a closed month. `closed_at` and `hash` are the checkpoint of its `period_closed`."""

    traits = Traits(
        sent_by="ledger", may_be_future=True, dated=Dated.ANY_DAY, moves_money=False, on_snapshot=OnSnapshot.NO_EFFECT
    )

    type: Literal["period_totals_fixed"]
    month: str
    closed_at: int
    hash: str
    accounts: tuple[ClosedAccount, ...]
