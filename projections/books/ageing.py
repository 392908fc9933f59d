"""Receivables by age (売掛金年齢表): which invoices are unpaid, and for how long."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Annotated, NamedTuple

from ledger.history.contract import History
from projections.books.open_items import OpenItems
from tariffs.base.columns import Heading
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, json_keys
from tariffs.editions import RulesOn

# The most days past the deadline in each column but the last.
_AGE_LIMITS = (0, 30, 60, 90)


@json_keys(...)
class Aged(NamedTuple):
    """A contract's receivables by days past their deadline. `credit` is negative."""

    contract: Annotated[str, Heading("column.contract")]
    not_due: Annotated[int, Heading("column.not_due")]
    days_1_30: Annotated[int, Heading("column.days_1_30")]
    days_31_60: Annotated[int, Heading("column.days_31_60")]
    days_61_90: Annotated[int, Heading("column.days_61_90")]
    over_90: Annotated[int, Heading("column.over_90")]
    credit: Annotated[int, Heading("column.customers_credit")]
    total: Annotated[int, Heading("column.total")]

    def to_json(self) -> Json:
        return as_json(self)


# A subclass, since programs unpack an Aged and so it can gain no field.
@json_keys(..., "customer")
class NamedAged(Aged):
    """A contract's receivables, with its customer's name on that day."""

    customer: Annotated[str | None, Heading("column.customer")]


def aged(histories: Iterable[History], rules_on: RulesOn, day: date) -> Iterator[NamedAged]:
    """Yield a row for each contract that owes something on that day, or has credit."""
    for history in histories:
        items = OpenItems(history, rules_on)
        unpaid, by_age = items.unpaid, [0] * (len(_AGE_LIMITS) + 1)
        if not (unpaid or items.credit):
            continue
        for _, amount, pay_by in unpaid:
            by_age[bisect_left(_AGE_LIMITS, (day - pay_by).days)] += amount
        row = NamedAged._make((history.contract, *by_age, -items.credit, sum(by_age) - items.credit))
        row.customer = history.customer_on(day).customer.name if history.exists else None
        yield row


def aged_totals(rows: Sequence[Aged]) -> Message:
    """Return the sentence that adds up each column."""
    sums = {name: sum([getattr(row, name) for row in rows]) for name in Aged._fields if name != "contract"}
    return Message("report.aged_totals", count=len(rows), **sums)
