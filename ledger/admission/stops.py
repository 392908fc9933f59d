"""Rules for stopping and resuming supply."""

from collections.abc import Iterator
from itertools import pairwise

from ledger.admission.facts import HistoryFacts
from ledger.events.collections import SupplyResumed
from ledger.events.usage import MeterRead
from ledger.history.problems import Problem
from ledger.history.stops import stop_after, stops_of
from tariffs.base.messages import Message
from tariffs.base.values import quoted


def stop_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require stops and resumptions to take turns. Warn of a stop with no read, and of a read during one."""
    history, stops = facts.history, stops_of(facts.history)
    early = [stop.resumed for stop in stops if stop.resumed and stop.resumed.date < stop.stopped.date]
    if unpaired := early or history.of(SupplyResumed)[len(stops) :]:
        cause = Message("admission.not_stopped", event=quoted(unpaired[0].id), day=unpaired[0].date)
        yield Problem((unpaired[0].id,), "date", cause, "not_stopped")
        return
    if not stops:
        return
    for (first, resumed), (second, _) in pairwise(stops):
        if not resumed or second.date < resumed.date or second.date == first.date:
            cause = Message("admission.stopped_already", event=quoted(second.id), other=quoted(first.id))
            yield Problem((second.id, first.id), "date", cause, "overlap")
            return
    read_days = {period.last_day for period in facts.metering.periods if not period.unread}
    for stopped, _ in stops:
        if stopped.date not in read_days:
            cause = Message("admission.no_read_at_stop", day=stopped.date)
            yield Problem((stopped.id,), "date", cause, "read_missing", warning=True)
    for read in history.of(MeterRead):
        if read.date not in read_days and (stop := stop_after(stops, read.date)) and stop.stopped.date < read.date:
            cause = Message("admission.read_while_stopped", day=stop.stopped.date)
            yield Problem((read.id,), "date", cause, "supply_stopped", warning=True)
