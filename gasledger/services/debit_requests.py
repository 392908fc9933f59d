"""Making and cancelling debit requests. Both hold the job lock, so two at once take turns."""

from array import array
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing
from datetime import date
from heapq import merge
from itertools import accumulate, chain, islice, takewhile
from operator import attrgetter
from typing import NamedTuple

from gasledger.services.context import Context, Progress
from ledger.errors import BadInput, NotAllowed
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import encode
from ledger.events.debit import DebitConsignorRegistered, DebitRequestCancelled, DebitRequestMade
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.spool import Spool
from ledger.store import log_writer
from ledger.store.changes import contracts_with_events
from projections.account.snapshots.affected_from import affected_from
from projections.debits.drafting import DraftingUnit, Order, draft_from_histories, draft_unit
from projections.debits.drafts import DraftDebit, ListedDebit
from projections.debits.requests import Consignors, known_request, outcomes_of, requests_of
from projections.read_models.open_debits import debtors_with_mandates
from scheduler.jobs.refresh import catch_up_accounts
from scheduler.lock import job_lock
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY

# The widths of the count and the total in a bank's file.
_MAX_DEBITS, _MAX_TOTAL_YEN = 10**6 - 1, 10**12 - 1
_CONTRACTS_A_UNIT = 1_000
_SATURDAY = 5
_YEAR_END = ("12-31", "01-01", "01-02", "01-03")


class Made(NamedTuple):
    """The new requests, each with its consignor. `left_over` counts the debits that did not fit in their files."""

    requests: list[tuple[DebitRequestMade, DebitConsignorRegistered]]
    left_over: int
    left_out: list[ListedDebit]
    # Only in a dry run.
    rows: list[ListedDebit]
    # Whether more than one consignor is registered.
    has_several_consignors: bool


def make_requests(
    context: Context, order: Order, banks: Collection[str], dry_run: bool, progress: Progress | None
) -> Made:
    """Record a request for each consignor, for the unpaid invoices that have a mandate and no debit outstanding.

    The debits are drafted while others still append. Only the contracts that changed meanwhile are drafted again under
    the append lock. If a price has changed meanwhile, it all begins again. `banks` narrows it to accounts there.
    """
    context.sender.require_may_run_jobs()
    database = context.database
    with job_lock(database) as connection:
        _require_possible(context.view().reference, order.day)
        while True:
            position = catch_up_accounts(database, connection, context.workers)
            with closing(Spool[DraftDebit](tuple, DraftDebit._make)) as early:
                for draft in _drafts(context, connection, position, order, progress):
                    early.add(draft)
                with log_writer.appending(connection) as log:
                    reference = database.reference(connection, log.head.position)
                    if not affected_from(reference, position):
                        drafts = _up_to_date(early, position, log, reference, order, banks)
                        return _record(drafts, reference, order.day, None if dry_run else log, context.sender.name)


def _drafts(
    context: Context, connection: Connection, position: int, order: Order, progress: Progress | None
) -> Iterator[DraftDebit]:
    debtors = debtors_with_mandates(connection)
    pages = list(in_pages(debtors, _CONTRACTS_A_UNIT))
    units = (DraftingUnit(page, position, order) for page in pages)
    for drafts, page in zip(context.workers.map(context.database, draft_unit, units), pages, strict=True):
        yield from drafts
        if progress:
            progress(len(page))


def _up_to_date(
    early: Iterable[DraftDebit],
    position: int,
    log: log_writer.Appender,
    reference: Reference,
    order: Order,
    banks: Collection[str],
) -> Callable[[], Iterator[DraftDebit]]:
    """Return a function that yields the drafts as of the end of the log. `early` are those as of `position`."""
    # A payment, or the end of a mandate, may have come in meanwhile.
    changed, again = contracts_with_events(log.connection, position, log.head.position, ()), list[DraftDebit]()
    for page in in_pages(changed, _CONTRACTS_A_UNIT):
        again += draft_from_histories(log.connection, reference, page, log.head.position, order)
    outdated = set(changed)

    def drafts() -> Iterator[DraftDebit]:
        every = merge((draft for draft in early if draft.contract not in outdated), again, key=attrgetter("contract"))
        return (draft for draft in every if not banks or draft.bank_code in banks)

    return drafts


