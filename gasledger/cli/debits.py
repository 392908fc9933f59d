"""Commands for direct debit (口座振替)."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from gasledger.api import context_of
from gasledger.cli.output import answer, counted, deliver, note, print_json, progress, report_appended, say
from gasledger.cli.session import (
    DryRun,
    Encoding,
    Json,
    KnownAtMoment,
    Output,
    day_option,
    open_ledger,
    open_view,
    view_of,
)
from gasledger.files.debit_results import import_results
from gasledger.files.spreadsheets import Cell
from gasledger.files.zengin import request_records
from gasledger.services.debit_requests import cancel_request, make_request
from ledger import clock
from ledger.errors import BadInput, NotAllowed
from ledger.whole_file import replacing
from projections.debits.requests import Request, debits_of, known_request, requests_of
from projections.queries.view import View
from tariffs.base.values import MAX_TEXT_LENGTH, Text

app = typer.Typer()
debit = typer.Typer(no_args_is_help=True, help="Direct debit (口座振替) with the banks' Zengin files.")
app.add_typer(debit, name="debit", rich_help_panel="Books")

Number = Annotated[int, typer.Argument(metavar="REQUEST", help="The request's number.")]
Unbroken = Annotated[bool, typer.Option("--no-line-breaks", help="For a bank that wants no CRLF between records.")]

_REQUEST_COLUMNS = ("request", "date", "status", "debits", "total", "collected", "failed", "outstanding")
_DEBIT_COLUMNS = ("contract", "invoice", "amount", "customer_number", "status")


@debit.command()
def request(
    day: Annotated[date, day_option("--date", help="The debit day (振替日).")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file for the bank.")
    ] = None,
    unbroken: Unbroken = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Ask for every unpaid invoice that has a mandate and no debit outstanding."""
    if not (output or dry_run):
        raise typer.BadParameter("give the file to write with -o FILE")
    if output and not dry_run and (output.is_dir() or not output.parent.is_dir()):
        raise BadInput(f"cannot write {output}: it must be a file in a directory that exists")
    with open_ledger() as ledger:
        database, actor = context_of(ledger).database, context_of(ledger).sender.name
        with progress("contracts") as advance:
            made, left_over = make_request(database, day, actor, dry_run, advance)
        if made and output and not dry_run:
            try:
                _write(view_of(ledger), made.request, output, unbroken)
            except BadInput as error:
                again = f"gasledger debit file {made.request} -o FILE"
                raise BadInput(f"{error}; the request is recorded, and `{again}` writes it") from None
    if made and day <= clock.today():
        note(f"warning: banks want a request some days ahead, and {day} is not after today")
    if left_over:
        note(f"warning: {counted(left_over, 'debit')} did not fit in one file; request again for the rest")
    if as_json:
        number, count, total = (made.request, made.count, made.total) if made else (None, 0, 0)
        fields = {"request": number, "date": day, "debits": count, "total": total}
        print_json(fields | ({"dry_run": True} if dry_run else {}))
    elif made:
        figures = f"{counted(made.count, 'debit')} for {made.total:,} yen on {day}"
        say(f"Would request {figures}." if dry_run else f"Request {made.request}: {figures}. Wrote {output}.")
    else:
        say("Nothing to request, so no file was written.")


def _write(view: View, number: int, output: Path, unbroken: bool) -> None:
    found = known_request(view.reference, number)
    if found.is_cancelled:
        raise NotAllowed(f"request {number} was cancelled, and must not reach the bank")
    with replacing(output) as stream:
        stream.writelines(request_records(found, debits_of(view, found), b"" if unbroken else b"\r\n"))


@debit.command("file")
def write_again(
    number: Number,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file for the bank.")],
    unbroken: Unbroken = False,
) -> None:
    """Write a request's file again, byte for byte."""
    with open_view() as view:
        _write(view, number, output, unbroken)
    note(f"Wrote {output}. If the bank has this request already, sending it again debits everyone twice.")


@debit.command()
def result(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The bank's result file; - is standard input.")],
    number: Annotated[int | None, typer.Option("--request", help="The request it answers, if several fit.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Record the bank's result (振替結果) as payments and failures. Doing so again adds nothing."""
    with open_ledger() as ledger:
        database, actor = context_of(ledger).database, context_of(ledger).sender.name
        appended, requests, collected, failed = import_results(database, file, actor, number, dry_run)
    if not as_json:
        say(
            f"Request {', '.join(map(str, requests))}: {len(collected):,} collected ({sum(collected):,} yen),"
            f" {len(failed):,} failed ({sum(failed):,} yen)."
        )
    counts = {"collected": len(collected), "collected_yen": sum(collected), "failed": len(failed)}
    report_appended(appended, as_json, dry_run, requests=requests, **counts, failed_yen=sum(failed))


@debit.command()
def cancel(
    number: Number, reason: Annotated[str, typer.Option(help="Why; it is recorded.")], as_json: Json = False
) -> None:
    """Cancel a request that never reached the bank, so that its invoices can be requested again."""
    try:
        TypeAdapter(Text).validate_python(reason)
    except ValidationError:
        raise typer.BadParameter(f"the reason must be text of 1 to {MAX_TEXT_LENGTH:,} characters") from None
    with open_ledger() as ledger:
        database, actor = context_of(ledger).database, context_of(ledger).sender.name
        is_new = cancel_request(database, number, reason, actor)
    done = f"Request {number} is cancelled; destroy its file." if is_new else f"Request {number} was cancelled before."
    answer(as_json, {"request": number, "cancelled": is_new}, done)


@debit.command("list")
def list_debits(
    number: Annotated[int | None, typer.Argument(metavar="[REQUEST]", help="List this request's debits.")] = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """The requests and what became of them, or the debits of one."""
    with open_view(None, known_at) as view:
        if number is None:
            rows = (_request_row(view, each) for each in requests_of(view.reference).values())
            deliver(_REQUEST_COLUMNS, rows, as_json, output, encoding, "No requests.")
        else:
            debits = _debit_rows(view, known_request(view.reference, number))
            deliver(_DEBIT_COLUMNS, debits, as_json, output, encoding, "No debits.")


def _request_row(view: View, request: Request) -> tuple[Cell, ...]:
    made, yen = request.made, Counter[str | None]()
    for requested, _, outcome in debits_of(view, request):
        yen[outcome if outcome in (None, "collected", "voided") else "failed"] += requested.amount
    outstanding = 0 if request.is_cancelled else yen[None]
    status = "cancelled" if request.is_cancelled else "outstanding" if outstanding else "answered"
    return made.request, made.debit_date, status, made.count, made.total, yen["collected"], yen["failed"], outstanding


def _debit_rows(view: View, request: Request) -> Iterator[tuple[Cell, ...]]:
    for requested, _, outcome in debits_of(view, request):
        status = outcome or ("cancelled" if request.is_cancelled else "outstanding")
        yield requested.contract, requested.invoice, requested.amount, requested.customer_number, status
