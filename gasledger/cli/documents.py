"""The command that prints invoices."""

from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import note, progress
from gasledger.cli.session import Processes, open_context, parser
from gasledger.language import words
from gasledger.services import pdfs
from gasledger.services.context import Context
from gasledger.services.types import LedgerError
from tariffs.base.messages import Message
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
        raise typer.BadParameter(words(Message("cli_account.number_or_month")))
    pdfs.require_extra()
    with open_context(workers) as context:
        if number is not None:
            pdfs.write_pdf(context, number, output)
            note(Message("cli.wrote", path=str(output)))
        elif month is not None:
            _write_month(context, month, output)


def _write_month(context: Context, month: str, directory: Path) -> None:
    if not (numbers := pdfs.numbers_in(context, month)):
        note(Message("cli_account.no_invoices_in", month=month))
        return
    with progress(Message("cli.progress_invoices"), len(numbers)) as advance:
        written, failures = pdfs.write_pdfs(context, numbers, directory, advance)
    for failure in failures:
        note(Message("cli_account.pdf_failed", number=failure.number, cause=failure.cause))
    note(Message("cli_account.wrote_pdfs", count=len(written), directory=str(directory)))
    if failures:
        raise LedgerError(Message("cli_account.pdfs_failed", count=len(failures)))
