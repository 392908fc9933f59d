"""Which meters a contract has in place, as they are added, replaced and removed."""

from dataclasses import dataclass, field
from datetime import date

from ledger.events.usage import MeterAdded, MeterRead, MeterRemoved, MeterReplaced
from ledger.history.contract import History
from ledger.history.meters import MeterSlot, dial_of
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.values import quoted


@dataclass(slots=True)
class MeterChanges:
    """What happens to a contract's meters on one day."""

    added: list[MeterAdded] = field(default_factory=list)
    replaced: list[MeterReplaced] = field(default_factory=list)
    removed: list[MeterRemoved] = field(default_factory=list)


def changes_by_day(history: History) -> dict[date, MeterChanges]:
    """Return the changes of meters, by their day."""
    days: dict[date, MeterChanges] = {}
    for added in history.of(MeterAdded):
        days.setdefault(added.date, MeterChanges()).added.append(added)
    for replaced in history.of(MeterReplaced):
        days.setdefault(replaced.date, MeterChanges()).replaced.append(replaced)
    for removed in history.of(MeterRemoved):
        days.setdefault(removed.date, MeterChanges()).removed.append(removed)
    return days


def opening_slots(history: History) -> list[MeterSlot]:
    """Return the meters with which a contract starts."""
    started = history.started
    return [MeterSlot.of(meter, started.id, started.start) for meter in started.meters]


class MeterPlaces:
    """The meters in place. It is given the days in order, and notes in `problems` the changes that cannot be true."""

    __slots__ = ("by_meter", "problems", "removed", "slots")

    def __init__(self, slots: list[MeterSlot]) -> None:
        self.slots = slots
        self.by_meter = {slot.meter: slot for slot in slots}
        self.removed: list[MeterSlot] = []
        self.problems: list[Problem] = []

    def take_final_index(self, slot: MeterSlot, event: MeterReplaced | MeterRemoved) -> None:
        """Take the last index of a meter that is about to go. Only a subclass that measures usage needs it."""

    def refuse(self, events: tuple[str, ...], name: str, cause: Message, code: str) -> None:
        self.problems.append(Problem(events, name, cause, code))

    def slot_of(
        self, event: MeterRead | MeterReplaced | MeterRemoved, changes: MeterChanges | None = None
    ) -> MeterSlot | None:
        """Return the slot of the meter that an event is about, or refuse the event. `changes` are those of its day."""
        if event.meter is None:
            meant = self._needing_a_read(changes) if changes else self.slots
            if len(meant) == 1:
                return meant[0]
        elif event.meter in self.by_meter:
            return self.by_meter[event.meter]
        known = [quoted(slot.meter) for slot in self.slots[:10]]
        if event.meter is None:
            cause = Message("admission.meter_required", day=event.date, meters=known)
        else:
            cause = Message("admission.meter_not_in_place", meter=quoted(event.meter), day=event.date, meters=known)
        self.refuse((event.id,), "meter", cause, "unknown_meter")
        return None

    def _needing_a_read(self, changes: MeterChanges) -> list[MeterSlot]:
        """Return the meters that a day neither adds nor removes or, if there are none, those that it adds."""
        added, removed = {event.meter.id for event in changes.added}, {event.meter for event in changes.removed}
        staying = [slot for slot in self.slots if slot.meter not in removed]
        return [slot for slot in staying if slot.meter not in added] or staying or self.slots

    def fit(self, changes: MeterChanges) -> list[str]:
        """Make one day's replacements and additions. Returns the ids of the meters that it added."""
        # A meter that is added and replaced on one day must be added first.
        coming = {event.meter.id for event in changes.added} - self.by_meter.keys()
        self._replace_all([event for event in changes.replaced if event.meter not in coming])
        added = self._add_all(changes.added)
        self._replace_all([event for event in changes.replaced if event.meter in coming])
        return added

    def _add_all(self, additions: list[MeterAdded]) -> list[str]:
        done: dict[str, MeterAdded] = {}
        for event in additions:
            meter = event.meter
            if meter.id in done and event.same_facts(done[meter.id]):
                continue
            if slot := self.by_meter.get(meter.id):
                cause = Message("admission.meter_already_in_place", meter=quoted(meter.id), day=event.date)
                others = (slot.event,) if meter.id in done else ()
                self.refuse((event.id, *others), "meter.id", cause, "contradiction")
            else:
                self.by_meter[meter.id] = MeterSlot.of(meter, event.id, event.date)
                self.slots.append(self.by_meter[meter.id])
                done[meter.id] = event
        return list(done)

    def _replace_all(self, replacements: list[MeterReplaced]) -> None:
        # The day's replacements by the meter that they fitted, and the first in each slot by its present meter.
        done: dict[str, list[MeterReplaced]] = {}
        first_in_slot: dict[str, MeterReplaced] = {}
        # A meter fitted and removed on one day must be fitted first.
        fitted = {event.new_meter.id for event in replacements}
        for event in sorted(replacements, key=lambda one: one.meter in fitted and one.meter != one.new_meter.id):
            new = event.new_meter
            if any(map(event.same_facts, done.get(new.id, ()))) or not (slot := self.slot_of(event)):
                continue
            same_meter = first_in_slot.get(slot.meter)
            if same_meter and (event.meter is None or event.meter == same_meter.meter):
                cause = Message(
                    "admission.replaced_twice", event=quoted(event.id), other=quoted(same_meter.id), day=event.date
                )
                self.refuse((event.id, same_meter.id), "date", cause, "contradiction")
            elif self.by_meter.get(new.id, slot) is not slot:
                self.refuse((event.id,), "new_meter.id", Message("admission.meter_in_use"), "contradiction")
            else:
                self.take_final_index(slot, event)
                self.by_meter[new.id] = self.by_meter.pop(slot.meter)
                first_in_slot[new.id] = first_in_slot.pop(slot.meter, event)
                done.setdefault(new.id, []).append(event)
                slot.meter, slot.dial, slot.index, slot.event = new.id, dial_of(new), int(new.index), event.id
                slot.opening = new.index

    def remove(self, removals: list[MeterRemoved]) -> None:
        """Make one day's removals. A contract keeps at least one meter."""
        done: dict[str, MeterRemoved] = {}
        for event in removals:
            if first := done.get(event.meter):
                if not event.same_facts(first):
                    cause = Message(
                        "admission.removed_twice", event=quoted(event.id), other=quoted(first.id), day=event.date
                    )
                    self.refuse((event.id, first.id), "final_index", cause, "contradiction")
            elif slot := self.slot_of(event):
                if len(self.slots) == 1:
                    cause = Message("admission.last_meter", meter=quoted(slot.meter), day=event.date)
                    self.refuse((event.id, *(other.id for other in done.values())), "meter", cause, "last_meter")
                    continue
                self.take_final_index(slot, event)
                self.slots.remove(self.by_meter.pop(slot.meter))
                self.removed.append(slot)
                done[event.meter] = event
