"""The trial balance (試算表): the journal's debits and credits, added up by account."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Annotated, NamedTuple

from ledger.events.closing import ClosedAccount
from projections.books.accounts import ACCOUNT_NAMES, in_chart_order, net_debits
from projections.books.journal import Entry
from tariffs.base.columns import Heading
from tariffs.base.messages import Message
from tariffs.base.months import first_day_of, last_day_of
from tariffs.base.results import Json, as_json, json_keys


@json_keys(...)
class AccountTotal(NamedTuple):
    """One account of the trial balance. `balance` is debits less credits."""

    account: Annotated[str, Heading("column.account")]
    account_name: Annotated[str, Heading("column.account_name")]
    debit: Annotated[int, Heading("column.debit")]
    credit: Annotated[int, Heading("column.credit")]
    balance: Annotated[int, Heading("column.balance")]

    def to_json(self) -> Json:
        return as_json(self)


class DayTotal(NamedTuple):
    """What one day adds to the debits and the credits of one account."""

    date: date
    account: str
    debit: int
    credit: int


def totals_of(entries: Iterable[Entry]) -> Iterator[DayTotal]:
    """Yield what each entry adds to each account. A withdrawal takes off the side that its entry added to."""
    for entry in entries:
        side = min if entry.kind == "withdrawal" else max
        for account, yen in net_debits(entry.transfers):
            yield DayTotal(entry.date, account, side(yen, 0), side(-yen, 0))


def added_up(totals: Iterable[DayTotal]) -> list[DayTotal]:
    """Return one total for each day and account."""
    sums: dict[tuple[date, str], tuple[int, int]] = {}
    for day, account, debit, credit in totals:
        debits, credits = sums.get((day, account), (0, 0))
        sums[day, account] = debits + debit, credits + credit
    return [DayTotal(*key, *sides) for key, sides in sums.items()]


def account_totals(totals: Iterable[DayTotal]) -> list[AccountTotal]:
    """Return the totals of each account that has a posting, in the order of the chart of accounts."""
    debits, credits = Counter[str](), Counter[str]()
    for total in totals:
        debits[total.account] += total.debit
        credits[total.account] += total.credit
    return [
        AccountTotal(name, ACCOUNT_NAMES.get(name, name), debits[name], credits[name], debits[name] - credits[name])
        for name in in_chart_order(debits + credits)
    ]


def closed_accounts(month: str, totals: Sequence[DayTotal]) -> tuple[ClosedAccount, ...]:
    """Return what a close keeps of a month, given the totals of every day up to its end at least."""
    first, last = first_day_of(month), last_day_of(month)
    moved = {row.account: row for row in account_totals(total for total in totals if first <= total.date <= last)}
    return tuple(
        ClosedAccount(
            account=row.account,
            debit=moved[row.account].debit if row.account in moved else 0,
            credit=moved[row.account].credit if row.account in moved else 0,
            balance=row.balance,
        )
        for row in account_totals(total for total in totals if total.date <= last)
    )


def grand_totals(totals: Sequence[AccountTotal]) -> Message:
    """Return the sentence that shows that debits and credits agree."""
    debits, credits = sum(total.debit for total in totals), sum(total.credit for total in totals)
    return Message("report.grand_totals", debits=debits, credits=credits)
