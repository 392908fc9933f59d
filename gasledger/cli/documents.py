"""The command that prints invoices."""

from pathlib import Path
from typing import Annotated

import typer

from gasledger.api import Ledger, context_of
from gasledger.cli.output import counted, note, progress
from gasledger.cli.session import Processes, open_ledger, parser, view_of
from gasledger.documents.batch import write_invoices
from gasledger.documents.pdf import invoice_pdf
from gasledger.documents.typesetter import require_extra
from ledger.errors import LedgerError
from ledger.whole_file import replacing
from tariffs.base.months import first_day_of, last_day_of
from tariffs.base.values import parse_month

app = typer.Typer()


@app.command(rich_help_panel="Books")
def pdf(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PATH", help="The file or, with --month, the directory.")
    ],
    number: Annotated[int | None, typer.Argument(metavar="[NUMBER]", help="The invoice's number.")] = None,
    month: Annotated[
        str | None,
        typer.Option(parser=parser(parse_month), metavar="YYYY-MM", help="Every invoice dated in this month."),
    ] = None,
    workers: Processes = None,
) -> None:
    """An invoice (請求書) or a correction as a PDF, or a whole month's."""
    if (number is None) == (month is None):
        raise typer.BadParameter("give an invoice's number or --month, and not both")
    require_extra()
    with open_ledger(workers) as ledger:
        if number is not None:
            document = invoice_pdf(view_of(ledger), number)
            with replacing(output) as file:
                file.write(document)
            note(f"Wrote {output}.")
        elif month is not None:
            _write_month(ledger, month, output)


def _write_month(ledger: Ledger, month: str, directory: Path) -> None:
    numbers = [each.number for each in ledger.invoices(date_from=first_day_of(month), date_to=last_day_of(month))]
    if not numbers:
        note(f"No invoices are dated in {month}; `gasledger run` issues them.")
        return
    failed = 0
    with progress("invoices", len(numbers)) as advance:
        for outcome in write_invoices(view_of(ledger), context_of(ledger).workers, numbers, directory):
            if outcome.failure:
                failed += 1
                note(f"invoice {outcome.number}: {outcome.failure}")
            advance(1)
    note(f"Wrote {counted(len(numbers) - failed, 'invoice')} to {directory}.")
    if failed:
        raise LedgerError(f"{counted(failed, 'invoice')} could not be written")
