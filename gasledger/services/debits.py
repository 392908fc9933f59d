"""Direct debit (口座振替): requests to the bank, their files, and the bank's results."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date as Date
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from gasledger.files.source import FilePath
from gasledger.files.zengin import request_records
from gasledger.services import debit_requests
from gasledger.services.context import Context, Progress
from gasledger.services.debit_results import DebitResults, import_debit_results
from gasledger.services.reasons import checked_reason
from ledger import clock
from ledger.errors import BadInput, NotAllowed
from ledger.whole_file import replacing
from projections.debits.drafting import Order
from projections.debits.drafts import ListedDebit
from projections.debits.requests import Request, debits_of, known_request, outcomes_of, requests_of
from projections.queries.view import KnownAt, View, day_from
from tariffs.base.columns import Heading
from tariffs.base.messages import Message, located
from tariffs.base.results import Json, as_json, json_keys, when
from tariffs.base.values import quoted

__all__ = [
    "DebitCancellation",
    "DebitRequest",
    "DebitRequestRow",
    "DebitResults",
    "DebitRow",
    "ListedDebit",
    "cancel_debit_request",
    "checked_reason",
    "import_debit_results",
    "list_debit_requests",
    "list_debits",
    "request_debits",
    "write_debit_file",
]

_OMISSIONS = {
    "earlier_holder": "debit.left_out_earlier_holder",
    "refund": "debit.left_out_refund",
    "no_consignor": "debit.left_out_no_consignor",
}


@json_keys(...)
@dataclass(frozen=True, slots=True, kw_only=True)
class ConsignorsRequest:
    """One request, for one bank or agent. `path` is its file, if that was written."""

    request: int
    consignor_code: str
    bank_code: str
    debits: int
    total: int
    path: str | None


@json_keys("request", "date", "debits", "total", *when("dry_run", "dry_run", "rows"), "requests", "left_out")
@dataclass(frozen=True, slots=True, kw_only=True)
class DebitRequest:
    """The new `requests`, one for each consignor. `request` is the number of the first, or None if there is none.

    `debits` and `total` are of them all. `left_out` has the debts that must be collected by other means.
    """

    request: int | None
    date: Date
    debits: int
    total: int
    # How many debits did not fit in one file. Another request takes them.
    left_over: int
    warnings: tuple[str, ...]
    dry_run: bool
    requests: tuple[ConsignorsRequest, ...] = ()
    left_out: tuple[ListedDebit, ...] = ()
    # In a dry run, the debits that would be requested.
    rows: tuple[ListedDebit, ...] = ()

    def to_json(self) -> Json:
        return as_json(self)


def request_debits(
    context: Context,
    day: Date | str,
    output: FilePath | None = None,
    *,
    line_breaks: bool = True,
    dry_run: bool = False,
    banks: Collection[str] = (),
    earlier_holders: bool = False,
    progress: Progress | None = None,
) -> DebitRequest:
    """Record a request for every unpaid invoice that has a mandate and no debit outstanding, and write its file.

    `day` is the debit day (振替日). Without `output` the request is only recorded; `write_debit_file` writes it later.
    With several consignors each has a file, whose name is `output` with the bank's code and the request's number added.
    """
    day, path = day_from(day, "date"), Path(output) if output and not dry_run else None
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise BadInput(Message("debit.unwritable_path", path=str(path)))
    if unknown := [bank for bank in banks if not re.fullmatch("[0-9]{4}", bank)]:
        raise BadInput(located("bank", Message("event_field.not_digits", value=quoted(unknown[0]), digits=4)))
    made = debit_requests.make_requests(context, Order(day, earlier_holders), banks, dry_run, progress)
    requests = []
    for request, consignor in made.requests:
        bank, number, own_path = consignor.account.bank_code, request.request, path
        if path and made.has_several_consignors and not (banks and len(made.requests) == 1):
            own_path = path.with_stem(f"{path.stem}-{bank}-{number}")
        try:
            if own_path:
                write_debit_file(context, number, own_path, line_breaks=line_breaks)
        except BadInput as error:
            raise BadInput(Message("debit.recorded_unwritten", cause=error.message, request=number)) from None
        requests.append(
            ConsignorsRequest(
                request=number,
                consignor_code=consignor.consignor_code,
                bank_code=bank,
                debits=request.count,
                total=request.total,
                path=str(own_path) if own_path else None,
            )
        )
    return DebitRequest(
        request=requests[0].request if requests else None,
        date=day,
        debits=sum(request.debits for request in requests),
        total=sum(request.total for request in requests),
        left_over=made.left_over,
        warnings=tuple(_warnings(made, day)),
        dry_run=dry_run,
        requests=tuple(requests),
        left_out=tuple(made.left_out),
        rows=tuple(made.rows),
    )


def _warnings(made: debit_requests.Made, day: Date) -> Iterator[Message]:
    if made.requests and day <= clock.today():
        yield Message("debit.day_not_ahead", day=day)
    if made.left_over:
        yield Message("debit.left_over", count=made.left_over)
    for omission, code in _OMISSIONS.items():
        if amounts := [row.amount for row in made.left_out if row.left_out == omission]:
            yield Message(code, count=len(amounts), total=sum(amounts))


def write_debit_file(context: Context, number: int, output: FilePath, *, line_breaks: bool = True) -> None:
    """Write a request's Zengin file. It is the same every time. Raises NotAllowed for a cancelled request."""
    view = context.view()
    request = known_request(view.reference, number)
    if request.is_cancelled:
        raise NotAllowed(Message("debit.cancelled_not_written", request=number))
    with replacing(Path(output)) as stream:
        stream.writelines(request_records(request, debits_of(view, request), b"\r\n" if line_breaks else b""))


