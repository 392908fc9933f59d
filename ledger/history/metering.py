"""From reads to the usage of each period. Admission and billing both use this, so they agree.

Each index is cut to the decimals of the version that bills its period, and the next period begins from the index as it
was cut. So a version that changes the decimals neither loses gas nor bills it twice. Indexes of 10.7, 20.4, 30.9 and
40.2, of which the third alone is billed in tenths, count as 10, 20, 30.9 and 40: usages of 10, 10.9 and 9.1.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import attrgetter

from ledger.events.contract import Meter
from ledger.events.usage import MeterRead, MeterReplaced
from ledger.history.contract import History
from ledger.history.meters import Advance, MeterIndex, MeterSlot, distance, end_period, note_overestimate
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.arithmetic import exactly
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, month_of
from tariffs.base.usage import Usage, cut_usage, total_usage
from tariffs.base.values import quoted

# Gives the decimals that count in a period, from its first and last day.
_Decimals = Callable[[date, date], int]

_READ_FACTS = attrgetter("index", "estimated", "billing_month", "delayed_by_company")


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
    def usage_m3(self) -> Usage:
        advances = self.advances
        usage = advances[0].usage_m3 if len(advances) == 1 else total_usage([each.usage_m3 for each in advances])
        # The first period in whole m³ after tenths has a fraction only if the last one left any.
        return usage if type(usage) is int or advances[-1].decimals or usage != int(usage) else int(usage)


@dataclass(slots=True)
class Metering:
    periods: list[Period] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # Days on which only some meters were read, and which so closed no period.
    partial_days: list[date] = field(default_factory=list)
    # The meters in place after the last event.
    slots: list[MeterSlot] = field(default_factory=list)


def counts_tenths(history: History, reference: Reference) -> bool:
    """Tell whether any version of a contract's tariff bills tenths of a m³."""
    return any(reference.tariff(state.tariff).counts_tenths for state in history.timeline)


def measure_as_billed(
    history: History, reference: Reference, after: tuple[date, list[MeterIndex]] | None = None
) -> Metering:
    """Return what `measure` does, in the decimals that the contract's tariff bills."""
    if not counts_tenths(history, reference):
        return measure(history, after)

    def decimals(first_day: date, last_day: date) -> int:
        tariff = reference.tariff(history.tariff_on(first_day))
        return tariff.usage_decimals(first_day, last_day, first_day == history.started.start)

    with exactly():
        return measure(history, after, decimals)


def measure(
    history: History, after: tuple[date, list[MeterIndex]] | None = None, decimals: _Decimals | None = None
) -> Metering:
    """Return a contract's periods from its start or, given a read day and the meters as it left them, from there.

    Without `decimals` they are in whole m³, and so depend on no tariff.
    """
    started = history.started
    if after:
        walk = _Walk.after(*after)
    else:
        slots = [
            MeterSlot(meter.id, _dial(meter), int(meter.index), started.id, started.start, opening=meter.index)
            for meter in started.meters
        ]
        walk = _Walk(started.start, slots)
    walk.decimals = decimals
    last_day = history.terminated.date if history.terminated else date.max
    return walk.through(history.of(MeterReplaced), history.of(MeterRead), started.start, last_day)


def measure_reads(reads: Iterable[MeterRead], read_day: date, indexes: Iterable[MeterIndex]) -> Metering:
    """Return the periods that these reads add after a read day, given the meters as that day left them."""
    return _Walk.after(read_day, indexes).through((), reads, date.min, date.max)


def _dial(meter: Meter) -> int:
    return 10**meter.digits if meter.digits else 0


class _Walk:
    """Follows the meters day by day, and closes a period whenever all of them are read."""

    __slots__ = ("advances", "by_meter", "decimals", "first_day", "open", "result", "slots")

    def __init__(self, first_day: date, slots: list[MeterSlot]) -> None:
        self.first_day, self.slots = first_day, slots
        self.by_meter = {slot.meter: slot for slot in slots}
        self.result = Metering([], [], [], slots)
        self.advances: list[Advance] = []
        self.open: Period | None = None
        self.decimals: _Decimals | None = None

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
                self._advance(slot, event, "final_index", event.final_index)
                self.by_meter[new.id] = self.by_meter.pop(slot.meter)
                first_in_slot[new.id] = first_in_slot.pop(slot.meter, event)
                done.setdefault(new.id, []).append(event)
                slot.meter, slot.dial, slot.index, slot.event = new.id, _dial(new), int(new.index), event.id
                slot.opening = new.index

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
            elif self._advance(slot, read, "index", read.index):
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
                end_period(slot, taken[slot.meter].estimated)
                period.indexes.append(MeterIndex(slot.meter, slot.dial, slot.index, slot.event))
            self.first_day, self.advances, self.open = day + ONE_DAY, [], None

    def _advance(self, slot: MeterSlot, event: MeterRead | MeterReplaced, name: str, shown: Decimal) -> bool:
        dial, decimals = slot.dial, 0
        index: Usage = int(shown)
        if self.decimals:
            decimals = self.decimals(self.first_day, event.date)
            index = _cut_indexes(slot, shown, decimals)
        if dial and index >= dial:
            self._refuse(
                (event.id,),
                name,
                Message("event_field.beyond_dial", index=index, digits=len(str(dial)) - 1),
                "index_too_large",
            )
            return False
        usage, is_real = distance(slot.index, index, dial), not (type(event) is MeterRead and event.estimated)
        advance = Advance(
            slot.meter,
            slot.index,
            index,
            dial if index < slot.index else 0,
            (slot.event, event.id),
            cut_usage(0, decimals) if usage is None else usage,
            decimals,
        )
        if not (is_real and slot.estimated and note_overestimate(slot, advance, usage, dial)) and usage is None:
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
            if not self.decimals:
                return False
            # It was sound in whole m³, and stored before the tariff counted tenths. Its period closes, and is held.
            advance.dial, advance.fault, index = 0, self.result.problems[-1], slot.index
        self.advances.append(advance)
        slot.current.append(advance)
        slot.index, slot.event, slot.day, slot.opening = index, event.id, event.day, None
        if is_real:
            slot.estimated = []
        return True


def _cut_indexes(slot: MeterSlot, shown: Decimal, decimals: int) -> Usage:
    """Return a meter's next index in that many decimals. If it is a new meter, cut its first index likewise."""
    if slot.opening is not None:
        slot.index = cut_usage(slot.opening, decimals)
    index = cut_usage(shown, decimals)
    # Back in whole m³, a meter that was billed up to 30.7 and now shows 30.9 has used nothing more.
    return slot.index if not decimals and index == int(slot.index) != slot.index else index
