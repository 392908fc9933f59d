"""From reads to the usage of each period. Admission and billing both walk the meters here, so they agree."""

from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from ledger.events.contract import Meter
from ledger.events.usage import MeterRead, MeterReplaced
from ledger.history.contract import History
from ledger.history.problems import Problem
from tariffs.base.months import ONE_DAY, month_of
from tariffs.base.values import quoted

_USAGE = attrgetter("usage_m3")


class MeterIndex(NamedTuple):
    """A meter in place, with the last index it showed and the event that says so. No digits, no dial."""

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
    # Where an estimate proved too high: the true usage of the periods that share it, and the index that showed it.
    shared_m3: int | None = None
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
    """From the contract's start or, given a read day and the meters as it left them, from there."""
    return _Walk(history, after).finish()


def _dial(meter: Meter) -> int:
    return 10**meter.digits if meter.digits else 0


class _Walk:
    def __init__(self, history: History, after: tuple[date, list[MeterIndex]] | None) -> None:
        started = history.started
        if after:
            self.slots, self.first_day = [MeterSlot(*each, after[0]) for each in after[1]], after[0] + ONE_DAY
        else:
            self.slots = [
                MeterSlot(each.id, _dial(each), int(each.index), started.id, started.start) for each in started.meters
            ]
            self.first_day = started.start
        self.result = Metering([], [], [], self.slots)
        self.advances: list[Advance] = []
        self.open: Period | None = None
        last_day = history.terminated.date if history.terminated else date.max
        days: dict[date, tuple[list[MeterReplaced], list[MeterRead]]] = {}
        for replacement in history.of(MeterReplaced):
            days.setdefault(replacement.date, ([], []))[0].append(replacement)
        for read in history.of(MeterRead):
            days.setdefault(read.date, ([], []))[1].append(read)
        for day in sorted(days):
            replacements, reads = days[day]
            if started.start <= day <= last_day:
                if replacements:
                    self._replace_all(replacements)
                if reads:
                    self._read_all(day, reads)

    def finish(self) -> Metering:
        if self.open:
            self.result.periods.append(self.open)
        return self.result

    def _refuse(self, events: tuple[str, ...], name: str, cause: str, code: str) -> None:
        self.result.problems.append(Problem(events, name, cause, code))

    def _slot_of(self, event: MeterRead | MeterReplaced) -> MeterSlot | None:
        if event.meter is None and len(self.slots) == 1:
            return self.slots[0]
        for slot in self.slots:
            if slot.meter == event.meter:
                return slot
        known = ", ".join(quoted(slot.meter) for slot in self.slots[:10])
        cause = "is required" if event.meter is None else f"{quoted(event.meter)} is not in place"
        self._refuse(
            (event.id,), "meter", f"{cause}: on {event.date} the contract's meters are {known}", "unknown_meter"
        )
        return None

    def _replace_all(self, replacements: list[MeterReplaced]) -> None:
        done: list[tuple[MeterSlot, MeterReplaced]] = []
        # A meter fitted and removed on one day must be fitted first.
        fitted = {each.new_meter.id for each in replacements}
        for event in sorted(replacements, key=lambda each: each.meter in fitted and each.meter != each.new_meter.id):
            if any(event.same_facts(earlier) for _, earlier in done) or not (slot := self._slot_of(event)):
                continue
            twin = next((earlier for place, earlier in done if place is slot), None)
            if twin and (event.meter is None or event.meter == twin.meter):
                cause = f"{quoted(event.id)} and {quoted(twin.id)} both replace the meter on {event.date}"
                self._refuse((event.id, twin.id), "date", cause, "contradiction")
            elif any(other is not slot and other.meter == event.new_meter.id for other in self.slots):
                self._refuse((event.id,), "new_meter.id", "is another of the contract's meters", "contradiction")
            else:
                self._advance(slot, event, "final_index", int(event.final_index))
                slot.meter, slot.dial = event.new_meter.id, _dial(event.new_meter)
                slot.index, slot.event = int(event.new_meter.index), event.id
                done.append((slot, event))

    def _read_all(self, day: date, reads: list[MeterRead]) -> None:
        taken: dict[str, MeterRead] = {}
        for read in reads:
            if not (slot := self._slot_of(read)):
                continue
            if twin := taken.get(slot.meter):
                if (read.index, read.estimated, read.billing_month) != (twin.index, twin.estimated, twin.billing_month):
                    cause = (
                        f"{quoted(read.id)} ({read.index}) and {quoted(twin.id)} ({twin.index}) are different reads"
                        f" of one meter on {day}; a correction needs corrects and reason"
                    )
                    self._refuse((read.id, twin.id), "index", cause, "contradiction")
            elif self._advance(slot, read, "index", int(read.index)):
                taken[slot.meter] = read
        if taken:
            self._close(day, taken)

    def _close(self, day: date, taken: dict[str, MeterRead]) -> None:
        reads = list(taken.values())
        named, estimated = {}, False
        for read in reads:
            estimated |= read.estimated
            if read.billing_month:
                named[read.billing_month] = read.id
        if len(named) > 1:
            cause = f"the reads of {day} name different billing months"
            self._refuse(tuple(named.values()), "billing_month", cause, "contradiction")
        if self.open:
            self.result.partial_days.append(self.open.last_day)
        period = Period(self.first_day, day, min(named) if named else month_of(day), self.advances, reads, estimated)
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
                (event.id,), name, f"{index} does not fit a dial of {len(str(dial)) - 1} digits", "index_too_large"
            )
            return False
        usage, is_real = _distance(slot.index, index, dial), not (type(event) is MeterRead and event.estimated)
        advance = Advance(
            slot.meter, slot.index, index, dial if index < slot.index else 0, (slot.event, event.id), usage or 0
        )
        if not (is_real and slot.estimated and _note_overestimate(slot, advance, usage, dial)) and usage is None:
            cause = f"runs backwards: {index} on {event.date} ({quoted(event.id)}) is below {slot.index}"
            hint = "too far for a roll-over" if dial else "the meter has no digits to roll over"
            cause += f" on {slot.day} ({quoted(slot.event)}), and {hint}"
            self._refuse((event.id, slot.event), name, cause, "backwards")
            return False
        self.advances.append(advance)
        slot.current.append(advance)
        slot.index, slot.event, slot.day = index, event.id, event.day
        if is_real:
            slot.estimated = []
        return True


def _note_overestimate(slot: MeterSlot, advance: Advance, usage: int | None, dial: int) -> bool:
    """Goes back through the estimates to the last index that the real one is not below."""
    counted = sum(each.usage_m3 for each in slot.current)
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
    if slot.sharing:
        real, earlier = slot.sharing
        periods = [*((advances[-1], advances) for advances in earlier), (real, slot.current)]
        shared = sum(each.usage_m3 for _, advances in periods for each in advances)
        for number, (adjusted, advances) in enumerate(periods):
            # Equal parts, with any odd m³ to the later periods.
            adjusted.usage_m3 += (shared + number) // len(periods) - sum(each.usage_m3 for each in advances)
            adjusted.shared_m3, adjusted.shared_with = shared, real.events[1]
    if estimated:
        slot.estimated.append(slot.current)
    slot.current, slot.sharing = [], None


def _distance(earlier: int, later: int, dial: int) -> int | None:
    if later >= earlier:
        return later - earlier
    around = later + dial - earlier
    return around if dial and 2 * around < dial else None
