"""Closing a month (月次締め)."""

from dataclasses import dataclass, field
from datetime import date as Date
from typing import Annotated, NamedTuple
from uuid import uuid4

from gasledger.services.context import Context, Progress
from gasledger.services.events import append
from gasledger.services.freshness import freshened
from ledger.append.batch import Incoming
from ledger.audit import checkpoint_text
from ledger.events.codec import decode
from ledger.events.generated import InvoiceIssued
from ledger.store import event_log
from ledger.store.event_log import Head
from projections.account.notices import Attention
from projections.books.accounts import SUSPENSE
from projections.books.journal import Days
from projections.books.trial_balance import AccountTotal, account_totals
from projections.queries.view import month_from
from projections.read_models.books import day_totals
from scheduler.jobs.closing import fix_totals
from scheduler.jobs.refresh import copy_the_log
from scheduler.jobs.report import LISTED
from scheduler.jobs.run import Run
from scheduler.jobs.units import BILLING
from scheduler.lock import job_lock
from tariffs.base.columns import Heading
from tariffs.base.months import first_day_of, last_day_of
from tariffs.base.results import Json, as_json, json_keys


class UninvoicedRead(NamedTuple):
    """A read whose bill the next run will invoice."""

    contract: Annotated[str, Heading("column.contract")]
    date: Annotated[Date, Heading("column.date")]
    amount: Annotated[int, Heading("column.yen")]


@json_keys(...)
@dataclass(slots=True, kw_only=True)
class ClosedMonth:
    """A month's totals, and what is missing from them. That is posted in the first open month once it is settled.

    `checkpoint` is the close's, or null in a dry run of an open month. Each list has the first hundred.
    """

    month: str
    dry_run: bool
    was_closed: bool
    checkpoint: str | None = None
    totals: list[AccountTotal] = field(default_factory=list)
    held: int = 0
    held_charges: list[Attention] = field(default_factory=list)
    not_invoiced: int = 0
    not_invoiced_yen: int = 0
    not_invoiced_reads: list[UninvoicedRead] = field(default_factory=list)
    # How many contracts cannot be worked out.
    failed: int = 0
    # The balance of `suspense` at the month's end.
    unidentified_yen: int = 0

    def to_json(self) -> Json:
        return as_json(self)


def close_month(context: Context, month: str, dry_run: bool = False, progress: Progress | None = None) -> ClosedMonth:
    """Close a month and all before it, for good. It is safe to repeat. Raises Refused unless the month has ended."""
    context.sender.require_may_send(["period_closed"])
    days = Days(first_day_of(month_from(month)), last_day_of(month))
    sent = [Incoming("close", 0, {"type": "period_closed", "id": f"close/{month}/{uuid4()}", "month": month})]
    append(context, sent, dry_run=True)
    result = ClosedMonth(month=month, dry_run=dry_run, was_closed=_is_closed(context, days))
    if not result.was_closed:
        _find_missing_charges(context, days.last, result, progress)
    if not dry_run:
        # A run that is under way ends first, so that its invoices are all on one side of the close.
        with job_lock(context.database) as connection:
            if not _is_closed(context, days):
                append(context, sent, job=connection)
            copy_the_log(connection)
            fix_totals(context.database, connection, context.sender.name)
    view = freshened(context.view())
    if close := view.reference.closes.covering(days.last):
        with context.database.connection() as connection:
            stored_hash = event_log.hash_at(connection, close.position)
        result.checkpoint = checkpoint_text(Head(close.position, stored_hash or ""))
    so_far = day_totals(view, Days(last=days.last))
    result.totals = account_totals(total for total in so_far if days.has(total.date))
    result.unidentified_yen = sum(total.credit - total.debit for total in so_far if total.account == SUSPENSE)
    return result


def _is_closed(context: Context, days: Days) -> bool:
    return context.view().reference.closes.covering(days.last) is not None


def _find_missing_charges(context: Context, last_day: Date, result: ClosedMonth, progress: Progress | None) -> None:
    """Add to a result the charges up to a day that are held, or that a run would invoice."""

    def count(payload: bytes) -> None:
        draft = decode(0, InvoiceIssued.stored_version, payload, None)
        if isinstance(draft, InvoiceIssued) and not draft.revision and draft.date <= last_day:
            result.not_invoiced += 1
            result.not_invoiced_yen += draft.total
            if len(result.not_invoiced_reads) < LISTED:
                result.not_invoiced_reads.append(UninvoicedRead(draft.contract, draft.date, draft.total))

    report = Run(
        context.database,
        context.sender.name,
        jobs=(BILLING,),
        dry_run=True,
        workers=context.workers,
        progress=progress,
        on_draft=count,
        with_findings=False,
    ).through(last_day)
    result.held, result.held_charges, result.failed = report.held, report.held_charges, report.failed
