"""The whole ledger at a glance: what is billed and outstanding, what needs a person, and the last verification."""

from collections import Counter
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from gasledger.services.browsing import day_of
from gasledger.services.freshness import freshen_accounts
from projections.account.notices import Attention
from projections.queries.view import View
from projections.read_models import attention, balances, job_runs
from projections.read_models.attention import READ_OVERDUE_DAYS
from projections.read_models.replayed_attention import replayed_attention
from scheduler.jobs.verify import VERIFY

_FIRST_ITEMS = 6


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


def replayed_overview(view: View) -> Overview:
    """Return the overview of any point in time, by deriving every contract."""
    items = replayed_attention(view, day_of(view))
    return Overview(
        totals=balances.replayed_totals(view),
        counts=Counter(item.kind for item in items),
        first_items=list(islice((item for item in items if item.kind != "read_overdue"), _FIRST_ITEMS)),
        lag=0,
    )


def last_verification(view: View) -> job_runs.JobRun | None:
    """Return the latest run of `verify`, whatever the view's point in time, or None if there has been none."""
    with view.database.connection() as connection:
        return next(iter(job_runs.recent(connection, VERIFY, 1)), None)
