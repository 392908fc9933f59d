"""Making and cancelling debit requests. Both hold the job lock, so two at once take turns."""

from array import array
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date
from heapq import merge
from itertools import accumulate, chain, islice, takewhile
from operator import attrgetter
from typing import NamedTuple

from gasledger.services.context import Context, Progress
from ledger.errors import BadInput, NotAllowed
from ledger.events.base import GENERATED_PREFIX
from ledger.events.codec import Encoded, encode
from ledger.events.debit import DebitRequestCancelled, DebitRequested, DebitRequestMade
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.spool import Spool
from ledger.store import event_log, fetch, log_writer
from ledger.store.debit_contracts import contracts_changed_after, contracts_with_mandates
from projections.debits.drafts import draft_debits
from projections.debits.requests import consignor_of, debits_of, known_request, requests_of
from scheduler.lock import job_lock
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY

# The widths of the count and the total in a bank's file.
_MAX_DEBITS, _MAX_TOTAL_YEN = 10**6 - 1, 10**12 - 1
_CONTRACTS_A_QUERY = 500
_SATURDAY = 5
_YEAR_END = ("12-31", "01-01", "01-02", "01-03")


class Draft(NamedTuple):
    contract: str
    amount: int
    payload: bytes


class Made(NamedTuple):
    """A new request, or None if there was nothing to ask for. `left_over` counts the debits that did not fit."""

    request: DebitRequestMade | None
    left_over: int = 0


def make_request(context: Context, day: date, dry_run: bool, progress: Progress | None) -> Made:
    """Record a request for every unpaid invoice that has a mandate and no debit outstanding.

    The debits are drafted while others still append. Only the contracts that changed meanwhile are drafted again under
    the append lock.
    """
    context.sender.require_may_run_jobs()
    with job_lock(context.database) as connection, closing(Spool[Draft](tuple, Draft._make)) as early:
        position = event_log.head(connection).position
        reference = context.database.reference(connection, position)
        _require_banking_day(reference, day)
        if not (consignor := consignor_of(reference)):
            raise BadInput(Message("debit.no_consignor"))
        requests = requests_of(reference)
        number, cancelled = len(requests) + 1, {n for n, request in requests.items() if request.is_cancelled}

        def drafts(contracts: list[str], through: int) -> Iterator[Draft]:
            for contract, stored in fetch.undecoded_histories(connection, contracts, through).items():
                for debit in draft_debits(History(contract, fetch.decoded(stored)), number, day, cancelled):
                    yield Draft(contract, debit.amount, encode(debit).payload)

        for page in _pages(contracts_with_mandates(connection, position)):
            for draft in drafts(page, position):
                early.add(draft)
            if progress:
                progress(len(page))
        with log_writer.appending(connection) as log:
            # A payment, or the end of a mandate, may have come in meanwhile.
            changed = contracts_changed_after(connection, position)
            outdated = set(changed)
            again = [draft for page in _pages(changed) for draft in drafts(page, log.head.position)]

            def wanted() -> Iterator[Draft]:
                still_right = (draft for draft in early if draft.contract not in outdated)
                return merge(still_right, again, key=attrgetter("contract"))

            amounts = array("q", (draft.amount for draft in wanted()))
            if not (count := _fitting(amounts)):
                return Made(None)
            request = DebitRequestMade(
                type="debit_request_made",
                id=f"{GENERATED_PREFIX}debit-request/{number}",
                request=number,
                debit_date=day,
                consignor_event=consignor.id,
                count=count,
                total=sum(amounts[:count]),
            )
            if not dry_run:
                debits = (
                    Encoded(draft.contract, DebitRequested.stored_version, draft.payload)
                    for draft in islice(wanted(), count)
                )
                log.write(chain([encode(request)], debits), context.sender.name)
    return Made(request, len(amounts) - count)


def _pages(contracts: list[str]) -> Iterator[list[str]]:
    return (contracts[start : start + _CONTRACTS_A_QUERY] for start in range(0, len(contracts), _CONTRACTS_A_QUERY))


def _fitting(amounts: Iterable[int]) -> int:
    """Return how many of the first debits fit in one file's count and total."""
    return min(sum(1 for _ in takewhile(lambda total: total <= _MAX_TOTAL_YEN, accumulate(amounts))), _MAX_DEBITS)


def _require_banking_day(reference: Reference, day: date) -> None:
    """Refuse a day on which banks are closed. They would move the debit, and its result would match no request."""

    def is_closed(day: date) -> bool:
        holidays = reference.holidays.get(day.year)
        return day.weekday() >= _SATURDAY or day.isoformat()[5:] in _YEAR_END or bool(holidays and day in holidays.days)

    following = day
    while is_closed(following):
        following += ONE_DAY
    if following != day:
        raise BadInput(Message("debit.banks_closed", day=day, next=following))


def cancel_request(context: Context, number: int, reason: str) -> bool:
    """Cancel a request that the bank has not answered. Returns False if it was cancelled already."""
    context.sender.require_may_run_jobs()
    with job_lock(context.database) as connection:
        view = context.view()
        request = known_request(view.reference, number)
        if request.is_cancelled:
            return False
        if any(debit.outcome for debit in debits_of(view, request)):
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
