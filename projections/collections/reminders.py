"""The reminders and stop notices that were issued."""

from collections.abc import Iterator, Sequence
from datetime import date as Date
from typing import Annotated, NamedTuple

from ledger.events.collections import ReminderIssued
from ledger.store.issued import reminders_between
from projections.books.journal import Days
from projections.queries.view import View
from tariffs.base.columns import Heading


class ListedReminder(NamedTuple):
    """A reminder or a stop notice. `invoice` is null for an old balance or a refund."""

    contract: Annotated[str, Heading("column.contract")]
    date: Annotated[Date, Heading("column.date")]
    stage: Annotated[str, Heading("column.stage")]
    invoice: Annotated[int | None, Heading("column.invoice", is_name=True)]
    amount: Annotated[int, Heading("column.overdue_yen")]
    pay_by: Annotated[Date, Heading("column.pay_by")]
    stop_day: Annotated[Date | None, Heading("column.stop_day")]


def issued(view: View, contracts: Sequence[str] | None, days: Days) -> list[ReminderIssued]:
    """Return those of some days, by contract and then as they were issued."""
    with view.database.connection() as connection:
        return reminders_between(connection, *days.through(view.as_of), view.position, contracts)


def listed(view: View, contracts: Sequence[str] | None, days: Days) -> Iterator[ListedReminder]:
    """Return the same as rows."""
    events = issued(view, contracts, days)
    return (ListedReminder._make(getattr(event, name) for name in ListedReminder._fields) for event in events)
