"""Many invoices into one directory, on every core. One that fails does not stop the rest."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from gasledger.documents.pdf import invoice_pdf
from gasledger.documents.typesetter import ExtraMissing
from ledger.errors import BadInput, LedgerError, Unavailable
from ledger.postgres.database import Database
from ledger.whole_file import replacing
from projections.queries.view import View
from scheduler.workers import Workers
from tariffs.base.messages import Message

_INVOICES_A_UNIT = 25

_log = logging.getLogger("gasledger.documents")


class Outcome(NamedTuple):
    """An invoice's number and, if it was not written, the cause."""

    number: int
    failure: str | None = None


def write_invoices(view: View, workers: Workers, numbers: Sequence[int], directory: Path) -> Iterator[Outcome]:
    """Write each invoice to a file, which appears only once it is whole. The names sort by number."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(Message("document.no_directory", directory=str(directory), cause=str(error.strerror))) from None
    units = ((view.position, numbers[at : at + _INVOICES_A_UNIT]) for at in range(0, len(numbers), _INVOICES_A_UNIT))
    for documents in workers.map(view.database, _typeset_unit, units):
        for outcome, document in documents:
            yield outcome if outcome.failure else _write(outcome.number, document, directory)


def _write(number: int, document: bytes, directory: Path) -> Outcome:
    try:
        with replacing(directory / f"invoice-{number:08}.pdf") as file:
            file.write(document)
    except BadInput as error:
        return Outcome(number, error.message)
    return Outcome(number)


def _typeset_unit(database: Database, unit: tuple[int, Sequence[int]]) -> list[tuple[Outcome, bytes]]:
    position, numbers = unit
    documents = []
    for number in numbers:
        try:
            documents.append((Outcome(number), invoice_pdf(View(database, position), number)))
        except (Unavailable, ExtraMissing):
            raise
        except Exception as error:
            _log.debug("invoice %d failed", number, exc_info=error)
            why = error.message if isinstance(error, LedgerError) else f"{type(error).__name__}: {error}"
            documents.append((Outcome(number, why), b""))
    return documents
