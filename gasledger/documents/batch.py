"""Many invoices into one directory or one file, on every core or on a cluster. One that fails does not stop the rest.

Workers return the bytes and the caller writes them, so they need share no disk.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from gasledger.documents.content import Content
from gasledger.documents.pdf import invoice_content, typeset_invoices
from gasledger.documents.reminders import ReminderUnit, typeset_reminders
from gasledger.documents.sources import SourceReader
from gasledger.documents.typesetter import ExtraMissing
from gasledger.documents.window import Window, configured_window
from ledger.errors import BadInput, LedgerError, Unavailable
from ledger.events.collections import ReminderIssued
from ledger.pages import in_pages
from ledger.postgres.database import Database
from ledger.whole_file import replacing
from projections.queries.view import View
from scheduler.workers import Workers
from tariffs.base.messages import Message

if TYPE_CHECKING:
    from pypdf import PdfWriter

_INVOICES_A_UNIT = 25
# The invoices of one part of a file share one copy of the font.
_INVOICES_A_PART = 100
# The file is put together in memory.
MAX_INVOICES_A_FILE = 10_000

Made = TypeVar("Made")

_log = logging.getLogger("gasledger.documents")


class Outcome(NamedTuple):
    """An invoice's number and, if it was not written, the cause."""

    number: int
    failure: str | None = None


class _Unit(NamedTuple):
    position: int
    numbers: Sequence[int]
    window: Window


def write_invoices(view: View, workers: Workers, numbers: Sequence[int], directory: Path) -> Iterator[Outcome]:
    """Write each invoice to a file, which appears only once it is whole. The names sort by number."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(Message("document.no_directory", directory=str(directory), cause=str(error.strerror))) from None
    for documents in workers.map(view.database, _typeset_each, _units(view, numbers, _INVOICES_A_UNIT)):
        for outcome, document in documents:
            yield outcome if document is None else _write(outcome.number, document, directory)


def _write(number: int, document: bytes, directory: Path) -> Outcome:
    try:
        with replacing(directory / f"invoice-{number:08}.pdf") as file:
            file.write(document)
    except BadInput as error:
        return Outcome(number, error.message)
    return Outcome(number)


def write_one_file(view: View, workers: Workers, numbers: Sequence[int], path: Path) -> Iterator[Outcome]:
    """Write the invoices to one file in their order. If every one fails, there is no file."""
    joined = _new_file(len(numbers))
    for outcomes, document in workers.map(view.database, _typeset_together, _units(view, numbers, _INVOICES_A_PART)):
        if document:
            joined.append(BytesIO(document))
        yield from outcomes
    if joined.pages:
        with replacing(path) as file:
            joined.write(file)


def reminders_file(view: View, workers: Workers, reminders: Sequence[ReminderIssued]) -> bytes:
    """Return one PDF with these reminders and stop notices, in their order."""
    joined, window, file = _new_file(len(reminders)), configured_window(), BytesIO()
    parts = in_pages(reminders, _INVOICES_A_PART)
    for document in workers.map(view.database, typeset_reminders, (ReminderUnit(part, window) for part in parts)):
        joined.append(BytesIO(document))
    joined.write(file)
    return file.getvalue()


def _new_file(count: int) -> "PdfWriter":
    """Return an empty file for that many documents. Raises BadInput if they are too many."""
    try:
        from pypdf import PdfWriter
    except ImportError:
        raise ExtraMissing(Message("document.extra_missing")) from None
    if count > MAX_INVOICES_A_FILE:
        raise BadInput(Message("document.too_many_for_a_file", count=count, limit=MAX_INVOICES_A_FILE))
    return PdfWriter()


def _units(view: View, numbers: Sequence[int], size: int) -> Iterator[_Unit]:
    window = configured_window()
    return (_Unit(view.position, page, window) for page in in_pages(numbers, size))


def _contents(database: Database, unit: _Unit) -> list[tuple[Outcome, Content | None]]:
    reader = SourceReader(View(database, unit.position), unit.numbers)
    return [_attempt(number, partial(invoice_content, reader, number)) for number in unit.numbers]


def _typeset_each(database: Database, unit: _Unit) -> list[tuple[Outcome, bytes | None]]:
    return [
        _attempt(outcome.number, partial(typeset_invoices, [content], unit.window)) if content else (outcome, None)
        for outcome, content in _contents(database, unit)
    ]


def _typeset_together(database: Database, unit: _Unit) -> tuple[list[Outcome], bytes | None]:
    attempts = _contents(database, unit)
    contents = [content for _, content in attempts if content]
    return [outcome for outcome, _ in attempts], typeset_invoices(contents, unit.window) if contents else None


def _attempt(number: int, make: Callable[[], Made]) -> tuple[Outcome, Made | None]:
    try:
        return Outcome(number), make()
    except (Unavailable, ExtraMissing):
        raise
    except Exception as error:
        _log.debug("invoice %d failed", number, exc_info=error)
        cause = error.message if isinstance(error, LedgerError) else f"{type(error).__name__}: {error}"
        return Outcome(number, cause), None
