"""The days on which a contract has its supply point and each of its meters."""

from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

from ledger.events.usage import MeterRemoved, MeterReplaced
from ledger.history.contract import History
from ledger.history.meter_places import MeterPlaces, changes_by_day, opening_slots
from ledger.history.meters import MeterSlot
from tariffs.base.months import ONE_DAY

SpanKind = Literal["meter", "supply_point"]


class SupplySpan(NamedTuple):
    """A contract's use of a meter or a supply point, from the day after `after` through `through`.

    `after` is the day of the opening index. So a span that begins where another ends has no day in common with it.
    """

    contract: str
    kind: SpanKind
    name: str
    after: date
    through: date
    # For a meter, in whole m³. The last is known once it has gone, or has been read on the contract's last day.
    first_index: int | None = None
    last_index: int | None = None
    dial: int = 0


class _Follower(MeterPlaces):
    """Follows the changes of meters, and keeps a span for each meter that has gone."""

    def __init__(self, history: History) -> None:
        super().__init__(opening_slots(history))
        self.contract, self.gone = history.contract, list[SupplySpan]()
        # The day of each meter's first index, by the event that gave it.
        self.fitted_on = {history.started.id: history.started.start - ONE_DAY}

    def span(self, slot: MeterSlot, through: date, last_index: int | None) -> SupplySpan:
        after = self.fitted_on[slot.event]
        return SupplySpan(self.contract, "meter", slot.meter, after, through, int(slot.index), last_index, slot.dial)

    def take_final_index(self, slot: MeterSlot, event: MeterReplaced | MeterRemoved) -> None:
        self.gone.append(self.span(slot, event.date, int(event.final_index)))


def supply_spans(history: History, as_last_read: Iterable[MeterSlot] = ()) -> list[SupplySpan]:
    """Return a contract's spans. `as_last_read` has its meters as its reads leave them, if those are known."""
    follower, started = _Follower(history), history.started
    for day, changes in sorted(changes_by_day(history).items()):
        follower.fitted_on |= {event.id: day for events in (changes.added, changes.replaced) for event in events}
        follower.fit(changes)
        follower.remove(changes.removed)
    end = history.terminated.date if history.terminated else date.max
    last = {slot.meter: int(slot.index) for slot in as_last_read if slot.day == end}
    spans = follower.gone + [follower.span(slot, end, last.get(slot.meter)) for slot in follower.slots]
    if started.supply_point:
        spans.append(SupplySpan(history.contract, "supply_point", started.supply_point, started.start - ONE_DAY, end))
    return spans


def contracts_read_on(spans: Iterable[SupplySpan], day: date) -> set[str]:
    """Return the contracts that a read of one meter or supply point on a day may belong to.

    On the day of a move it closes the old contract, since the new one has that index as its opening.
    """
    touching = [span for span in spans if span.after <= day <= span.through]
    return {span.contract for span in [span for span in touching if span.after < day] or touching}
