"""From reads to the usage of each period. Admission and billing both use this, so they agree."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from ledger.events.contract import Meter
from ledger.events.usage import MeterRead, MeterReplaced
from ledger.history.contract import History
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, month_of
from tariffs.base.values import quoted

_USAGE = attrgetter("usage_m3")
_READ_FACTS = attrgetter("index", "estimated", "billing_month", "delayed_by_company")


class MeterIndex(NamedTuple):
    """A meter in place, with its last index and the event that gave it. `dial` is 10 ** digits, or 0 if not known."""

    meter: str
    dial: int
    last_index: int
    event: str


@dataclass(slots=True)
class Advance:
    """How far one meter went between two of its indexes."""

    meter: str
    earlier: int
    later: int
    dial: int  # added for a roll-over, else 0
    events: tuple[str, str]
    usage_m3: int
    # Where an estimate proved too high: the true usage, how many periods share it, and the event that showed it.
    shared_m3: int | None = None
    shared_periods: int = 1
    shared_with: str | None = None


@dataclass(slots=True)
class Period:
    """A billing period (料金算定期間). The last one has `unread` meters until all are read on one day."""

    first_day: date
    last_day: date
    billing_month: str
    advances: list[Advance]
    reads: list[MeterRead]
    estimated: bool
    unread: tuple[str, ...] = ()
    indexes: list[MeterIndex] = field(default_factory=list)
    delayed_by_company: bool = False

    @property
    def usage_m3(self) -> int:
        return sum(map(_USAGE, self.advances))


@dataclass(slots=True)
class MeterSlot:
    """A place for a meter, with the last index that its present meter showed."""

    meter: str
    dial: int
    index: int
    event: str
    day: date
    # The advances of the open period, and of each period since this meter last showed a real index.
    current: list[Advance] = field(default_factory=list)
    estimated: list[list[Advance]] = field(default_factory=list)
    # Set once a real index is below an estimate: that advance, and the earlier periods that share with this one.
    sharing: tuple[Advance, list[list[Advance]]] | None = None


@dataclass(slots=True)
class Metering:
    periods: list[Period] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # Days on which only some meters were read, and which so closed no period.
    partial_days: list[date] = field(default_factory=list)
    # The meters in place after the last event.
    slots: list[MeterSlot] = field(default_factory=list)


def measure(history: History, after: tuple[date, list[MeterIndex]] | None = None) -> Metering:
    """Return a contract's periods from its start or, given a read day and the meters as it left them, from there."""
    started = history.started
    if after:
        walk = _Walk.after(*after)
    else:
        slots = [
            MeterSlot(meter.id, _dial(meter), int(meter.index), started.id, started.start) for meter in started.meters
        ]
        walk = _Walk(started.start, slots)
    last_day = history.terminated.date if history.terminated else date.max
    return walk.through(history.of(MeterReplaced), history.of(MeterRead), started.start, last_day)


def measure_reads(reads: Iterable[MeterRead], read_day: date, indexes: Iterable[MeterIndex]) -> Metering:
    """Return the periods that these reads add after a read day, given the meters as that day left them."""
    return _Walk.after(read_day, indexes).through((), reads, date.min, date.max)


def _dial(meter: Meter) -> int:
    return 10**meter.digits if meter.digits else 0


