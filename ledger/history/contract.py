"""One contract's standing events, by type and in business order."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple, Protocol, TypeVar

from ledger.events import CONTRACT_MODELS
from ledger.events.base import ContractEvent
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTerminated,
    ContractTransferred,
    EquipmentChanged,
)
from ledger.history.effective_events import Recorded, effective_events
from tariffs.schema.terms import Terms

Kind = TypeVar("Kind", bound=ContractEvent)

_BUSINESS_ORDER, _EFFECTIVE = attrgetter("day", "id"), attrgetter("effective")
_NONE_OF_ANY: dict[type, Sequence[Any]] = dict.fromkeys(CONTRACT_MODELS, ())


class _OfKind(Protocol):
    def __call__(self, kind: type[Kind], /) -> Sequence[Kind]: ...


class Agreed(NamedTuple):
    """The contract as it stands from one day on, and the events that made it so."""

    since: date
    terms: Terms
    general_tariff: str | None
    events: tuple[str, ...]
    change: ContractChanged | EquipmentChanged | None = None


class History:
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

    def distinct(self, kind: type[Kind], subject: Callable[[Kind], Hashable]) -> list[Kind]:
        """The first event on each subject. Admission has seen to it that any others say the same."""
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
        states = [Agreed(started.start, started.terms, started.general_tariff, (started.id,))]
        changes: list[ContractChanged | EquipmentChanged] = [*self.of(ContractChanged), *self.of(EquipmentChanged)]
        for change in sorted(changes, key=_EFFECTIVE) if changes else ():
            before = states[-1]
            if isinstance(change, ContractChanged):
                terms, general = change.terms, change.general_tariff or before.general_tariff
            else:
                terms, general = Terms(equipment=change.equipment), before.general_tariff
            events = (*before.events, change.id)
            states.append(Agreed(change.effective, before.terms.changed_by(terms), general, events, change))
        return states

    @property
    def tariffs(self) -> tuple[str, ...]:
        """Its own, and every general tariff that it has named, in the order of their ids."""
        named = {self.started.tariff}
        for state in self.timeline:
            named.add(state.general_tariff or self.started.tariff)
        return tuple(sorted(named))

    def agreed_on(self, day: date) -> Agreed:
        for state in reversed(self.timeline):
            if state.since <= day:
                return state
        return self.timeline[0]

    def holder_on(self, day: date) -> ContractStarted | ContractTransferred:
        """The event that names the customer of that day."""
        for transfer in reversed(self.of(ContractTransferred)):
            if transfer.date <= day:
                return transfer
        return self.started

    def first_known(self, event_id: str) -> int:
        """The position of the event or, if it is a correction, of the first version of it."""
        return self.versions(event_id)[-1].position

    def versions(self, event_id: str) -> list[Recorded]:
        """The event, then whatever it corrects, back to the first version."""
        self._by_id = self._by_id or {recorded.event.id: recorded for recorded in self.recorded}
        found = [self._by_id[event_id]]
        while (earlier := found[-1].event.corrects) in self._by_id:
            found.append(self._by_id[earlier])
        return found
