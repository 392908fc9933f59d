"""The reports that the command line and the HTTP service both give."""

from collections.abc import Iterator
from datetime import date

from gasledger.files.spreadsheets import Cell
from ledger import clock
from ledger.history import History
from projections import books
from projections.tables.invoices import Invoice
from projections.view import View

INVOICE_COLUMNS = ("number", "date", "contract", "customer", "total", "tax", "pay_by", "original", "charges")


def invoice_row(invoice: Invoice) -> tuple[Cell, ...]:
    return (
        *(getattr(invoice, name) for name in INVOICE_COLUMNS[:-1]),
        ", ".join(line.charge for line in invoice.lines),
    )


def _histories(view: View, contract: str | None) -> Iterator[History]:
    if contract is None:
        return view.histories()
    view.require_known(contract)
    return view.histories([contract])


def journal_rows(view: View, contract: str | None = None, date_from: date | None = None) -> Iterator[books.Posting]:
    postings = (posting for history in _histories(view, contract) for posting in books.journal(history))
    return (posting for posting in postings if posting.date >= (date_from or date.min))


def trial_balance_rows(
    view: View, contract: str | None = None, date_from: date | None = None
) -> list[books.AccountTotal]:
    return books.trial_balance(journal_rows(view, contract, date_from))


def aged_rows(view: View, contract: str | None = None) -> Iterator[books.Aged]:
    day = view.as_of or clock.today()
    return (row for history in _histories(view, contract) for row in books.aged(history, day))
