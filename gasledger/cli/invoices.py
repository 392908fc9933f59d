"""The commands that list and reissue invoices."""

from datetime import date
from typing import Annotated

import typer

from gasledger.cli.output import answer, deliver, print_result, warn
from gasledger.cli.session import (
    All,
    AsOfDay,
    DryRun,
    Encoding,
    Json,
    KnownAtMoment,
    Output,
    SomeContract,
    day_option,
    one_or_all,
    open_context,
)
from gasledger.services import reissues
from gasledger.services.invoices import InvoiceRow, invoice_row, search
from gasledger.services.types import InvoiceSearch
from tariffs.base.messages import Message

app = typer.Typer()

From = Annotated[date | None, day_option("--from", help="From this day on.")]


@app.command()
def invoices(
    contract: SomeContract = None,
    everything: All = False,
    date_from: From = None,
    date_to: Annotated[date | None, day_option("--to", help="Up to and including this day.")] = None,
    min_total: Annotated[int | None, typer.Option("--min", metavar="YEN", help="At least this total.")] = None,
    max_total: Annotated[int | None, typer.Option("--max", metavar="YEN", help="At most this total.")] = None,
    customer: Annotated[str | None, typer.Option(help="A part of the name, or the customer's id.")] = None,
    newest_first: Annotated[bool, typer.Option("--newest-first", help="From the highest number down.")] = False,
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """Issued invoices and corrections, and whether each is paid. The filters combine."""
    is_search = any(value is not None for value in (date_from, date_to, min_total, max_total, customer))
    one_or_all(contract, everything or ((is_search or newest_first) and contract is None))
    wanted = InvoiceSearch(
        contract,
        date_from,
        date_to,
        min_total=min_total,
        max_total=max_total,
        customer=customer,
        newest_first=newest_first,
    )
    with open_context() as context:
        found = search(context, wanted, as_of, known_at)
        if as_json and not output:
            for invoice in found:
                print_result(invoice)
        else:
            deliver(InvoiceRow, map(invoice_row, found), False, output, encoding, Message("cli_account.no_invoices"))


@app.command()
def reissue(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The invoice's number.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="It is printed for the customer to read.")],
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Issue an invoice again (再発行), after correcting a wrong name or registration number. It posts nothing."""
    with open_context() as context:
        result = reissues.reissue(context, number, reason, dry_run)
    for warning in result.warnings:
        warn(warning)
    code = "reissue.done_before" if not result.is_new else "reissue.would_do" if dry_run else "reissue.done"
    answer(as_json, result, Message(code, number=result.number, original=result.original))
