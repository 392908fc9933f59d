"""The meters that are to be read (検針予定), and the day on which each is due."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, Literal, NamedTuple

from ledger.events.usage import MeterRead
from ledger.history.contract import History
from ledger.history.metering import Metering, measure_as_billed
from ledger.history.reference import Reference
from ledger.history.stops import supplied_again
from tariffs.base.columns import Heading
from tariffs.base.months import ONE_DAY, a_month_after
from tariffs.base.usage import Usage

IndexSource = Literal["read", "estimate", "opening"]


class MeterToRead(NamedTuple):
    """A meter in place. Its `last_index` is from a read, from an estimate, or is the one that it opened with."""

    contract: Annotated[str, Heading("column.contract")]
    customer: Annotated[str, Heading("column.customer")]
    address: Annotated[str | None, Heading("column.address")]
    supply_point: Annotated[str | None, Heading("column.supply_point")]
    meter: Annotated[str, Heading("column.meter")]
    last_date: Annotated[date, Heading("column.last_date")]
    last_index: Annotated[Usage, Heading("column.last_index")]
    last_source: Annotated[IndexSource, Heading("column.last_source")]
    due: Annotated[date, Heading("column.read_due")]


class NextRead(NamedTuple):
    """The day on which a contract's next read is due. `after` is its last whole read, or the day before its start."""

    after: date
    due: date


def next_read(history: History, metering: Metering) -> NextRead | None:
    """Return when a contract is next read: a month after its last read, or on its last day if that comes first.

    It is None once the read of its last day is in, and while supply is stopped. A resumption counts as a read.
    """
    read_days = (period.last_day for period in reversed(metering.periods) if not period.unread)
    after = next(read_days, history.started.start - ONE_DAY)
    ends = history.terminated.date if history.terminated else date.max
    if (first_day := supplied_again(history, after)) > ends or first_day == date.max:
        return NextRead(after, ends) if after < ends < date.max else None
    return NextRead(first_day - ONE_DAY, min(a_month_after(first_day - ONE_DAY), ends))


def meters_to_read(
    histories: Iterable[History], reference: Reference, today: date, due_by: date | None
) -> Iterator[MeterToRead]:
    """Yield the meters of each contract that awaits a read: of those due by a day, or else of all that have begun."""
    for history in histories:
        if not history.exists:
            continue
        metering = measure_as_billed(history, reference)
        awaited = next_read(history, metering)
        if awaited and (awaited.due <= due_by if due_by else history.started.start <= today):
            yield from _meters_of(history, metering, awaited.due, due_by or today)


def _meters_of(history: History, metering: Metering, due: date, day: date) -> Iterator[MeterToRead]:
    customer = history.customer_on(day).customer
    sources: dict[str, IndexSource] = {
        read.id: "estimate" if read.estimated else "read" for read in history.of(MeterRead)
    }
    for slot in metering.slots:
        yield MeterToRead(
            contract=history.contract,
            customer=customer.name,
            address=customer.address,
            supply_point=history.started.supply_point,
            meter=slot.meter,
            last_date=slot.day,
            last_index=slot.index,
            last_source=sources.get(slot.event, "opening"),
            due=due,
        )
