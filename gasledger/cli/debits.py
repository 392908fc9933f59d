"""Commands for direct debit (口座振替)."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import (
    answer,
    deliver,
    note,
    print_result,
    print_rows,
    progress,
    report_appended,
    say,
    warn,
)
from gasledger.cli.session import DryRun, Encoding, Json, KnownAtMoment, Output, day_option, open_context
from gasledger.language import words
from gasledger.services import debits
from gasledger.services.types import BadInput
from tariffs.base.messages import Message

app = typer.Typer()
debit = typer.Typer(no_args_is_help=True, help="Direct debit (口座振替) with the banks' Zengin files.")
app.add_typer(debit, name="debit")

Number = Annotated[int, typer.Argument(metavar="REQUEST", help="The request's number.")]
Unbroken = Annotated[bool, typer.Option("--no-line-breaks", help="For a bank that wants no CRLF between records.")]


@debit.command()
def request(
    day: Annotated[date, day_option("--date", help="The debit day (振替日).")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file for the bank.")
    ] = None,
    unbroken: Unbroken = False,
    banks: Annotated[
        list[str] | None, typer.Option("--bank", metavar="CODE", help="Only accounts at this bank; may be repeated.")
    ] = None,
    earlier_holders: Annotated[
        bool, typer.Option("--earlier-holders", help="Also take an earlier holder's debts from the present one.")
    ] = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Ask for every unpaid invoice that has a mandate and no debit outstanding: one file for each consignor."""
    if not (output or dry_run):
        raise typer.BadParameter(words(Message("debit.output_required")))
    with open_context() as context, progress(Message("debit.progress")) as advance:
        made = debits.request_debits(
            context,
            day,
            output,
            line_breaks=not unbroken,
            dry_run=dry_run,
            banks=banks or (),
            earlier_holders=earlier_holders,
            progress=advance,
        )
    for warning in made.warnings:
        warn(warning)
    if as_json:
        print_result(made)
        return
    if not made.requests:
        say(Message("debit.nothing_to_request"))
    for one in made.requests:
        figures = Message("debit.figures", count=one.debits, total=one.total, day=day)
        if dry_run:
            say(Message("debit.would_request", figures=figures))
        else:
            say(Message("debit.requested", request=one.request, figures=figures, path=str(one.path)))
    print_rows(debits.ListedDebit, [*made.rows, *made.left_out])


@debit.command("file")
def write_again(
    number: Number,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file for the bank.")],
    unbroken: Unbroken = False,
) -> None:
    """Write a request's file again, byte for byte."""
    with open_context() as context:
        debits.write_debit_file(context, number, output, line_breaks=not unbroken)
    note(Message("debit.wrote_again", path=str(output)))


@debit.command()
def result(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The bank's result file; - is standard input.")],
    number: Annotated[int | None, typer.Option("--request", help="The request it answers, if several fit.")] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Record the bank's result (振替結果) as payments and failures. Doing so again adds nothing."""
    with open_context() as context:
        results = debits.import_debit_results(context, file, request=number, dry_run=dry_run)
    if not as_json:
        summary = Message(
            "debit.results",
            requests=list(map(str, results.requests)),
            collected=results.collected,
            collected_yen=results.collected_yen,
            failed=results.failed,
            failed_yen=results.failed_yen,
        )
        say(summary)
    report_appended(results, as_json, dry_run)


@debit.command()
def cancel(
    number: Number, reason: Annotated[str, typer.Option(help="Why; it is recorded.")], as_json: Json = False
) -> None:
    """Cancel a request that never reached the bank, so that its invoices can be requested again."""
    try:
        debits.checked_reason(reason)
    except BadInput as error:
        raise typer.BadParameter(words(error.message)) from None
    with open_context() as context:
        done = debits.cancel_debit_request(context, number, reason)
    code = "debit.cancelled" if done.cancelled else "debit.cancelled_before"
    answer(as_json, done, Message(code, request=number))


@debit.command("list")
def list_debits(
    number: Annotated[int | None, typer.Argument(metavar="[REQUEST]", help="List this request's debits.")] = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """The requests and what became of them, or the debits of one."""
    with open_context() as context:
        if number is None:
            requests = debits.list_debit_requests(context, known_at)
            deliver(debits.DebitRequestRow, requests, as_json, output, encoding, Message("debit.no_requests"))
        else:
            rows = debits.list_debits(context, number, known_at)
            deliver(debits.DebitRow, rows, as_json, output, encoding, Message("debit.no_debits"))
