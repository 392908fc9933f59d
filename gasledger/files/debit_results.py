"""The bank's result (振替結果), matched with the request that it answers, as payments and failures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gasledger.files.zengin import Result, read_results, what_it_says
from ledger import clock
from ledger.admission.sender import Sender
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended, append
from ledger.database import Database
from ledger.errors import BadInput, Conflict, Fault
from ledger.events.debit import result_id
from projections.account.review import review
from projections.debits.requests import Debit, Request, debits_of, known_request, requests_of
from projections.queries.view import View
from scheduler.lock import job_lock

_SENT_AFTER_ALL = "request {} was cancelled, but the bank has worked on it; a later request may collect the same again"


class Asked(NamedTuple):
    """What a debit adds to the row that answers it."""

    contract: str
    invoice: int
    delayed_by_company: bool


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
        events = (event for answer in matched for event in _events(*answer))
        try:
            appended = append(database, events, Sender(actor), review, dry_run)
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


def _request_answered(view: View, result: Result, number: int | None) -> tuple[Request, list[Asked]]:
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
            matches.append((request, _paired(result, request, debits_of(view, request))))
        except BadInput as misfit:
            misfits.append(misfit)
    if not matches:
        raise misfits[-1]
    matches = [match for match in matches if not match[0].is_cancelled] or matches
    if len(matches) > 1:
        listed = " and ".join(f"{request.made.request} ({request.made.debit_date})" for request, _ in matches)
        raise BadInput(f"{place}: this could answer the requests {listed}; say which with --request NUMBER")
    return matches[0]


def _paired(result: Result, request: Request, debits: Iterator[Debit]) -> list[Asked]:
    """In the order of the rows. Banks may sort them, so they are matched by what they say."""
    made, rows = request.made, result.rows
    if len(rows) != made.count:
        raise BadInput(
            f"{result.source}:{result.record}: the result has {len(rows):,} debits, and request {made.request}"
            f" has {made.count:,}; ask the bank for the result with every row (全件)"
        )
    # By what they say: the places of the rows that still lack their debit, the first last.
    waiting: dict[str, list[int]] = {}
    for place in reversed(range(len(rows))):
        waiting.setdefault(rows[place].says, []).append(place)
    paired: list[Asked | None] = [None] * len(rows)
    forgotten: dict[str, list[Asked]] = {}
    for debit, mandate, _ in debits:
        asked = Asked(debit.contract, debit.invoice, debit.delayed_by_company)
        if mandate.is_erased:
            forgotten.setdefault(what_it_says(debit.customer_number, debit.amount), []).append(asked)
        elif places := waiting.get(says := what_it_says(debit.customer_number, debit.amount, mandate.account.identity)):
            paired[places.pop()] = asked
            if not places:
                del waiting[says]
    found = []
    for row, exact in zip(rows, paired, strict=True):
        if not (exact or forgotten.get(row.without_account)):
            raise BadInput(
                f"{result.source}:{row.record}: request {made.request} has no debit of {row.amount:,} yen"
                f" from this account for the customer number {row.customer_number}"
            )
        found.append(exact or forgotten[row.without_account].pop(0))
    return found


def _events(result: Result, request: Request, debits: list[Asked]) -> Iterator[Incoming]:
    number, day = request.made.request, request.made.debit_date.isoformat()
    for row, (contract, invoice, is_delayed) in zip(result.rows, debits, strict=True):
        event = {"id": result_id(number, invoice), "contract": contract, "date": day, "amount": row.amount}
        if row.failure:
            event |= {"type": "debit_failed", "invoice": invoice, "request": number, "cause": row.failure}
        else:
            event |= {"type": "payment_received", "invoice": invoice, "delayed_by_company": is_delayed}
        yield Incoming(result.source, row.record, event)
