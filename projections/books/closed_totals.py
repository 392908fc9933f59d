"""Checks the totals that closes have kept, against the journal as it is worked out again from the log."""

from collections.abc import Callable, Sequence

from ledger.audit import Broken
from ledger.events.closing import PeriodTotalsFixed
from ledger.history.closes import Closes
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from projections.books.journal import entries_of
from projections.books.trial_balance import DayTotal, added_up, closed_accounts, totals_of
from tariffs.base.messages import Message


def has_totals_after(shared: Sequence[Recorded], after: int) -> bool:
    return any(position > after and type(event) is PeriodTotalsFixed for position, event in shared)


def month_totals(recorded: Sequence[Recorded], reference: Reference) -> list[DayTotal]:
    """Return what one contract, or the unidentified receipts, post in each month, under the month's first day."""
    totals = totals_of(entries_of(recorded, reference))
    return added_up(total._replace(date=total.date.replace(day=1)) for total in totals)


def check_totals(
    shared: Sequence[Recorded], after: int, totals: Sequence[DayTotal], hash_at: Callable[[int], str | None]
) -> None:
    """Check the totals that were fixed after a position. `totals` are the whole ledger's. Raises Broken."""
    closes = Closes(shared)
    for position, event in shared:
        if position > after and isinstance(event, PeriodTotalsFixed):
            if (event.closed_at, event.month) not in closes or hash_at(event.closed_at) != event.hash:
                raise Broken(position, Message("verify.no_such_close", month=event.month, position=position))
            if differing := set(event.accounts) ^ set(closed_accounts(event.month, totals)):
                account = min(row.account for row in differing)
                cause = Message("verify.totals_differ", month=event.month, account=account, position=position)
                raise Broken(position, cause)
