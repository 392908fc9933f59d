"""Stores what a unit of work drafted. Numbers are given under the append lock, so they have no gaps."""

from collections.abc import Callable, Iterable

from ledger.events.codec import Encoded
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from ledger.postgres.connection import Connection, transaction
from ledger.store import log_writer
from ledger.store.issued import next_invoice_number
from projections.account.invoicing import UNNUMBERED
from projections.read_models import positions, writer
from scheduler.jobs.outcomes import UnitResult

# Called with the end of the log once the append lock is held. It raises if nothing may be written.
Check = Callable[[int], None]

# In canonical JSON a quote inside a string is escaped, so only the field itself can match.
_NUMBER_FIELD = b',"number":%d,'


def numbered(payload: bytes, number: int) -> bytes:
    """Return an invoice's payload with its number filled in."""
    return payload.replace(_NUMBER_FIELD % UNNUMBERED, _NUMBER_FIELD % number, 1)


def store_unit(connection: Connection, result: UnitResult, actor: str, check: Check) -> None:
    """Store a unit's events and rows in one transaction, so that no contract ever has one without the other."""
    with transaction(connection):
        writer.replace_rows(connection, result.rows)
        if result.invoices or result.years:
            log = log_writer.lock_for_append(connection)
            check(log.head.position)
            numbers_and_drafts = enumerate(result.invoices, next_invoice_number(connection, log.head.position))
            invoices = [
                Encoded(contract, InvoiceIssued.stored_version, numbered(payload, number))
                for number, (contract, payload) in numbers_and_drafts
            ]
            years = [
                Encoded(contract, ContractYearSettled.stored_version, payload) for contract, payload in result.years
            ]
            log.write([*years, *invoices], actor)
            positions.set_head(connection, log.head)


def store_events(connection: Connection, events: Iterable[Encoded], actor: str, check: Check | None = None) -> None:
    """Append events of the ledger's own that have no number and no rows."""
    if encoded := list(events):
        with log_writer.appending(connection) as log:
            if check:
                check(log.head.position)
            log.write(encoded, actor)
