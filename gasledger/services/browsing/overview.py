"""The whole ledger at a glance: what is billed and outstanding, what needs a person, and the last verification."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date
from itertools import islice
from typing import NamedTuple

from gasledger.services.browsing import day_of
from gasledger.services.context import Context
from gasledger.services.freshness import freshen_accounts, freshened
from projections.account.notices import Attention
from projections.books.accounts import RECEIVABLES, RECOVERIES, SUSPENSE, WRITE_OFFS
from projections.books.journal import Days
from projections.queries.view import View
from projections.read_models import attention, balances, job_runs
from projections.read_models.attention import READ_OVERDUE_DAYS
from projections.read_models.books import day_totals
from projections.read_models.replayed_attention import replay
from scheduler.jobs.verify import VERIFY
from tariffs.base.months import add_months, last_day_of, month_of, months_through

_FIRST_ITEMS = 6
_EVENTS_REPLAYED_UNASKED = 5_000
# Every other account is a sale, interest or their tax. A one-off charge may name an account of its own.
_NOT_CHARGES = {
    "cash",
    RECEIVABLES,
    SUSPENSE,
    WRITE_OFFS,
    RECOVERIES,
    "opening_balance",
    "subsidy_receivable",
    "subsidy_income",
}


class Overview(NamedTuple):
    """`lag` is how many positions the figures are behind the log."""

    totals: balances.LedgerTotals
    # The number of items of each kind on the attention list, and the first that are not overdue reads.
    counts: Mapping[str, int]
    first_items: list[Attention]
    lag: int


def present_overview(view: View) -> Overview:
    """Return the overview of the present, from the read models."""
    lag = freshen_accounts(view)
    with view.database.connection() as connection:
        overdue = balances.count_reads_overdue(connection, day_of(view), READ_OVERDUE_DAYS)
        return Overview(
            totals=balances.stored_totals(connection),
            counts=attention.counts_by_kind(connection, day_of(view)) | {"read_overdue": overdue},
            first_items=attention.first_items(connection, day_of(view), _FIRST_ITEMS),
            lag=lag,
        )


def is_quick_to_replay(view: View) -> bool:
    """Tell whether every contract of a view can be worked out while a page loads."""
    return view.position <= _EVENTS_REPLAYED_UNASKED


def replayed_overview(context: Context, view: View) -> Overview:
    """Return the overview of any point in time, by deriving every contract."""
    items, totals = replay(view, context.workers.map, day_of(view))
    return Overview(
        totals=totals,
        counts=Counter(item.kind for item in items),
        first_items=list(islice((item for item in items if item.kind != "read_overdue"), _FIRST_ITEMS)),
        lag=0,
    )


class MonthFigures(NamedTuple):
    """What the books have for one month: the charges posted, the cash that came in, and the receivables at its end."""

    month: str
    billed: int
    received: int
    receivables: int

    @property
    def last_day(self) -> date:
        return last_day_of(self.month)


def figures_by_month(view: View, count: int) -> list[MonthFigures]:
    """Return the latest months up to the view's day, oldest first."""
    last, net = month_of(day_of(view)), defaultdict[str, Counter[str]](Counter)
    months = list(months_through(add_months(last, 1 - count), last))
    for total in day_totals(freshened(view), Days(last=last_day_of(last))):
        # All that came earlier is only needed for the receivables.
        month = month_of(total.date)
        net[month if month >= months[0] else ""][total.account] += total.debit - total.credit
    found, receivables = [], net[""][RECEIVABLES]
    for month in months:
        receivables += net[month][RECEIVABLES]
        billed = -sum(yen for account, yen in net[month].items() if account not in _NOT_CHARGES)
        found.append(MonthFigures(month, billed, net[month]["cash"], receivables))
    return found


def last_verification(view: View) -> job_runs.JobRun | None:
    """Return the latest run of `verify`, whatever the view's point in time, or None if there has been none."""
    with view.database.connection() as connection:
        return next(iter(job_runs.recent(connection, VERIFY, 1)), None)
