"""Recognises the reads and payments that no rule could object to, so that they need no history.

This only ever says yes. Whatever it does not recognise is judged in full, so every refusal and warning has one source.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from ledger.admission.usage import plausible_m3_a_day
from ledger.events.base import Event
from ledger.events.money import PaymentReceived
from ledger.events.usage import MeterRead, MeterReplaced
from ledger.history import History
from ledger.metering import measure
from ledger.reference import Reference
from tariffs.months import ONE_DAY

# A read as (day, index, meter), or a payment as (day, None, invoice). Days are ordinals.
Gist = tuple[int, int | None, str | int | None]


class Limits(NamedTuple):
    """What a contract's next read must keep to. With no `meter`, none of its reads is routine."""

    contract: str
    meter: str | None
    dial: int
    plausible_m3_a_day: int
    read_on: str
    # As a read stores it, which may be with a fraction.
    last_index: str


def gist_of(event: Event) -> Gist | None:
    if event.corrects is None:
        if type(event) is MeterRead and not event.estimated:
            return event.date.toordinal(), int(event.index), event.meter
        if type(event) is PaymentReceived:
            return event.date.toordinal(), None, event.invoice
    return None


def are_routine(gists: Iterable[Gist | None], limits: Limits, today: int, invoices: Mapping[int, str]) -> bool:
    """`invoices` gives the contract of each invoice that a payment names, where that is known."""
    contract, meter, dial, plausible, read_on, last_index = limits
    last_day, last = date.fromisoformat(read_on).toordinal(), int(last_index.partition(".")[0])
    for gist in gists:
        if gist is None or gist[0] > today:
            return False
        day, index, named = gist
        if index is None:
            if isinstance(named, int) and invoices.get(named) != contract:
                return False
        elif meter is None or named not in (None, meter) or day <= last_day or (dial and index >= dial):
            return False
        elif 0 <= index - last <= plausible * (day - last_day):
            last_day, last = day, index
        else:
            return False
    return True


def limits_of(history: History, reference: Reference) -> Limits | None:
    """None if the contract's start does not stand."""
    if not history.exists:
        return None
    metering = measure(history)
    last = metering.periods[-1] if metering.periods else None
    read_on = last.last_day if last else history.started.start - ONE_DAY
    is_plain = (
        len(metering.indexes) == 1
        and history.started.tariff in reference.tariffs
        and not (history.terminated or metering.problems or (last and last.estimated))
        and history.timeline[-1].since <= read_on + ONE_DAY
        and all(each.date <= read_on for each in history.of(MeterReplaced))
    )
    if not is_plain:
        return Limits(history.contract, None, 0, 0, read_on.isoformat(), "0")
    ((meter, index),) = metering.indexes.items()
    plausible = plausible_m3_a_day(history, reference, metering, read_on + ONE_DAY)
    return Limits(history.contract, meter, metering.dials.get(meter, 0), plausible, read_on.isoformat(), str(index))
