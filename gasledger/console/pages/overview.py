"""The overview: what is billed and outstanding, what needs a person, and how the jobs are doing."""

from collections import Counter
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.freshness import freshen_accounts
from ledger import clock
from ledger.postgres.connection import driver
from projections.account.derive import derive
from projections.account.notices import Attention
from projections.queries.view import View
from projections.read_models.attention import READ_OVERDUE_DAYS, replayed_attention
from projections.read_models.rows import balance_row
from scheduler import job_history
from scheduler.jobs.verify import VERIFY

_FIRST_ITEMS = 6


class Totals(NamedTuple):
    """Yen, apart from `contracts`. `outstanding` and `credit` are the balances above and below nothing."""

    contracts: int
    billed: int
    received: int
    outstanding: int
    credit: int


class Standing(NamedTuple):
    totals: Totals
    counts: dict[str, int]
    first_items: list[Attention]


def overview(visit: Visit) -> Response:
    lag = freshen_accounts(visit.view) if visit.is_present else 0
    standing = (_stored if visit.is_present else _replayed)(visit.view, visit.day)
    with visit.database.connection() as connection:
        jobs = job_history.health(connection, clock.now(), timedelta(hours=job_history.DEFAULT_MAX_AGE_HOURS), 1)
        verification = next(iter(job_history.recent(connection, VERIFY, 1)), None)
    return visit.page("overview", lag=lag, jobs=jobs, verification=verification, **standing._asdict())


def _stored(view: View, day: date) -> Standing:
    sums = """
        SELECT count(*), sum(invoiced), sum(paid - refunded), sum(greatest(balance, 0)), -sum(least(balance, 0)),
            count(*) FILTER (WHERE read_expected_after < %(overdue)s OR last_read_due < %(day)s)
        FROM balances
    """
    first = f"SELECT {', '.join(Attention._fields)} FROM attention ORDER BY contract, key LIMIT {_FIRST_ITEMS}"
    with view.database.connection() as connection:
        days = {"day": day, "overdue": day - timedelta(READ_OVERDUE_DAYS)}
        *totals, unread = (int(each or 0) for each in driver(connection).execute(sums, days).fetchall()[0])
        counts = dict[str, int](
            driver(connection).execute("SELECT kind, count(*) FROM attention GROUP BY 1").fetchall()
        )
        items = [Attention._make(row) for row in driver(connection).execute(first.encode())]
    return Standing(Totals._make(totals), counts | {"read_overdue": unread}, items)


def _replayed(view: View, day: date) -> Standing:
    totals, reference = Totals(0, 0, 0, 0, 0), view.reference
    for history in view.histories():
        if history.exists or any(history):
            row = balance_row(derive(history, reference))
            own = (1, row.invoiced, row.paid - row.refunded, max(row.balance, 0), max(-row.balance, 0))
            totals = Totals._make(map(sum, zip(totals, own, strict=True)))
    items = replayed_attention(view, day)
    first = islice((item for item in items if item.kind != "read_overdue"), _FIRST_ITEMS)
    return Standing(totals, Counter(item.kind for item in items), list(first))
