"""From reads to the usage of each period. Admission and billing both use this, so they agree.

Each index is cut to the decimals of the version that bills its period, and the next period begins from the index as it
was cut. So a version that changes the decimals neither loses gas nor bills it twice. Indexes of 10.7, 20.4, 30.9 and
40.2, of which the third alone is billed in tenths, count as 10, 20, 30.9 and 40: usages of 10, 10.9 and 9.1.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import attrgetter

from ledger.events.usage import MeterRead, MeterRemoved, MeterReplaced, UsageAgreed
from ledger.history.contract import History
from ledger.history.meter_places import MeterChanges, MeterPlaces, changes_by_day, opening_slots
from ledger.history.meters import (
    Advance,
    MeterIndex,
    MeterSlot,
    distance,
    end_period,
    estimated_index,
    note_overestimate,
    take_agreed_usage,
)
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from ledger.history.stops import Stop, stop_after, stops_of
from tariffs.base.arithmetic import exactly
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY, month_of
from tariffs.base.usage import Usage, cut_usage, total_usage
from tariffs.base.values import quoted

# Gives the decimals that count in a period, from its first and last day.
_Decimals = Callable[[date, date], int]
_IndexEvent = MeterRead | MeterReplaced | MeterRemoved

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
    # How many meters were in place on its first day.
    meters: int = 1
    # An agreed usage, and its figure in the decimals that the period is billed in.
    agreement: UsageAgreed | None = None
    agreed_m3: Usage | None = None

    @property
    def usage_m3(self) -> Usage:
        """The usage that counts for every purpose: the agreed one if there is one, and else the measured one."""
        return self.measured_m3 if self.agreed_m3 is None else self.agreed_m3

    @property
    def measured_m3(self) -> Usage:
        advances = self.advances
        usage = advances[0].usage_m3 if len(advances) == 1 else total_usage([each.usage_m3 for each in advances])
        # The first period in whole m³ after tenths has a fraction only if the last one left any.
        return usage if type(usage) is int or advances[-1].decimals or usage != int(usage) else int(usage)


@dataclass(slots=True)
class Metering:
    """What the reads of a contract come to: its periods, and what cannot be true."""

    periods: list[Period] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # Days on which only some meters were read, and which so closed no period.
    partial_days: list[date] = field(default_factory=list)
    # The meters in place after the last event.
    slots: list[MeterSlot] = field(default_factory=list)
    # Whether a meter has been added, replaced or removed since the last period closed.
    meters_changed: bool = False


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
    walk = _Walk.after(*after) if after else _Walk(started.start, opening_slots(history))
    walk.decimals = decimals
    walk.agreements = {agreement.date: agreement for agreement in reversed(history.of(UsageAgreed))}
    last_day = history.terminated.date if history.terminated else date.max
    reads = history.of(MeterRead)
    if stops := stops_of(history):
        walk.stops, walk.last_day = stops, last_day
        walk.first_day = walk.first_day_after(after[0]) if after else walk.first_day
        reads = [read for read in reads if read.date == last_day or not _is_during_a_stop(stops, read.date)]
    return walk.through(changes_by_day(history), reads, started.start, last_day)


def _is_during_a_stop(stops: Sequence[Stop], day: date) -> bool:
    return any(stop.stopped.date < day < stop.next_first_day for stop in stops)


def measure_reads(reads: Iterable[MeterRead], read_day: date, indexes: Iterable[MeterIndex]) -> Metering:
    """Return the periods that these reads add after a read day, given the meters as that day left them."""
    return _Walk.after(read_day, indexes).through({}, reads, date.min, date.max)


class _Walk(MeterPlaces):
    """Follows the meters day by day, and closes a period whenever all of them are read."""

    __slots__ = ("advances", "agreements", "decimals", "first_day", "last_day", "meters", "open", "result", "stops")

    def __init__(self, first_day: date, slots: list[MeterSlot]) -> None:
        super().__init__(slots)
        self.result = Metering([], self.problems, [], slots)
        # The open period: its first day, how many meters were in place on that day, and their advances so far.
        self.first_day, self.meters = first_day, len(slots)
        self.advances: list[Advance] = []
        self.open: Period | None = None
        self.decimals: _Decimals | None = None
        self.agreements: dict[date, UsageAgreed] = {}
        # The stops of supply, and the contract's last day.
        self.stops: Sequence[Stop] = ()
        self.last_day = date.max

    def first_day_after(self, read_day: date) -> date:
        """Return the first day of the next period. If the contract ends during a stop, that period is its last day."""
        stop = stop_after(self.stops, read_day) if self.stops else None
        return min(stop.next_first_day, self.last_day) if stop else read_day + ONE_DAY

    @classmethod
    def after(cls, read_day: date, indexes: Iterable[MeterIndex]) -> "_Walk":
        return cls(read_day + ONE_DAY, [MeterSlot(*index, read_day, [], []) for index in indexes])

    def through(
        self, changes: Mapping[date, MeterChanges], reads: Iterable[MeterRead], first_day: date, last_day: date
    ) -> Metering:
        """Take the events that lie between two days, both included."""
        days: dict[date, list[MeterRead]] = {day: [] for day in changes}
        for read in reads:
            days.setdefault(read.date, []).append(read)
        for day in sorted(days):
            if not first_day <= day <= last_day:
                continue
            if day in changes:
                self._change_and_read(day, changes[day], days[day])
            elif taken := self._read_all(days[day]):
                self._close(day, taken)
        if self.open:
            self.result.periods.append(self.open)
        return self.result

    def _change_and_read(self, day: date, changes: MeterChanges, reads: list[MeterRead]) -> None:
        """Take a day on which meters change. Its reads come after its new meters, and before its removals."""
        self.result.meters_changed = True
        added = self.fit(changes)
        taken = self._read_all(reads, changes)
        self.remove(changes.removed)
        if day < self.first_day:
            self.meters = len(self.slots)
        elif day == self.first_day:
            # A meter that goes and one that comes on the same day count as one.
            self.meters = max(self.meters, len(self.slots))
        if taken:
            self._close(day, taken, added)

    def take_final_index(self, slot: MeterSlot, event: MeterReplaced | MeterRemoved) -> None:
        self._advance(slot, event, "final_index", event.final_index)

    def _read_all(self, reads: list[MeterRead], changes: MeterChanges | None = None) -> dict[str, MeterRead]:
        """Take one day's reads, and return the sound ones by meter."""
        taken: dict[str, MeterRead] = {}
        for read in reads:
            if not (slot := self.slot_of(read, changes)):
                continue
            if first := taken.get(slot.meter):
                if _READ_FACTS(read) != _READ_FACTS(first):
                    self.refuse((read.id, first.id), "index", _different_reads(read, first), "contradiction")
                continue
            is_sound = (
                self._estimate(slot, read) if read.index is None else self._advance(slot, read, "index", read.index)
            )
            if is_sound:
                taken[slot.meter] = read
        return taken

    def _estimate(self, slot: MeterSlot, read: MeterRead) -> bool:
        """Advance a meter by the previous period's usage. Returns whether it could."""
        if slot.last_usage is None:
            cause = Message("admission.nothing_to_estimate_from", meter=quoted(slot.meter), day=read.date)
            self.refuse((read.id,), "index", cause, "no_previous_usage")
            return False
        with exactly():
            index = estimated_index(slot, slot.last_usage)
        if sound := self._advance(slot, read, "index", index):
            slot.current[-1].repeated_m3 = slot.last_usage
        return sound

    def _close(self, day: date, taken: dict[str, MeterRead], added: Sequence[str] = ()) -> None:
        """End the open period, unless a meter is unread. The meters that were `added` on this day need no read."""
        reads = list(taken.values())
        # By each billing month that a read names, that read's id.
        named: dict[str, str] = {}
        estimated = delayed = False
        for read in reads:
            estimated |= read.estimated
            delayed |= read.delayed_by_company
            if read.billing_month:
                named[read.billing_month] = read.id
        if len(named) > 1:
            cause = Message("admission.different_billing_months", day=day)
            self.refuse(tuple(named.values()), "billing_month", cause, "contradiction")
        if self.open:
            self.result.partial_days.append(self.open.last_day)
        period = Period(self.first_day, day, min(named) if named else month_of(day), self.advances, reads, estimated)
        period.delayed_by_company, period.meters = delayed, self.meters
        for slot in self.slots:
            if slot.meter not in taken and slot.meter not in added:
                period.unread += (slot.meter,)
        if period.unread:
            self.open = period
            return
        self.result.periods.append(period)
        while self.removed:
            end_period(self.removed.pop(), estimated=False)
        for slot in self.slots:
            end_period(slot, estimated and slot.meter in taken and taken[slot.meter].estimated)
        if day in self.agreements:
            self._agree(period, self.agreements[day])
        period.indexes = [slot.last_index for slot in self.slots]
        self.first_day, self.meters, self.advances, self.open = self.first_day_after(day), len(self.slots), [], None
        self.result.meters_changed = False

    def _agree(self, period: Period, agreement: UsageAgreed) -> None:
        decimals = self.decimals(period.first_day, period.last_day) if self.decimals else 0
        period.agreement, period.agreed_m3 = agreement, cut_usage(agreement.usage_m3, decimals)
        take_agreed_usage(self.slots, period.agreed_m3, decimals)

    def _advance(self, slot: MeterSlot, event: _IndexEvent, name: str, shown: Decimal) -> bool:
        """Move a meter on to the index that an event's field `name` shows. Returns whether it could."""
        dial, decimals = slot.dial, 0
        index: Usage = int(shown)
        if self.decimals:
            decimals = self.decimals(self.first_day, event.date)
            index = _cut_indexes(slot, shown, decimals)
        if dial and index >= dial:
            cause = Message("event_field.beyond_dial", index=index, digits=len(str(dial)) - 1)
            self.refuse((event.id,), name, cause, "index_too_large")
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
        follows_overestimate = is_real and slot.estimated and note_overestimate(slot, advance, usage, dial)
        if usage is None and not follows_overestimate:
            self.refuse((event.id, slot.event), name, _backwards(slot, event, index), "backwards")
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


def _backwards(slot: MeterSlot, event: _IndexEvent, index: Usage) -> Message:
    return Message(
        "admission.backwards_too_far" if slot.dial else "admission.backwards_without_digits",
        index=index,
        day=event.date,
        event=quoted(event.id),
        earlier=slot.index,
        earlier_day=slot.day,
        other=quoted(slot.event),
    )


def _different_reads(read: MeterRead, first: MeterRead) -> Message:
    return Message(
        "admission.different_reads",
        event=quoted(read.id),
        index=_index_of(read),
        other=quoted(first.id),
        other_index=_index_of(first),
        day=read.date,
    )


def _index_of(read: MeterRead) -> Decimal | Message:
    return Message("admission.no_index") if read.index is None else read.index


def _cut_indexes(slot: MeterSlot, shown: Decimal, decimals: int) -> Usage:
    """Return a meter's next index in that many decimals. If it is a new meter, cut its first index likewise."""
    if slot.opening is not None:
        slot.index = cut_usage(slot.opening, decimals)
    index = cut_usage(shown, decimals)
    # Back in whole m³, a meter that was billed up to 30.7 and now shows 30.9 has used nothing more.
    return slot.index if not decimals and index == int(slot.index) != slot.index else index
