"""From reads to the usage of each period. Admission and billing both walk the meters here, so they agree."""

from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from ledger.events.contract import Meter
from ledger.events.usage import MeterRead, MeterReplaced
from ledger.history import History
from ledger.problems import Problem
from tariffs.months import ONE_DAY, month_of
from tariffs.values import quoted

_USAGE = attrgetter("usage_m3")


class Mounted(NamedTuple):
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
    mounted: list[Mounted] = field(default_factory=list)

    @property
    def usage_m3(self) -> int:
        return sum(map(_USAGE, self.advances))


@dataclass(slots=True)
class Mount:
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
    mounts: list[Mount] = field(default_factory=list)


def measure(history: History, after: tuple[date, list[Mounted]] | None = None) -> Metering:
    """From the contract's start or, given a read day and the meters as it left them, from there."""
    return _Walk(history, after).finish()


def _dial(meter: Meter) -> int:
    return 10**meter.digits if meter.digits else 0


class _Walk:
    def __init__(self, history: History, after: tuple[date, list[Mounted]] | None) -> None:
        started = history.started
        if after:
            self.mounts, self.first_day = [Mount(*each, after[0]) for each in after[1]], after[0] + ONE_DAY
        else:
            self.mounts = [
                Mount(each.id, _dial(each), int(each.index), started.id, started.start) for each in started.meters
            ]
            self.first_day = started.start
        self.result = Metering([], [], [], self.mounts)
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

    def _mount_of(self, event: MeterRead | MeterReplaced) -> Mount | None:
        if event.meter is None and len(self.mounts) == 1:
            return self.mounts[0]
        for mount in self.mounts:
            if mount.meter == event.meter:
                return mount
        known = ", ".join(quoted(mount.meter) for mount in self.mounts[:10])
        cause = "is required" if event.meter is None else f"{quoted(event.meter)} is not in place"
        self._refuse(
            (event.id,), "meter", f"{cause}: on {event.date} the contract's meters are {known}", "unknown_meter"
        )
        return None

    def _replace_all(self, replacements: list[MeterReplaced]) -> None:
        done: list[tuple[Mount, MeterReplaced]] = []
        # A meter fitted and removed on one day must be fitted first.
        fitted = {each.new_meter.id for each in replacements}
        for event in sorted(replacements, key=lambda each: each.meter in fitted and each.meter != each.new_meter.id):
            if any(event.same_facts(earlier) for _, earlier in done) or not (mount := self._mount_of(event)):
                continue
            twin = next((earlier for place, earlier in done if place is mount), None)
            if twin and (event.meter is None or event.meter == twin.meter):
                cause = f"{quoted(event.id)} and {quoted(twin.id)} both replace the meter on {event.date}"
                self._refuse((event.id, twin.id), "date", cause, "contradiction")
            elif any(other is not mount and other.meter == event.new_meter.id for other in self.mounts):
                self._refuse((event.id,), "new_meter.id", "is another of the contract's meters", "contradiction")
            else:
                self._advance(mount, event, "final_index", int(event.final_index))
                mount.meter, mount.dial = event.new_meter.id, _dial(event.new_meter)
                mount.index, mount.event = int(event.new_meter.index), event.id
                done.append((mount, event))

    def _read_all(self, day: date, reads: list[MeterRead]) -> None:
        taken: dict[str, MeterRead] = {}
        for read in reads:
            if not (mount := self._mount_of(read)):
                continue
            if twin := taken.get(mount.meter):
                if (read.index, read.estimated, read.billing_month) != (twin.index, twin.estimated, twin.billing_month):
                    cause = (
                        f"{quoted(read.id)} ({read.index}) and {quoted(twin.id)} ({twin.index}) are different reads"
                        f" of one meter on {day}; a correction needs corrects and reason"
                    )
                    self._refuse((read.id, twin.id), "index", cause, "contradiction")
            elif self._advance(mount, read, "index", int(read.index)):
                taken[mount.meter] = read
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
        if len(taken) < len(self.mounts):
            period.unread = tuple(mount.meter for mount in self.mounts if mount.meter not in taken)
            self.open = period
        else:
            self.result.periods.append(period)
            for mount in self.mounts:
                _end_period(mount, taken[mount.meter].estimated)
                period.mounted.append(Mounted(mount.meter, mount.dial, mount.index, mount.event))
            self.first_day, self.advances, self.open = day + ONE_DAY, [], None

    def _advance(self, mount: Mount, event: MeterRead | MeterReplaced, name: str, index: int) -> bool:
        dial = mount.dial
        if dial and index >= dial:
            self._refuse(
                (event.id,), name, f"{index} does not fit a dial of {len(str(dial)) - 1} digits", "index_too_large"
            )
            return False
        usage, is_real = _distance(mount.index, index, dial), not (type(event) is MeterRead and event.estimated)
        advance = Advance(
            mount.meter, mount.index, index, dial if index < mount.index else 0, (mount.event, event.id), usage or 0
        )
        if not (is_real and mount.estimated and _note_overestimate(mount, advance, usage, dial)) and usage is None:
            cause = f"runs backwards: {index} on {event.date} ({quoted(event.id)}) is below {mount.index}"
            hint = "too far for a roll-over" if dial else "the meter has no digits to roll over"
            cause += f" on {mount.day} ({quoted(mount.event)}), and {hint}"
            self._refuse((event.id, mount.event), name, cause, "backwards")
            return False
        self.advances.append(advance)
        mount.current.append(advance)
        mount.index, mount.event, mount.day = index, event.id, event.day
        if is_real:
            mount.estimated = []
        return True


def _note_overestimate(mount: Mount, advance: Advance, usage: int | None, dial: int) -> bool:
    """Goes back through the estimates to the last index that the real one is not below."""
    counted = sum(each.usage_m3 for each in mount.current)
    for first in reversed(range(len(mount.estimated))):
        estimate = mount.estimated[first][-1]
        counted += estimate.usage_m3
        true_usage = _distance(estimate.earlier, advance.later, dial)
        # An estimate that ran past the end of the dial is too high even though the real index is the larger number.
        if true_usage is not None and true_usage < counted and (usage is None or estimate.dial):
            advance.usage_m3, advance.dial = true_usage - counted, 0
            mount.sharing = advance, mount.estimated[first:]
            return True
    return False


def _end_period(mount: Mount, estimated: bool) -> None:
    if mount.sharing:
        real, earlier = mount.sharing
        periods = [*((advances[-1], advances) for advances in earlier), (real, mount.current)]
        shared = sum(each.usage_m3 for _, advances in periods for each in advances)
        for number, (adjusted, advances) in enumerate(periods):
            # Equal parts, with any odd m³ to the later periods.
            adjusted.usage_m3 += (shared + number) // len(periods) - sum(each.usage_m3 for each in advances)
            adjusted.shared_m3, adjusted.shared_with = shared, real.events[1]
    if estimated:
        mount.estimated.append(mount.current)
    mount.current, mount.sharing = [], None


def _distance(earlier: int, later: int, dial: int) -> int | None:
    if later >= earlier:
        return later - earlier
    around = later + dial - earlier
    return around if dial and 2 * around < dial else None
