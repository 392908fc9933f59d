"""The command that lists invoices."""

from datetime import date
from typing import Annotated

import typer

from gasledger.cli.output import deliver, print_result
from gasledger.cli.session import (
    All,
    AsOfDay,
    Encoding,
    Json,
    KnownAtMoment,
    Output,
    SomeContract,
    day_option,
    one_or_all,
    open_context,
)
from gasledger.services.invoices import InvoiceRow, invoice_row, search
from gasledger.services.types import InvoiceSearch
from tariffs.base.messages import Message

app = typer.Typer()
_PANEL = "Books"

From = Annotated[date | None, day_option("--from", help="From this day on.")]


@app.command(rich_help_panel=_PANEL)
def invoices(
    contract: SomeContract = None,
    everything: All = False,
    date_from: From = None,
    date_to: Annotated[date | None, day_option("--to", help="Up to and including this day.")] = None,
    min_total: Annotated[int | None, typer.Option("--min", metavar="YEN", help="At least this total.")] = None,
    max_total: Annotated[int | None, typer.Option("--max", metavar="YEN", help="At most this total.")] = None,
    customer: Annotated[str | None, typer.Option(help="A part of the name, or the customer's id.")] = None,
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """Issued invoices and corrections, by date, amount and customer in any combination."""
    is_search = any(value is not None for value in (date_from, date_to, min_total, max_total, customer))
    one_or_all(contract, everything or (is_search and contract is None))
    wanted = InvoiceSearch(contract, date_from, date_to, min_total=min_total, max_total=max_total, customer=customer)
    with open_context() as context:
        found = search(context, wanted, as_of, known_at)
        if as_json and not output:
            for invoice in found:
                print_result(invoice)
        else:
            deliver(InvoiceRow, map(invoice_row, found), False, output, encoding, Message("cli_account.no_invoices"))
