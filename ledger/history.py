"""One contract's standing events, by type and in business order."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar

from ledger.events.base import ContractEvent
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTerminated,
    ContractTransferred,
    EquipmentChanged,
)
from ledger.standing import Recorded, standing
from tariffs.terms import Terms

Kind = TypeVar("Kind", bound=ContractEvent)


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
        self.standing = standing(recorded)
        self._by_id: dict[str, Recorded] = {}
        self._by_type: dict[type, list[Any]] = {}
        for _, event in self.standing:
            if isinstance(event, ContractEvent) and (as_of is None or event.day <= as_of):
                self._by_type.setdefault(type(event), []).append(event)
        for events in self._by_type.values():
            if len(events) > 1:
                events.sort(key=lambda event: (event.day, event.id))
        self.exists = ContractStarted in self._by_type
        self.terminated = next(iter(self.of(ContractTerminated)), None)
        # These two are only for a contract that exists.
        if self.exists:
            self.started = self.of(ContractStarted)[0]
            self.timeline = self._timeline()

    def of(self, kind: type[Kind]) -> list[Kind]:
        return self._by_type.get(kind, [])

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
        return max([events[-1].day for events in self._by_type.values()], default=date.min)

    def first_day_after(self, day: date) -> date | None:
        return min((event.day for event in self if event.day > day), default=None)

    def _timeline(self) -> list[Agreed]:
        started = self.started
        states = [Agreed(started.start, started.terms, started.general_tariff, (started.id,))]
        changes: list[ContractChanged | EquipmentChanged] = [*self.of(ContractChanged), *self.of(EquipmentChanged)]
        for change in sorted(changes, key=lambda change: change.effective):
            before = states[-1]
            if isinstance(change, ContractChanged):
                terms, general = change.terms, change.general_tariff or before.general_tariff
            else:
                terms, general = Terms(equipment=change.equipment), before.general_tariff
            events = (*before.events, change.id)
            states.append(Agreed(change.effective, before.terms.changed_by(terms), general, events, change))
        return states

    def agreed_on(self, day: date) -> Agreed:
        for state in reversed(self.timeline):
            if state.since <= day:
                return state
        return self.timeline[0]

    def holder_on(self, day: date) -> ContractStarted | ContractTransferred:
        """The event that names the customer of that day."""
        return next((each for each in reversed(self.of(ContractTransferred)) if each.date <= day), self.started)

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
