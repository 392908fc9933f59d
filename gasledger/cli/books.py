"""Commands on invoices and the books."""

from datetime import date
from typing import Annotated

import typer

from gasledger.cli.output import deliver, print_json, say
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
    open_ledger,
    open_view,
)
from gasledger.services.reports import (
    INVOICE_COLUMNS,
    aged_rows,
    invoice_row,
    journal_rows,
    one_or_every,
    trial_balance_rows,
)
from projections.books.postings import AccountTotal, Aged, Posting

app = typer.Typer()
_PANEL = "Books"

From = Annotated[date | None, day_option("--from", help="From this day on.")]
OneContract = Annotated[str | None, typer.Option("--contract", help="Only this contract's.")]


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
    with open_ledger() as ledger:
        found = ledger.invoices(
            contract,
            date_from=date_from,
            date_to=date_to,
            min_total=min_total,
            max_total=max_total,
            customer=customer,
            as_of=as_of,
            known_at=known_at,
        )
        if as_json and not output:
            for invoice in found:
                print_json(invoice.to_json())
        else:
            rows = map(invoice_row, found)
            deliver(INVOICE_COLUMNS, rows, False, output, encoding, "No invoices; `gasledger run` issues them.")


@app.command(rich_help_panel=_PANEL)
def journal(
    contract: OneContract = None,
    date_from: From = None,
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """The double-entry journal (仕訳帳), by contract and date."""
    with open_view(as_of, known_at) as view:
        rows = journal_rows(view, one_or_every(view, contract), date_from)
        deliver(Posting._fields, rows, as_json, output, encoding, "No entries.")


@app.command("trial-balance", rich_help_panel=_PANEL)
def trial_balance(
    date_from: From = None,
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """Debits and credits by account (試算表)."""
    with open_view(as_of, known_at) as view:
        totals = trial_balance_rows(view, date_from)
    deliver(AccountTotal._fields, totals, as_json, output, encoding, "No entries.")
    if totals and not (as_json or output):
        debits, credits = sum(each.debit for each in totals), sum(each.credit for each in totals)
        say(f"Debits {debits:,} yen; credits {credits:,} yen.", "bold")


@app.command(rich_help_panel=_PANEL)
def receivables(
    contract: OneContract = None,
    as_of: AsOfDay = None,
    known_at: KnownAtMoment = None,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = "utf-8",
) -> None:
    """What is invoiced and unpaid, by days past its deadline (売掛金年齢表)."""
    with open_view(as_of, known_at) as view:
        rows = aged_rows(view, one_or_every(view, contract))
        deliver(Aged._fields, rows, as_json, output, encoding, "Nothing is outstanding.")
