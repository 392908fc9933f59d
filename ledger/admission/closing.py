"""Rules for closing a month."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.events.base import Event
from ledger.events.closing import PeriodClosed
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.messages import Message
from tariffs.base.months import last_day_of


def closing_problems(before: Reference, new: Sequence[Event], today: date) -> Iterator[Problem]:
    """Refuse to close a month that has not ended, and warn of one that is closed already."""
    for event in new:
        if isinstance(event, PeriodClosed):
            if (last_day := last_day_of(event.month)) >= today:
                cause = Message("closing.not_ended", month=event.month, today=today)
                yield Problem((event.id,), "month", cause, "future")
            elif before.closes.covering(last_day):
                cause = Message("closing.already_closed", month=event.month, last=before.closes[-1].month)
                yield Problem((event.id,), "month", cause, "already_closed", warning=True)
