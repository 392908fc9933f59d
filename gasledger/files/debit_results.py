"""The bank's result (振替結果), matched with the request that it answers, as payments and failures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gasledger.files.zengin import Result, ResultRow, read_results
from ledger import clock
from ledger.append import Appended, append
from ledger.batch import Incoming
from ledger.database import Database
from ledger.errors import BadInput, Conflict, Fault
from ledger.events.debit import DebitRequested
from projections.account.review import review
from projections.debit_requests import Debit, Request, debits_of, known_request, requests_of
from projections.view import View
from scheduler.lock import job_lock

Pairs = list[tuple[ResultRow, DebitRequested]]

_SENT_AFTER_ALL = "request {} was cancelled, but the bank has worked on it; a later request may collect the same again"


class Answered(NamedTuple):
    appended: Appended
    requests: list[int]
    collected: list[int]
    failed: list[int]


def import_results(database: Database, path: Path, actor: str, number: int | None, dry_run: bool) -> Answered:
    """All or nothing. The job lock keeps a request from being cancelled meanwhile."""
    results = read_results(path)
    with job_lock(database):
        view = View.at(database)
        matched = [(result, *_request_answered(view, result, number)) for result in results]
        events = (_event(result.source, *pair) for result, _, pairs in matched for pair in pairs)
        try:
            appended = append(database, events, actor, review, dry_run)
        except Conflict as conflict:
            raise Conflict([_as_other_result(fault) for fault in conflict.faults], conflict.count) from None
    warnings = (
        Fault(result.source, result.record, "", _SENT_AFTER_ALL.format(request.made.request), "request_cancelled")
        for result, request, _ in matched
        if request.is_cancelled
    )
    rows = [row for result in results for row in result.rows]
    return Answered(
        replace(appended, warnings=(*appended.warnings, *warnings)),
        [request.made.request for _, request, _ in matched],
        [row.amount for row in rows if not row.failure],
        [row.amount for row in rows if row.failure],
    )


def _as_other_result(fault: Fault) -> Fault:
    if fault.code != "conflict":
        return fault
    return replace(fault, field="result", cause=f"the bank gave another result for this debit before ({fault.event})")


def _request_answered(view: View, result: Result, number: int | None) -> tuple[Request, Pairs]:
    place, day = f"{result.source}:{result.record}", f"{result.month_and_day[:2]}/{result.month_and_day[2:]}"
    known = requests_of(view.reference).values() if number is None else [known_request(view.reference, number)]
    wanted = result.consignor_code, result.month_and_day
    candidates = [each for each in known if (each.consignor.consignor_code, f"{each.made.debit_date:%m%d}") == wanted]
    if not candidates:
        which = "no request is" if number is None else f"request {number} is not"
        raise BadInput(f"{place}: {which} for the day {day} and the consignor {result.consignor_code}")
    if not (due := [each for each in candidates if each.made.debit_date <= clock.today()]):
        raise BadInput(f"{place}: the debit day, {candidates[0].made.debit_date}, has not come yet")
    matches, misfits = [], []
    for request in due:
        try:
            matches.append((request, list(_paired(result, request, debits_of(view, request)))))
        except BadInput as misfit:
            misfits.append(misfit)
    if not matches:
        raise misfits[-1]
    matches = [match for match in matches if not match[0].is_cancelled] or matches
    if len(matches) > 1:
        listed = " and ".join(f"{request.made.request} ({request.made.debit_date})" for request, _ in matches)
        raise BadInput(f"{place}: this could answer the requests {listed}; say which with --request NUMBER")
    return matches[0]


def _paired(result: Result, request: Request, debits: Iterator[Debit]) -> Iterator[tuple[ResultRow, DebitRequested]]:
    """Banks may sort the rows, so they are matched by what they say."""
    made = request.made
    if len(result.rows) != made.count:
        raise BadInput(
            f"{result.source}:{result.record}: the result has {len(result.rows):,} debits, and request {made.request}"
            f" has {made.count:,}; ask the bank for the result with every row (全件)"
        )
    waiting: dict[tuple[str, int, tuple[str, ...] | None], list[DebitRequested]] = {}
    for debit, mandate, _ in debits:
        account = None if mandate.is_erased else mandate.account.identity
        waiting.setdefault((debit.customer_number, debit.amount, account), []).append(debit)
    for row in result.rows:
        key = row.customer_number, row.amount
        if not (alike := waiting.get((*key, row.account)) or waiting.get((*key, None))):
            raise BadInput(
                f"{result.source}:{row.record}: request {made.request} has no debit of {row.amount:,} yen"
                f" from this account for the customer number {row.customer_number}"
            )
        yield row, alike.pop(0)


def _event(source: str, row: ResultRow, debit: DebitRequested) -> Incoming:
    event = {
        "id": debit.result_id,
        "contract": debit.contract,
        "date": debit.date.isoformat(),
        "amount": debit.amount,
        "invoice": debit.invoice,
    }
    if row.failure:
        return Incoming(
            source, row.record, event | {"type": "debit_failed", "request": debit.request, "cause": row.failure}
        )
    return Incoming(
        source, row.record, event | {"type": "payment_received", "delayed_by_company": debit.delayed_by_company}
    )
