"""The bank's result (振替結果), matched with the request that it answers, as payments and failures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from gasledger.files.source import FilePath, NamedFile, source_of
from gasledger.files.zengin import Result, read_results, row_key
from gasledger.services.context import Context
from gasledger.services.events import append
from gasledger.services.repeats import voided_warnings
from ledger import clock
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended
from ledger.errors import BadInput, Conflict, Fault
from ledger.events.debit import DebtName, naming, result_id
from ledger.store.import_lookups import voided_ids
from projections.debits.requests import Debit, Request, debits_of, known_request, requests_of
from projections.queries.view import View
from scheduler.lock import job_lock
from tariffs.base.messages import Message, located
from tariffs.base.results import json_keys, keys_of


class Asked(NamedTuple):
    """What a debit adds to the row that answers it."""

    contract: str
    debt: DebtName
    delayed_by_company: bool


@json_keys(*keys_of(Appended), "requests", "collected", "collected_yen", "failed", "failed_yen")
@dataclass(frozen=True, slots=True, kw_only=True)
class DebitResults(Appended):
    """What a result file says: the requests that it answers, and how many debits were collected and how many failed."""

    requests: tuple[int, ...]
    collected: int
    collected_yen: int
    failed: int
    failed_yen: int


def import_debit_results(
    context: Context, path: FilePath | NamedFile, *, request: int | None = None, dry_run: bool = False
) -> DebitResults:
    """Record the bank's result file as payments and failures, all or nothing. Doing so again adds nothing.

    `request` says which request it answers, if several fit.
    """
    results = read_results(source_of(path))
    # The job lock keeps a request from being cancelled meanwhile.
    with job_lock(context.database) as connection:
        view = context.view()
        voided = voided_ids(connection)
        matched = [(result, *_request_answered(view, result, request)) for result in results]
        events = (event for answer in matched for event in _events(*answer))
        try:
            appended = append(context, events, dry_run, connection)
        except Conflict as conflict:
            raise Conflict([_as_other_result(fault) for fault in conflict.faults], conflict.count) from None
    warnings = [_sent_after_all(result, answered) for result, answered, _ in matched if answered.is_cancelled]
    if appended.duplicates:
        warnings += (fault for answer in matched for fault in voided_warnings(_events(*answer), voided))
    collected = [row.amount for result in results for row in result.rows if not row.failure]
    failed = [row.amount for result in results for row in result.rows if row.failure]
    return DebitResults(
        appended=appended.appended,
        duplicates=appended.duplicates,
        position=appended.position,
        warnings=(*appended.warnings, *warnings),
        requests=tuple(answered.made.request for _, answered, _ in matched),
        collected=len(collected),
        collected_yen=sum(collected),
        failed=len(failed),
        failed_yen=sum(failed),
    )


def _sent_after_all(result: Result, request: Request) -> Fault:
    cause = Message("debit.sent_after_all", request=request.made.request)
    return Fault(result.source, result.record, "", cause, "request_cancelled")


def _as_other_result(fault: Fault) -> Fault:
    if fault.code != "conflict":
        return fault
    return replace(fault, field="result", cause=Message("debit.other_result", event=str(fault.event)))


def _request_answered(view: View, result: Result, number: int | None) -> tuple[Request, list[Asked]]:
    """Return the one request that a result answers, with the debit of each of its rows. Raises BadInput."""
    place, day = f"{result.source}:{result.record}", f"{result.month_and_day[:2]}/{result.month_and_day[2:]}"
    known = requests_of(view.reference).values() if number is None else [known_request(view.reference, number)]
    wanted = result.consignor_code, result.month_and_day
    candidates = [
        request for request in known if (request.consignor.consignor_code, f"{request.made.debit_date:%m%d}") == wanted
    ]
    if not candidates:
        if number is None:
            cause = Message("debit.no_request_fits", day=day, consignor=result.consignor_code)
        else:
            cause = Message("debit.request_does_not_fit", request=number, day=day, consignor=result.consignor_code)
        raise BadInput(located(place, cause))
    if not (due := [request for request in candidates if request.made.debit_date <= clock.today()]):
        raise BadInput(located(place, Message("debit.day_not_come", day=candidates[0].made.debit_date)))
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
        listed = [f"{request.made.request} ({request.made.debit_date})" for request, _ in matches]
        raise BadInput(located(place, Message("debit.several_requests_fit", requests=listed)))
    return matches[0]


def _paired(result: Result, request: Request, debits: Iterator[Debit]) -> list[Asked]:
    """Return the debit that each row answers, in the order of the rows. Raises BadInput if one has none.

    A result may leave out whole banks, which answer by themselves.
    Banks may sort the rows, so they are matched by customer number, amount and account. Equal rows are taken in order:
    debits of 500 yen for invoices 7 and 9 go to the first and the second row of 500 yen. The debit of a forgotten
    customer has no account any more, and goes to a row that is left over with its customer number and amount.
    """
    made, rows = request.made, result.rows
    missing = Message("debit.rows_missing", rows=len(rows), request=made.request, debits=made.count)
    if not 0 < len(rows) <= made.count:
        raise BadInput(located(f"{result.source}:{result.record}", missing))
    banks = {row.bank_code for row in rows}
    # By key, the places of the rows that still lack their debit. They are in reverse, so that `pop` takes the first.
    waiting: dict[str, list[int]] = {}
    for place in reversed(range(len(rows))):
        waiting.setdefault(rows[place].key, []).append(place)
    paired: list[Asked | None] = [None] * len(rows)
    forgotten: dict[str, list[Asked]] = {}
    for debit, mandate in debits:
        asked = Asked(debit.contract, debit.debt, debit.delayed_by_company)
        if mandate.is_erased:
            forgotten.setdefault(row_key(debit.customer_number, debit.amount), []).append(asked)
        elif places := waiting.get(key := row_key(debit.customer_number, debit.amount, mandate.account.identity)):
            paired[places.pop()] = asked
            if not places:
                del waiting[key]
        elif len(rows) < made.count and mandate.account.bank_code in banks:
            raise BadInput(located(f"{result.source}:{result.record}", missing))
    found = []
    for row, exact in zip(rows, paired, strict=True):
        if not (exact or forgotten.get(row.key_without_account)):
            cause = Message(
                "debit.no_such_debit", request=made.request, amount=row.amount, customer_number=row.customer_number
            )
            raise BadInput(located(f"{result.source}:{row.record}", cause))
        found.append(exact or forgotten[row.key_without_account].pop(0))
    return found


def _events(result: Result, request: Request, debits: list[Asked]) -> Iterator[Incoming]:
    number, day = request.made.request, request.made.debit_date.isoformat()
    for row, (contract, debt, is_delayed) in zip(result.rows, debits, strict=True):
        event = {"id": result_id(number, debt), "contract": contract, "date": day, "amount": row.amount}
        if row.failure:
            event |= {"type": "debit_failed", **naming(debt), "request": number, "cause": row.failure}
        else:
            event |= {"type": "payment_received", **naming(debt), "delayed_by_company": is_delayed}
        yield Incoming(result.source, row.record, event)
