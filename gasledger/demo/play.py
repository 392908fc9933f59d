"""Plays the story into a ledger month by month, as a back office would."""

from collections.abc import Iterator
from datetime import timedelta
from io import BytesIO
from typing import cast

from gasledger.api import Ledger, context_of
from gasledger.demo import story
from gasledger.services.imports import ImportedReceipts, NamedFile, import_table
from tariffs.base.months import first_day_of, last_day_of, months_through

_DAYS_TO_PAY, _DAYS_TO_PAY_LATE = 8, 23
_RUN_DAYS = (10, 20)


def play(ledger: Ledger) -> int:
    """Append and bill the whole story, and return the position just before the old read is corrected."""
    ledger.append(story.opening_events())
    for month in months_through(story.FIRST_MONTH, story.LAST_MONTH):
        ledger.append(story.events_of(month))
        for day in _RUN_DAYS:
            ledger.run(f"{month}-{day}")
        if month != story.LAST_MONTH:
            ledger.append(_payments(ledger, month))
    before = ledger.position()
    ledger.append(story.correction())
    ledger.run(last_day_of(story.LAST_MONTH))
    return before


def collect(ledger: Ledger) -> ImportedReceipts:
    """Import a bank's statement for the last month's invoices, and remind those who have not paid."""
    invoice = next(ledger.invoices(story.TRANSFER_PAYER, newest_first=True))
    statement = story.bank_statement(invoice.number, invoice.total).encode()
    imported = import_table(context_of(ledger), "bank-receipts", NamedFile("bank.csv", BytesIO(statement)))
    ledger.append(story.COLLECTION_POLICY)
    ledger.run(story.REMINDER_DAY)
    return cast(ImportedReceipts, imported)


def _payments(ledger: Ledger, month: str) -> Iterator[story.Event]:
    """Yield a payment for each invoice of that month. One of them is late."""
    for invoice in ledger.invoices(date_from=first_day_of(month)):
        is_late = (invoice.contract, month) == (story.LATE_PAYER, story.LATE_MONTH)
        yield {
            "type": "payment_received",
            "id": f"{invoice.contract}/payment/{month}",
            "contract": invoice.contract,
            "date": invoice.date + timedelta(_DAYS_TO_PAY_LATE if is_late else _DAYS_TO_PAY),
            "amount": invoice.total,
        }
