"""A contract's summary: the few facts by which its next reads and payments can be judged without its history.

It is data, and decides nothing. The same rules read it that read a whole history (`ledger.admission.rules`). It has
nothing from the shared data, so no tariff or price can outdate it. For that reason its indexes are in whole m³
on every tariff.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from operator import attrgetter
from typing import Any, NamedTuple

import orjson

from ledger.admission.facts import Bound, Facts, HistoryFacts
from ledger.admission.usage import highest_m3_a_day
from ledger.events import GENERATED_TYPES
from ledger.events.base import Event
from ledger.events.money import PaymentReceived
from ledger.events.stored_form import reader_of
from ledger.events.usage import MeterRead
from ledger.history.contract import History
from ledger.history.metering import Metering, measure_reads
from ledger.history.meters import MeterIndex
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from ledger.history.stops import stops_of
from tariffs.base.months import ONE_DAY
from tariffs.schema.terms import Terms

# Raise this whenever a summary's fields or their meaning change. A stored summary of another version is not used.
_VERSION = 2

# The types that a summary can be brought up to date with.
SUMMARY_MODELS = frozenset({MeterRead, PaymentReceived})
# No field of a summary depends on events of these types. Any other event outdates it.
TYPES_LEFT_OUT = GENERATED_TYPES | {"payment_received"}

_BUSINESS_ORDER = attrgetter("date", "id")


class Summary(NamedTuple):
    start: Bound
    end: Bound | None
    # The latest tariff and terms. The terms stay JSON text, since few reads need them.
    tariff: str
    terms: str
    # The day that closed the last period, and the meters as it left them. None if the next read needs the history.
    read_day: date | None
    indexes: Sequence[MeterIndex]
    highest_m3_a_day: int | None

    def covers(self, events: Sequence[Event]) -> bool:
        """Tell whether new events of SUMMARY_MODELS only add to the history, and change nothing that is summed up."""
        for event in events:
            if event.corrects is not None:
                return False
            if type(event) is MeterRead and (self.read_day is None or event.date <= self.read_day):
                return False
            if type(event) is PaymentReceived and event.brought_forward is not None:
                return False
        return True

    def packed(self) -> str:
        """Return the text that is stored."""
        return orjson.dumps((_VERSION, *self), default=tuple).decode()

    @classmethod
    def unpacked(cls, text: str) -> "Summary | None":
        """Return a stored summary, or None if another release wrote it."""
        fields = orjson.loads(text)
        if fields[0] != _VERSION:
            return None
        _, start, end, tariff, terms, read_day, indexes, highest = fields
        return cls(
            start=Bound(date.fromisoformat(start[0]), start[1]),
            end=end and Bound(date.fromisoformat(end[0]), end[1]),
            tariff=tariff,
            terms=terms,
            read_day=read_day and date.fromisoformat(read_day),
            indexes=list(map(MeterIndex._make, indexes)),
            highest_m3_a_day=highest,
        )


def summary_of(facts: HistoryFacts) -> Summary:
    """Return the summary of a whole history."""
    latest = facts.history.timeline[-1]
    read_day, indexes = _last_read(facts.metering, facts.start.day - ONE_DAY)
    if read_day and _next_read_needs_history(facts.history, read_day):
        read_day, indexes = None, []
    return Summary(
        start=facts.start,
        end=facts.end,
        tariff=latest.tariff,
        terms=latest.terms.model_dump_json(exclude_defaults=True),
        read_day=read_day,
        indexes=indexes,
        highest_m3_a_day=highest_m3_a_day(facts),
    )


def _next_read_needs_history(history: History, read_day: date) -> bool:
    """Tell whether something that a summary lacks bears on the reads after a read day."""
    change_is_ahead = history.timeline[-1].since > read_day + ONE_DAY
    take_over_is_ahead = read_day < (history.started.billed_elsewhere_through or date.min)
    # A stop of supply counts until a period has ended after it.
    return change_is_ahead or take_over_is_ahead or any(stop.next_first_day > read_day for stop in stops_of(history))


def _last_read(metering: Metering, day_before: date) -> tuple[date | None, list[MeterIndex]]:
    """Return the read day and the indexes from which metering can go on. `day_before` is the eve of the start.

    There are none after a fault, an estimate or part of a period.
    """
    if metering.meters_changed:
        return None, []
    indexes = []
    for slot in metering.slots:
        if slot.current or slot.estimated or metering.problems:
            return None, []
        indexes.append(slot.last_index)
    return metering.periods[-1].last_day if metering.periods else day_before, indexes


class SummaryFacts(Facts):
    """New events that a summary covers. `invoices` gives the contract of each invoice that they name."""

    __slots__ = ("_invoices", "_summary")

    def __init__(
        self,
        contract: str,
        summary: Summary,
        new: Sequence[Any],
        invoices: Mapping[int, str],
        reference: Reference,
        today: date,
    ) -> None:
        self.contract, self.reference, self.today, self.events = contract, reference, today, new
        self.start, self.end, self.highest_m3_a_day = summary.start, summary.end, summary.highest_m3_a_day
        self._summary, self._invoices = summary, invoices
        reads = [event for event in new if type(event) is MeterRead]
        if reads and summary.read_day:
            reads.sort(key=_BUSINESS_ORDER)
            self.metering = measure_reads(reads, summary.read_day, summary.indexes)
        else:
            self.metering = Metering()

    def agreed_on(self, day: date) -> tuple[str, Terms]:
        return self._summary.tariff, reader_of(Terms)(orjson.loads(self._summary.terms))

    def tariff_on(self, day: date) -> str:
        return self._summary.tariff

    def problems_in_tenths(self) -> Sequence[Problem]:
        return ()  # see `needs_tenths`

    def needs_tenths(self) -> bool:
        """Tell whether a read could run backwards in tenths, which only the history has.

        That takes a tariff that counts them, and an index in the same whole m³ as the one before it.
        """
        for period in self.metering.periods:
            for advance in period.advances:
                if not advance.usage_m3:
                    return self.reference.tariff(self._summary.tariff).counts_tenths
        return False

    def has_invoice(self, number: int) -> bool:
        return self._invoices.get(number) == self.contract

    def summary_after(self) -> Summary | None:
        """Return the summary with the new events in it, or None if they leave it as it is."""
        if not self.metering.periods:
            return None
        before = self._summary
        read_day, indexes = _last_read(self.metering, self.start.day - ONE_DAY)
        return Summary(before.start, before.end, before.tariff, before.terms, read_day, indexes, highest_m3_a_day(self))