class _Walk:
    """Follows the meters day by day, and closes a period whenever all of them are read."""

    __slots__ = ("advances", "by_meter", "first_day", "open", "result", "slots")

    def __init__(self, first_day: date, slots: list[MeterSlot]) -> None:
        self.first_day, self.slots = first_day, slots
        self.by_meter = {slot.meter: slot for slot in slots}
        self.result = Metering([], [], [], slots)
        self.advances: list[Advance] = []
        self.open: Period | None = None

    @classmethod
    def after(cls, read_day: date, indexes: Iterable[MeterIndex]) -> "_Walk":
        return cls(read_day + ONE_DAY, [MeterSlot(*index, read_day, [], []) for index in indexes])

    def through(
        self, replacements: Iterable[MeterReplaced], reads: Iterable[MeterRead], first_day: date, last_day: date
    ) -> Metering:
        """Take the events that lie between two days, both included."""
        days: dict[date, tuple[list[MeterReplaced], list[MeterRead]]] = {}
        for replacement in replacements:
            days.setdefault(replacement.date, ([], []))[0].append(replacement)
        for read in reads:
            days.setdefault(read.date, ([], []))[1].append(read)
        for day in sorted(days):
            replaced, taken = days[day]
            if first_day <= day <= last_day:
                if replaced:
                    self._replace_all(replaced)
                if taken:
                    self._read_all(day, taken)
        if self.open:
            self.result.periods.append(self.open)
        return self.result

    def _refuse(self, events: tuple[str, ...], name: str, cause: Message, code: str) -> None:
        self.result.problems.append(Problem(events, name, cause, code))

    def _slot_of(self, event: MeterRead | MeterReplaced) -> MeterSlot | None:
        if event.meter is None and len(self.slots) == 1:
            return self.slots[0]
        if event.meter in self.by_meter:
            return self.by_meter[event.meter]
        known = [quoted(slot.meter) for slot in self.slots[:10]]
        if event.meter is None:
            cause = Message("admission.meter_required", day=event.date, meters=known)
        else:
            cause = Message("admission.meter_not_in_place", meter=quoted(event.meter), day=event.date, meters=known)
        self._refuse((event.id,), "meter", cause, "unknown_meter")
        return None

    def _replace_all(self, replacements: list[MeterReplaced]) -> None:
        # The day's replacements by the meter that they fitted, and the first in each slot by its present meter.
        done: dict[str, list[MeterReplaced]] = {}
        first_in_slot: dict[str, MeterReplaced] = {}
        # A meter fitted and removed on one day must be fitted first.
        fitted = {event.new_meter.id for event in replacements}
        for event in sorted(replacements, key=lambda one: one.meter in fitted and one.meter != one.new_meter.id):
            new = event.new_meter
            if any(map(event.same_facts, done.get(new.id, ()))) or not (slot := self._slot_of(event)):
                continue
            same_meter = first_in_slot.get(slot.meter)
            if same_meter and (event.meter is None or event.meter == same_meter.meter):
                cause = Message(
                    "admission.replaced_twice", event=quoted(event.id), other=quoted(same_meter.id), day=event.date
                )
                self._refuse((event.id, same_meter.id), "date", cause, "contradiction")
            elif self.by_meter.get(new.id, slot) is not slot:
                self._refuse((event.id,), "new_meter.id", Message("admission.meter_in_use"), "contradiction")
            else:
                self._advance(slot, event, "final_index", int(event.final_index))
                self.by_meter[new.id] = self.by_meter.pop(slot.meter)
                first_in_slot[new.id] = first_in_slot.pop(slot.meter, event)
                done.setdefault(new.id, []).append(event)
                slot.meter, slot.dial, slot.index, slot.event = new.id, _dial(new), int(new.index), event.id

    def _read_all(self, day: date, reads: list[MeterRead]) -> None:
        taken: dict[str, MeterRead] = {}
        for read in reads:
            if not (slot := self._slot_of(read)):
                continue
            if same_meter := taken.get(slot.meter):
                if _READ_FACTS(read) != _READ_FACTS(same_meter):
                    cause = Message(
                        "admission.different_reads",
                        event=quoted(read.id),
                        index=read.index,
                        other=quoted(same_meter.id),
                        other_index=same_meter.index,
                        day=day,
                    )
                    self._refuse((read.id, same_meter.id), "index", cause, "contradiction")
            elif self._advance(slot, read, "index", int(read.index)):
                taken[slot.meter] = read
        if taken:
            self._close(day, taken)

    def _close(self, day: date, taken: dict[str, MeterRead]) -> None:
        reads = list(taken.values())
        named, estimated, delayed = {}, False, False
        for read in reads:
            estimated |= read.estimated
            delayed |= read.delayed_by_company
            if read.billing_month:
                named[read.billing_month] = read.id
        if len(named) > 1:
            cause = Message("admission.different_billing_months", day=day)
            self._refuse(tuple(named.values()), "billing_month", cause, "contradiction")
        if self.open:
            self.result.partial_days.append(self.open.last_day)
        period = Period(self.first_day, day, min(named) if named else month_of(day), self.advances, reads, estimated)
        period.delayed_by_company = delayed
        if len(taken) < len(self.slots):
            period.unread = tuple(slot.meter for slot in self.slots if slot.meter not in taken)
            self.open = period
        else:
            self.result.periods.append(period)
            for slot in self.slots:
                _end_period(slot, taken[slot.meter].estimated)
                period.indexes.append(MeterIndex(slot.meter, slot.dial, slot.index, slot.event))
            self.first_day, self.advances, self.open = day + ONE_DAY, [], None

    def _advance(self, slot: MeterSlot, event: MeterRead | MeterReplaced, name: str, index: int) -> bool:
        dial = slot.dial
        if dial and index >= dial:
            self._refuse(
                (event.id,),
                name,
                Message("event_field.beyond_dial", index=index, digits=len(str(dial)) - 1),
                "index_too_large",
            )
            return False
        usage, is_real = _distance(slot.index, index, dial), not (type(event) is MeterRead and event.estimated)
        advance = Advance(
            slot.meter, slot.index, index, dial if index < slot.index else 0, (slot.event, event.id), usage or 0
        )
        if not (is_real and slot.estimated and _note_overestimate(slot, advance, usage, dial)) and usage is None:
            cause = Message(
                "admission.backwards_too_far" if dial else "admission.backwards_without_digits",
                index=index,
                day=event.date,
                event=quoted(event.id),
                earlier=slot.index,
                earlier_day=slot.day,
                other=quoted(slot.event),
            )
            self._refuse((event.id, slot.event), name, cause, "backwards")
            return False
        self.advances.append(advance)
        slot.current.append(advance)
        slot.index, slot.event, slot.day = index, event.id, event.day
        if is_real:
            slot.estimated = []
        return True


