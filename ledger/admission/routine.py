"""What the database needs to recognise the reads and payments that no rule could object to, without their history.

It only ever says yes. Whatever it does not recognise is judged in full, so every refusal and warning has one source.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ledger.admission.usage import plausible_m3_a_day
from ledger.events.base import Event
from ledger.events.money import PaymentReceived
from ledger.events.usage import MeterRead, MeterReplaced
from ledger.history.contract import History
from ledger.history.metering import measure
from ledger.history.reference import Reference
from tariffs.base.months import ONE_DAY

# The day, and then a read's index and meter, or the invoice that a payment names.
Gist = tuple[str, int | None, str | None, int | None]


class Limits(NamedTuple):
    """What a contract's next read must keep to. With no `meter`, none of its reads is routine."""

    contract: str
    meter: str | None
    dial: int | None
    plausible_m3_a_day: int
    read_on: str
    last_index: int


def gist_of(event: Event) -> Gist | None:
    if event.corrects is None:
        if type(event) is MeterRead and not event.estimated:
            return event.date.isoformat(), int(event.index), event.meter, None
        if type(event) is PaymentReceived:
            return event.date.isoformat(), None, None, event.invoice
    return None


def gist_rows(sender: int, contract: str, gists: Iterable[Gist]) -> list[tuple[object, ...]]:
    """As the database's `not_routine` takes them: each with the day and index of the read sent before it, if any."""
    rows: list[tuple[object, ...]] = []
    earlier: tuple[object, ...] = ()
    for gist in gists:
        rows.append((sender, contract, *gist, *earlier))
        if gist[1] is not None:
            earlier = gist[:2]
    return rows


def limits_of(history: History, reference: Reference) -> Limits | None:
    """None if the contract's start does not stand."""
    if not history.exists:
        return None
    metering = measure(history)
    last = metering.periods[-1] if metering.periods else None
    read_on = last.last_day if last else history.started.start - ONE_DAY
    is_plain = (
        len(metering.slots) == 1
        and history.started.tariff in reference.tariffs
        and not (history.terminated or metering.problems or (last and last.estimated))
        and history.timeline[-1].since <= read_on + ONE_DAY
        and all(each.date <= read_on for each in history.of(MeterReplaced))
    )
    if not is_plain:
        return Limits(history.contract, None, None, 0, read_on.isoformat(), 0)
    (slot,) = metering.slots
    plausible = plausible_m3_a_day(history, reference, metering, read_on + ONE_DAY)
    return Limits(history.contract, slot.meter, slot.dial or None, plausible, read_on.isoformat(), slot.index)
