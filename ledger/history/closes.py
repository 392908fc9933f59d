"""Which months are closed, and since which position."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from ledger.events.closing import PeriodClosed
from ledger.history.effective_events import Recorded
from tariffs.base.months import add_months, first_day_of, month_of


class Close(NamedTuple):
    position: int
    month: str


class Closes(list[Close]):
    """The closes in the order of the log. One of a month that was closed already is left out."""

    def __init__(self, shared: Iterable[Recorded] = ()) -> None:
        for position, event in shared:
            if type(event) is PeriodClosed and not (self and event.month <= self[-1].month):
                self.append(Close(position, event.month))

    def first_open_day(self, position: int) -> date:
        """Return the first day on which an event at this position can be posted."""
        earlier = bisect_left(self, position, key=attrgetter("position"))
        return first_day_of(add_months(self[earlier - 1].month, 1)) if earlier else date.min

    def posting_day(self, day: date, position: int) -> date:
        """Return the day on which the journal has an event of some day that is recorded at a position."""
        return max(day, self.first_open_day(position))

    def covering(self, day: date) -> Close | None:
        """Return the close that closed a day's month, or None while that is open."""
        return next((close for close in self if close.month >= month_of(day)), None)