@json_keys(...)
@dataclass(frozen=True, slots=True, kw_only=True)
class DebitCancellation:
    """`cancelled` is False if the request had been cancelled before."""

    request: int
    cancelled: bool

    def to_json(self) -> Json:
        return as_json(self)


def cancel_debit_request(context: Context, number: int, reason: str) -> DebitCancellation:
    """Cancel a request that never reached the bank. Raises NotAllowed if the bank has answered it."""
    is_new = debit_requests.cancel_request(context, number, checked_reason(reason))
    return DebitCancellation(request=number, cancelled=is_new)


class DebitRequestRow(NamedTuple):
    """A request and what became of it. `debits` is a count, and the figures after it are yen."""

    request: Annotated[int, Heading("debit.heading_request")]
    date: Annotated[Date, Heading("debit.heading_date")]
    status: Annotated[Literal["outstanding", "answered", "cancelled"], Heading("debit.heading_status")]
    debits: Annotated[int, Heading("debit.heading_debits")]
    total: Annotated[int, Heading("column.total")]
    collected: Annotated[int, Heading("debit.heading_collected")]
    failed: Annotated[int, Heading("debit.heading_failed")]
    outstanding: Annotated[int, Heading("debit.heading_outstanding")]


def list_debit_requests(context: Context, known_at: KnownAt = None) -> Iterator[DebitRequestRow]:
    """Return every request, by number."""
    view = context.view(None, known_at)
    return (_request_row(view, request) for request in requests_of(view.reference).values())


def _request_row(view: View, request: Request) -> DebitRequestRow:
    yen = Counter[str | None]()
    for requested, outcome in outcomes_of(view, request):
        yen[outcome if outcome in (None, "collected", "returned", "voided") else "failed"] += requested.amount
    outstanding = 0 if request.is_cancelled else yen[None]
    return DebitRequestRow(
        request=request.made.request,
        date=request.made.debit_date,
        status="cancelled" if request.is_cancelled else "outstanding" if outstanding else "answered",
        debits=request.made.count,
        total=request.made.total,
        collected=yen["collected"],
        failed=yen["failed"],
        outstanding=outstanding,
    )


class DebitRow(NamedTuple):
    """One debit of a request. `status` is outstanding, collected, returned, voided, cancelled, or a failure's cause."""

    contract: Annotated[str, Heading("column.contract")]
    # None for a balance that was brought forward.
    invoice: Annotated[int | None, Heading("column.invoice", is_name=True)]
    amount: Annotated[int, Heading("debit.heading_amount")]
    customer_number: Annotated[str, Heading("debit.heading_customer_number")]
    status: Annotated[str, Heading("debit.heading_status")]


def list_debits(context: Context, number: int, known_at: KnownAt = None) -> Iterator[DebitRow]:
    """Return the debits of one request, in the order of its file. Raises NotFound."""
    view = context.view(None, known_at)
    request = known_request(view.reference, number)
    return (
        DebitRow(
            contract=requested.contract,
            invoice=requested.invoice,
            amount=requested.amount,
            customer_number=requested.customer_number,
            status=outcome or ("cancelled" if request.is_cancelled else "outstanding"),
        )
        for requested, outcome in outcomes_of(view, request)
    )