def _record(
    drafts: Callable[[], Iterator[DraftDebit]],
    reference: Reference,
    day: date,
    log: log_writer.Appender | None,
    actor: str,
) -> Made:
    """Write a request and its debits for each consignor that has any. Without `log`, list the rows instead."""
    consignors = Consignors(reference)
    amounts = {consignor.id: array("q") for consignor in consignors.in_force}
    requests, left_over, left_out, rows = [], 0, list[ListedDebit](), list[ListedDebit]()
    for draft in drafts():
        if (consignor := consignors.collecting_from(draft.bank_code)) and not draft.left_out:
            amounts[consignor.id].append(draft.amount)
        else:
            left_out.append(ListedDebit.of(draft._replace(left_out=draft.left_out or "no_consignor")))
    with_debits = [consignor for consignor in consignors.in_force if amounts[consignor.id]]
    for number, consignor in enumerate(with_debits, len(requests_of(reference)) + 1):
        count = _fitting(amounts[consignor.id])
        request = DebitRequestMade(
            type="debit_request_made",
            id=f"{GENERATED_PREFIX}debit-request/{number}",
            request=number,
            debit_date=day,
            consignor_event=consignor.id,
            count=count,
            total=sum(amounts[consignor.id][:count]),
            strict_characters=True,
        )
        own = (draft for draft in drafts() if consignors.collecting_from(draft.bank_code) is consignor)
        wanted = islice((draft for draft in own if not draft.left_out), count)
        if log:
            log.write(map(encode, chain([request], (draft.event(number, day) for draft in wanted))), actor)
        else:
            rows += map(ListedDebit.of, wanted)
        requests.append((request, consignor))
        left_over += len(amounts[consignor.id]) - count
    return Made(requests, left_over, left_out, rows, has_several_consignors=len(consignors.in_force) > 1)


def _fitting(amounts: Iterable[int]) -> int:
    """Return how many of the first debits fit in one file's count and total."""
    return min(sum(1 for _ in takewhile(lambda total: total <= _MAX_TOTAL_YEN, accumulate(amounts))), _MAX_DEBITS)


def _require_possible(reference: Reference, day: date) -> None:
    """Require a consignor, and a day on which banks are open. They would move a debit, and its result would not fit."""

    def is_closed(day: date) -> bool:
        holidays = reference.holidays.get(day.year)
        return day.weekday() >= _SATURDAY or day.isoformat()[5:] in _YEAR_END or bool(holidays and day in holidays.days)

    following = day
    while is_closed(following):
        following += ONE_DAY
    if following != day:
        raise BadInput(Message("debit.banks_closed", day=day, next=following))
    if not Consignors(reference).in_force:
        raise BadInput(Message("debit.no_consignor"))


def cancel_request(context: Context, number: int, reason: str) -> bool:
    """Cancel a request that the bank has not answered. Returns False if it was cancelled already."""
    context.sender.require_may_run_jobs()
    with job_lock(context.database) as connection:
        view = context.view()
        request = known_request(view.reference, number)
        if request.is_cancelled:
            return False
        if any(outcome for _, outcome in outcomes_of(view, request)):
            raise NotAllowed(Message("debit.answered", request=number))
        event = DebitRequestCancelled(
            type="debit_request_cancelled",
            id=f"{GENERATED_PREFIX}debit-request/{number}/cancelled",
            request=number,
            reason=reason,
        )
        with log_writer.appending(connection) as log:
            log.write([encode(event)], context.sender.name)
    return True
