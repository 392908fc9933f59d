"""The commands that print invoices and reminders."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import answer, note, print_result, progress
from gasledger.cli.session import Cluster, Json, Processes, day_option, open_context, parser
from gasledger.language import words
from gasledger.services import pdfs
from gasledger.services.context import Context
from gasledger.services.typed import typed_month
from gasledger.services.types import LedgerError
from tariffs.base.messages import Message

app = typer.Typer()


@app.command()
def pdf(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PATH", help="The file or, for many files, their directory.")
    ],
    number: Annotated[int | None, typer.Argument(metavar="[NUMBER]", help="The invoice's number.")] = None,
    month: Annotated[
        str | None,
        typer.Option(parser=parser(typed_month), metavar="YYYY-MM", help="Every invoice dated in this month."),
    ] = None,
    day: Annotated[date | None, day_option(help="Every invoice that was issued on this day.")] = None,
    one_file: Annotated[bool, typer.Option("--one-file", help="Write them as one file, to print.")] = False,
    workers: Processes = None,
    cluster: Cluster = None,
    as_json: Json = False,
) -> None:
    """An invoice (請求書) or a correction as a PDF, or a whole day's or month's."""
    if (number is None) == (month is None and day is None):
        raise typer.BadParameter(words(Message("cli_account.number_or_month")))
    pdfs.require_extra()
    with open_context(workers, cluster) as context:
        if number is not None:
            pdfs.write_pdf(context, number, output)
            note(Message("cli.wrote", path=str(output)))
            result = pdfs.WrittenPdfs((number,), ())
        elif numbers := pdfs.numbers_in(context, month, day):
            result = _write_many(context, numbers, output, one_file)
        else:
            note(Message("cli_account.no_invoices_in", month=month) if month else Message("cli_account.no_invoices"))
            result = pdfs.WrittenPdfs((), ())
    if as_json:
        print_result(result)
    if result.failures:
        raise LedgerError(Message("cli_account.pdfs_failed", count=len(result.failures)))


@app.command()
def reminders(
    day: Annotated[date, day_option(help="The day on which they were issued.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The PDF.")],
    workers: Processes = None,
    as_json: Json = False,
) -> None:
    """A day's reminders (督促状) and stop notices (供給停止予告) as one PDF. `report reminders` lists them."""
    with open_context(workers) as context:
        written = pdfs.write_reminders(context, day, output)
    answer(as_json, written, Message("cli.wrote", path=written.path))


def _write_many(context: Context, numbers: list[int], output: Path, one_file: bool) -> pdfs.WrittenPdfs:
    with progress(Message("cli.progress_invoices"), len(numbers)) as advance:
        result = (pdfs.write_print_file if one_file else pdfs.write_pdfs)(context, numbers, output, advance)
    for failure in result.failures:
        note(Message("cli_account.pdf_failed", number=failure.number, cause=failure.cause))
    note(Message("cli_account.wrote_pdfs", count=len(result.written), directory=str(output)))
    return result
