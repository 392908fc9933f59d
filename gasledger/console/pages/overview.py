"""The overview: what is billed and outstanding, what needs a person, and how the jobs are doing."""

from collections import Counter
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.freshness import freshen_accounts
from ledger import clock
from projections.account.notices import Attention
from projections.queries.view import View
from projections.read_models import attention, balances, job_runs
from projections.read_models.attention import READ_OVERDUE_DAYS, replayed_attention
from scheduler import job_history
from scheduler.jobs.verify import VERIFY

_FIRST_ITEMS = 6


class Standing(NamedTuple):
    totals: balances.LedgerTotals
    counts: dict[str, int]
    first_items: list[Attention]


def overview(visit: Visit) -> Response:
    lag = freshen_accounts(visit.view) if visit.is_present else 0
    standing = (_stored if visit.is_present else _replayed)(visit.view, visit.day)
    with visit.database.connection() as connection:
        jobs = job_history.health(connection, clock.now(), timedelta(hours=job_history.DEFAULT_MAX_AGE_HOURS), 1)
        verification = next(iter(job_runs.recent(connection, VERIFY, 1)), None)
    return visit.page("overview", lag=lag, jobs=jobs, verification=verification, **standing._asdict())


def _stored(view: View, day: date) -> Standing:
    with view.database.connection() as connection:
        unread = balances.count_reads_overdue(connection, day, READ_OVERDUE_DAYS)
        counts = attention.counts_by_kind(connection) | {"read_overdue": unread}
        return Standing(balances.stored_totals(connection), counts, attention.first_items(connection, _FIRST_ITEMS))


def _replayed(view: View, day: date) -> Standing:
    totals = balances.replayed_totals(view)
    items = replayed_attention(view, day)
    first = islice((item for item in items if item.kind != "read_overdue"), _FIRST_ITEMS)
    return Standing(totals, Counter(item.kind for item in items), list(first))
