"""One contract's effective events, by type and in business order, and the timeline of what was agreed."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import Any, Protocol, TypeVar

from ledger.events import CONTRACT_MODELS
from ledger.events.base import ContractEvent
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTerminated,
    ContractTransferred,
    CustomerEvent,
    CustomerUpdated,
    EquipmentChanged,
)
from ledger.history.effective_events import Recorded, effective_events
from tariffs.schema.terms import Terms

Kind = TypeVar("Kind", bound=ContractEvent)

_BUSINESS_ORDER, _EFFECTIVE = attrgetter("day", "id"), attrgetter("effective")
_DAY, _SINCE = attrgetter("day"), attrgetter("since")
_NONE_OF_ANY: dict[type, Sequence[Any]] = dict.fromkeys(CONTRACT_MODELS, ())


class _OfKind(Protocol):
    def __call__(self, kind: type[Kind], /) -> Sequence[Kind]: ...


@dataclass(slots=True)
class Agreed:
    """The contract as it stands from one day on, and the events that made it so."""

    since: date
    tariff: str
    terms: Terms
    general_tariff: str | None
    # The ids of the start and of every change, in one list for the whole timeline, and how many of them apply.
    ids: list[str]
    applied: int
    change: ContractChanged | EquipmentChanged | None = None
    _events: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)

    @property
    def events(self) -> tuple[str, ...]:
        """The ids of the start and of the changes so far."""
        self._events = self._events or tuple(self.ids[: self.applied])
        return self._events


class History:
    """`recorded` is every event, in position order. `of(kind)` gives the effective ones up to `as_of`, by day."""

    def __init__(self, contract: str, recorded: Sequence[Recorded], as_of: date | None = None) -> None:
        self.contract = contract
        self.recorded = recorded
        self.as_of = as_of
        self.effective_events = effective_events(recorded)
        self._by_id: dict[str, Recorded] = {}
        by_type: dict[type, list[Any]] = {}
        event: Any
        for _, event in self.effective_events:
            kind = type(event)
            if kind in CONTRACT_MODELS and (as_of is None or event.day <= as_of):
                by_type.setdefault(kind, []).append(event)
        for events in by_type.values():
            if len(events) > 1:
                events.sort(key=_BUSINESS_ORDER)
        self._by_type = by_type
        # The events of one type. Not a method, since a calculation asks dozens of times.
        self.of: _OfKind = (_NONE_OF_ANY | by_type).__getitem__
        self.exists = ContractStarted in by_type
        self.terminated: ContractTerminated | None = next(iter(self.of(ContractTerminated)), None)
        # These two are only for a contract that exists.
        if self.exists:
            self.started: ContractStarted = self.of(ContractStarted)[0]
            self.timeline = self._timeline()

    def between(self, kind: type[Kind], first_day: date, last_day: date) -> Sequence[Kind]:
        """Return the events of one type from one day to another, both included."""
        events = self.of(kind)
        return events[bisect_left(events, first_day, key=_DAY) : bisect_right(events, last_day, key=_DAY)]

    def distinct(self, kind: type[Kind], subject: Callable[[Kind], Hashable]) -> list[Kind]:
        """Return the first event on each subject. Admission ensures that any others say the same."""
        first: dict[Hashable, Kind] = {}
        for event in self.of(kind):
            first.setdefault(subject(event), event)
        return list(first.values())

    def __iter__(self) -> Iterator[ContractEvent]:
        return (event for events in self._by_type.values() for event in events)

    @property
    def last_day(self) -> date:
        last = date.min
        for events in self._by_type.values():
            if (day := events[-1].day) > last:
                last = day
        return last

    def first_day_after(self, day: date) -> date | None:
        return min((event.day for event in self if event.day > day), default=None)

    def _timeline(self) -> list[Agreed]:
        started = self.started
        ids = [started.id]
        states = [Agreed(started.start, started.tariff, started.terms, started.general_tariff, ids, 1)]
        changes: list[ContractChanged | EquipmentChanged] = [*self.of(ContractChanged), *self.of(EquipmentChanged)]
        for change in sorted(changes, key=_EFFECTIVE) if changes else ():
            before = states[-1]
            if isinstance(change, ContractChanged):
                tariff = change.tariff or before.tariff
                terms, general = change.terms, change.general_tariff or before.general_tariff
            else:
                tariff, terms, general = before.tariff, Terms(equipment=change.equipment), before.general_tariff
            ids.append(change.id)
            states.append(
                Agreed(change.effective, tariff, before.terms.changed_by(terms), general, ids, len(ids), change)
            )
        return states

    @property
    def tariffs(self) -> tuple[str, ...]:
        """Every tariff and general tariff that the contract has named, in the order of their ids."""
        named: set[str] = set()
        for state in self.timeline:
            named.update((state.tariff, state.general_tariff or state.tariff))
        return tuple(sorted(named))

    def tariff_on(self, day: date) -> str:
        """Return the id of the tariff that applies on a day. `date.max` gives the latest."""
        return self.agreed_on(day).tariff

    def agreed_on(self, day: date) -> Agreed:
        """Return what was agreed for a day or, before the contract starts, for its first day."""
        return self.timeline[bisect_right(self.timeline, day, 1, key=_SINCE) - 1]

    def changes_within(self, first_day: date, last_day: date) -> list[Agreed]:
        """Return the changed states that begin after the first of two days, and by the last."""
        start = bisect_right(self.timeline, first_day, 1, key=_SINCE)
        return self.timeline[start : bisect_right(self.timeline, last_day, start, key=_SINCE)]

    def holder_on(self, day: date) -> ContractStarted | ContractTransferred:
        """Return the event by which the customer of that day came to hold the contract."""
        transfers = self.of(ContractTransferred)
        made = bisect_right(transfers, day, key=_DAY)
        return transfers[made - 1] if made else self.started

    def customer_on(self, day: date) -> CustomerEvent:
        """Return the event with the customer's details on a day. An update on a transfer's day is the new holder's."""
        return self.details_of(self.holder_on(day), day)

    def details_of(self, holder: ContractStarted | ContractTransferred, day: date) -> CustomerEvent:
        """Return the event with one holder's details on a day or, if they had handed the contract on, their last."""
        if not self.of(CustomerUpdated):
            return holder
        updates = self.between(CustomerUpdated, holder.day, day)
        return next((update for update in reversed(updates) if self.holder_on(update.date) is holder), holder)

    def first_known(self, event_id: str) -> int:
        """Return the position of the event or, if it is a correction, of the first version of it."""
        return self.versions(event_id)[-1].position

    def versions(self, event_id: str) -> list[Recorded]:
        """Return the event, then whatever it corrects, back to the first version."""
        self._by_id = self._by_id or {recorded.event.id: recorded for recorded in self.recorded}
        found = [self._by_id[event_id]]
        while (earlier := found[-1].event.corrects) in self._by_id:
            found.append(self._by_id[earlier])
        return found