def _note_overestimate(slot: MeterSlot, advance: Advance, usage: int | None, dial: int) -> bool:
    """Mark the periods that must share their usage because an estimate was too high. Returns whether any must.

    It goes back through the estimates to the last index that the real one is not below. With 100 read, 150 and 190
    estimated, and then 160 read, that is 150: the last two periods share 10 m³, and the first keeps its 50.
    """
    if not dial and advance.later < slot.estimated[0][-1].earlier:
        return False
    counted = sum(map(_USAGE, slot.current))
    for first in reversed(range(len(slot.estimated))):
        estimate = slot.estimated[first][-1]
        counted += estimate.usage_m3
        true_usage = _distance(estimate.earlier, advance.later, dial)
        # An estimate that ran past the end of the dial is too high even though the real index is the larger number.
        if true_usage is not None and true_usage < counted and (usage is None or estimate.dial):
            advance.usage_m3, advance.dial = true_usage - counted, 0
            slot.sharing = advance, slot.estimated[first:]
            return True
    return False


def _end_period(slot: MeterSlot, estimated: bool) -> None:
    """Share out any over-estimate, and make the slot ready for the next period."""
    if slot.sharing:
        real, earlier = slot.sharing
        periods = [*((advances[-1], advances) for advances in earlier), (real, slot.current)]
        shared = sum(advance.usage_m3 for _, advances in periods for advance in advances)
        for number, (adjusted, advances) in enumerate(periods):
            # Equal parts, with any odd m³ to the later periods.
            adjusted.usage_m3 += (shared + number) // len(periods) - sum(map(_USAGE, advances))
            adjusted.shared_m3, adjusted.shared_periods, adjusted.shared_with = shared, len(periods), real.events[1]
    if estimated:
        slot.estimated.append(slot.current)
    slot.current, slot.sharing = [], None


def _distance(earlier: int, later: int, dial: int) -> int | None:
    """Return the usage between two indexes, or None if it runs backwards. A roll-over is less than half a turn."""
    if later >= earlier:
        return later - earlier
    around = later + dial - earlier
    return around if dial and 2 * around < dial else None
