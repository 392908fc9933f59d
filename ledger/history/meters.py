"""One meter's indexes: how far it went between two of them, what an estimate takes, and the sharing of one too high."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from ledger.events.contract import Meter
from ledger.history.problems import Problem
from tariffs.base.arithmetic import ratio
from tariffs.base.usage import Usage, cut_usage

_USAGE = attrgetter("usage_m3")


class MeterIndex(NamedTuple):
    """A meter in place, with its last index and the event that gave it. `dial` is 10 ** digits, or 0 if not known.

    `last_usage` is its usage in the period that the index closed, or None if it has been through no period.
    """

    meter: str
    dial: int
    last_index: Usage
    event: str
    last_usage: Usage | None


@dataclass(slots=True)
class Advance:
    """How far one meter went between two of its indexes."""

    meter: str
    earlier: Usage
    later: Usage
    dial: int  # added for a roll-over, else 0
    events: tuple[str, str]
    usage_m3: Usage
    decimals: int = 0
    # Set where an estimate gave no index: the previous period's usage, from which the later index was worked out.
    repeated_m3: Usage | None = None
    # Set where the later index runs backwards in its tenths. The usage is then not known.
    fault: Problem | None = None
    # Where an estimate proved too high: the true usage, how many periods share it, and the event that showed it.
    shared_m3: Usage | None = None
    shared_periods: int = 1
    shared_with: str | None = None


@dataclass(slots=True)
class MeterSlot:
    """A place for a meter, with the last index that its present meter showed."""

    meter: str
    dial: int
    index: Usage
    event: str
    last_usage: Usage | None
    day: date
    # The advances of the open period, and of each period since this meter last showed a real index.
    current: list[Advance] = field(default_factory=list)
    estimated: list[list[Advance]] = field(default_factory=list)
    # Set once a real index is below an estimate: that advance, and the earlier periods that share with this one.
    sharing: tuple[Advance, list[list[Advance]]] | None = None
    # A new meter's first index as it was given, until the next index shows how many decimals count.
    opening: Decimal | None = None

    @classmethod
    def of(cls, meter: Meter, event: str, day: date) -> "MeterSlot":
        """Return the slot of a meter that an event puts in place."""
        return cls(meter.id, dial_of(meter), int(meter.index), event, None, day, opening=meter.index)

    @property
    def last_index(self) -> MeterIndex:
        return MeterIndex(self.meter, self.dial, self.index, self.event, self.last_usage)


def dial_of(meter: Meter) -> int:
    """Return the index at which a meter rolls over to 0, or 0 if that is not known."""
    return 10**meter.digits if meter.digits else 0


def estimated_index(slot: MeterSlot, usage: Usage) -> Decimal:
    """Return the index that gives the open period this usage, counting what the slot has measured in it so far.

    For 30 m³, where the old meter measured 12 and its replacement began at 5, it is 23.
    """
    index = Decimal(slot.opening or slot.index) + max(usage - sum(map(_USAGE, slot.current)), 0)
    return index % slot.dial if slot.dial else index


def take_agreed_usage(slots: list[MeterSlot], agreed: Usage, decimals: int) -> None:
    """Make an agreed usage the meters' last usage, in proportion to what each measured. The first takes what is left.

    Meters that measured 10 and 20, with 100 agreed, get 34 and 66.
    """
    measured, left = sum(slot.last_usage or 0 for slot in slots), agreed
    for slot in slots[1:]:
        slot.last_usage = cut_usage(ratio(agreed * (slot.last_usage or 0), measured or 1), decimals)
        left -= slot.last_usage
    slots[0].last_usage = left


def note_overestimate(slot: MeterSlot, advance: Advance, usage: Usage | None, dial: int) -> bool:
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
        true_usage = distance(estimate.earlier, advance.later, dial)
        # An estimate that ran past the end of the dial is too high even though the real index is the larger number.
        if true_usage is not None and true_usage < counted and (usage is None or estimate.dial):
            advance.usage_m3, advance.dial = true_usage - counted, 0
            slot.sharing = advance, slot.estimated[first:]
            return True
    return False


def end_period(slot: MeterSlot, estimated: bool) -> None:
    """Share out any over-estimate, and make the slot ready for the next period."""
    if slot.sharing:
        real, earlier = slot.sharing
        periods = [*((advances[-1], advances) for advances in earlier), (real, slot.current)]
        shared = sum(advance.usage_m3 for _, advances in periods for advance in advances)
        left = shared
        for number, (adjusted, advances) in enumerate(periods):
            # Equal parts, with any odd m³, or odd tenth, to the later periods.
            part = left if adjusted is real else cut_usage(ratio(left, len(periods) - number), adjusted.decimals)
            left -= part
            adjusted.usage_m3 += part - sum(map(_USAGE, advances))
            adjusted.shared_m3, adjusted.shared_periods, adjusted.shared_with = shared, len(periods), real.events[1]
    if estimated:
        slot.estimated.append(slot.current)
    slot.last_usage = sum(map(_USAGE, slot.current))
    slot.current, slot.sharing = [], None


def distance(earlier: Usage, later: Usage, dial: int) -> Usage | None:
    """Return the usage between two indexes, or None if it runs backwards. A roll-over is less than half a turn."""
    if later >= earlier:
        return later - earlier
    around = later + dial - earlier
    return around if dial and 2 * around < dial else None
