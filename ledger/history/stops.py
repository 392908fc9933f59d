"""The stretches in which a contract's supply was stopped (供給停止)."""

from collections.abc import Sequence
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

from ledger.events.collections import SupplyResumed, SupplyStopped
from ledger.history.contract import History
from tariffs.base.months import ONE_DAY


class Stop(NamedTuple):
    """A stop, and its resumption if there has been one."""

    stopped: SupplyStopped
    resumed: SupplyResumed | None

    @property
    def next_first_day(self) -> date:
        """The first day of the next period, or `date.max` while supply is stopped."""
        return max(self.resumed.date, self.stopped.date + ONE_DAY) if self.resumed else date.max


def stops_of(history: History) -> list[Stop]:
    """Return a contract's stops in order. Admission ensures that stops and resumptions take turns."""
    if not (stopped := history.of(SupplyStopped)):
        return []
    return [Stop(*pair) for pair in zip_longest(stopped, history.of(SupplyResumed)[: len(stopped)])]


def stop_after(stops: Sequence[Stop], day: date) -> Stop | None:
    """Return the stop that lasts at the end of a day, or that began on it."""
    return next((stop for stop in stops if stop.stopped.date <= day < stop.next_first_day), None)


def supplied_again(history: History, read_day: date) -> date:
    """Return the first day of the period that follows a read, or `date.max` while supply is stopped."""
    stop = stop_after(stops_of(history), read_day)
    return stop.next_first_day if stop else read_day + ONE_DAY
