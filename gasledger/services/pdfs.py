"""Invoices as PDFs. The modules that typeset them are imported on first use, since few programs need them."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gasledger.services import invoices
from gasledger.services.context import Context, Progress
from gasledger.services.report_parameters import days_from
from ledger.errors import NotFound
from ledger.whole_file import replacing
from projections.books.journal import Days
from projections.collections import reminders
from projections.queries.view import AsOf, KnownAt, day_from, month_from
from projections.read_models.invoice_search import InvoiceSearch
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, codes, json_keys


@json_keys(..., codes("cause"))
class PdfFailure(NamedTuple):
    """An invoice that could not be written, and why."""

    number: int
    cause: str


@json_keys(...)
class WrittenPdfs(NamedTuple):
    """The numbers of the invoices that were written, and those that failed."""

    written: tuple[int, ...]
    failures: tuple[PdfFailure, ...]

    def to_json(self) -> Json:
        return as_json(self)


class WrittenFile(NamedTuple):
    path: str


def require_extra() -> None:
    """Raise an error that says how to install `gasledger[pdf]`, if it is missing."""
    from gasledger.documents import typesetter

    typesetter.require_extra()


def invoice_pdf(context: Context, number: int, as_of: AsOf = None, known_at: KnownAt = None) -> bytes:
    """Return one invoice or correction as a PDF."""
    from gasledger.documents import pdf

    return pdf.invoice_pdf(context.view(as_of, known_at), number)


def write_pdf(context: Context, number: int, path: Path) -> None:
    """Write one invoice to a file, which appears only once it is whole."""
    document = invoice_pdf(context, number)
    with replacing(path) as file:
        file.write(document)


def numbers_in(context: Context, month: str | None, day: date | str | None = None) -> list[int]:
    """Return the numbers of the invoices that are dated in a month, or were issued on a day."""
    first, last = days_from(month=None if month is None else month_from(month))
    issued_on = None if day is None else day_from(day, "day")
    return invoices.numbers(context, InvoiceSearch(date_from=first, date_to=last, issued_on=issued_on))


def write_pdfs(context: Context, numbers: Sequence[int], directory: Path, progress: Progress | None) -> WrittenPdfs:
    """Write each invoice to a file of its own in a directory. One that fails does not stop the rest."""
    from gasledger.documents.batch import write_invoices

    require_extra()
    return _written(write_invoices(context.view(), context.workers, numbers, directory), progress)


def write_print_file(context: Context, numbers: Sequence[int], path: Path, progress: Progress | None) -> WrittenPdfs:
    """Write the invoices to one file for printing. One that fails is left out."""
    from gasledger.documents.batch import write_one_file

    require_extra()
    return _written(write_one_file(context.view(), context.workers, numbers, path), progress)


def reminders_pdf(context: Context, day: date | str) -> bytes:
    """Return the reminders and stop notices that were issued on a day as one PDF. Raises NotFound if there are none."""
    from gasledger.documents.batch import reminders_file

    view, day = context.view(), day_from(day, "day")
    if not (issued := reminders.issued(view, None, Days(day, day))):
        raise NotFound(Message("document.no_reminders", day=day))
    return reminders_file(view, context.workers, issued)


def write_reminders(context: Context, day: date | str, path: Path) -> WrittenFile:
    """Write that PDF to a file, which appears only once it is whole."""
    document = reminders_pdf(context, day)
    with replacing(path) as file:
        file.write(document)
    return WrittenFile(str(path))


def _written(outcomes: Iterable[tuple[int, str | None]], progress: Progress | None) -> WrittenPdfs:
    written, failures = [], []
    for number, failure in outcomes:
        if failure:
            failures.append(PdfFailure(number, failure))
        else:
            written.append(number)
        if progress:
            progress(1)
    return WrittenPdfs(tuple(written), tuple(failures))
