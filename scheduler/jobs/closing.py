"""Records the totals of each month that has been closed, however its `period_closed` came."""

from collections.abc import Iterator

from ledger.events.base import GENERATED_PREFIX
from ledger.events.closing import PeriodTotalsFixed
from ledger.events.codec import encode
from ledger.history.closes import Close
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import event_log
from projections.books.journal import Days
from projections.books.trial_balance import closed_accounts
from projections.queries.view import View
from projections.read_models.books import day_totals
from scheduler.jobs.issuing import store_events
from tariffs.base.months import last_day_of


def fix_totals(database: Database, connection: Connection, actor: str) -> None:
    """Append the totals that are missing. The caller holds the job lock."""
    reference = database.reference(connection, event_log.head(connection).position)
    for position, month in _without_totals(reference):
        totals = PeriodTotalsFixed(
            type="period_totals_fixed",
            id=f"{GENERATED_PREFIX}totals/{month}",
            month=month,
            closed_at=position,
            hash=event_log.hash_at(connection, position) or "",
            accounts=closed_accounts(month, day_totals(View(database, position), Days(last=last_day_of(month)))),
        )
        store_events(connection, [encode(totals)], actor)


def _without_totals(reference: Reference) -> Iterator[Close]:
    fixed = {event.month for _, event in reference.recorded if type(event) is PeriodTotalsFixed}
    return (close for close in reference.closes if close.month not in fixed)
