"""Stores what a unit of work drafted. Numbers are given under the append lock, so they have no gaps."""

from collections.abc import Iterable

from ledger.events.codec import Encoded
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from ledger.postgres.connection import Connection, driver, transaction
from ledger.store import event_log
from projections.account.invoicing import UNNUMBERED
from projections.read_models import writer
from scheduler.jobs.outcomes import UnitResult

# In canonical JSON a quote inside a string is escaped, so only the field itself can match.
_NUMBER_FIELD = b',"number":%d,'


def last_invoice_number(connection: Connection) -> int:
    query = "SELECT coalesce(max((payload ->> 'number')::bigint), 0) FROM events WHERE type = 'invoice_issued'"
    number: int = driver(connection).execute(query).fetchall()[0][0]
    return number


def numbered(payload: bytes, number: int) -> bytes:
    return payload.replace(_NUMBER_FIELD % UNNUMBERED, _NUMBER_FIELD % number, 1)


def store_unit(connection: Connection, result: UnitResult, actor: str) -> None:
    """A contract's events and its rows commit together, or not at all."""
    with transaction(connection):
        writer.replace_rows(connection, result.rows)
        if result.invoices or result.years:
            log = event_log.lock_the_end(connection)
            in_turn = enumerate(result.invoices, last_invoice_number(connection) + 1)
            invoices = [
                Encoded(contract, InvoiceIssued.stored_version, numbered(payload, number))
                for number, (contract, payload) in in_turn
            ]
            years = [
                Encoded(contract, ContractYearSettled.stored_version, payload) for contract, payload in result.years
            ]
            log.write([*years, *invoices], actor)


def store_events(connection: Connection, events: Iterable[Encoded], actor: str) -> None:
    if encoded := list(events):
        with event_log.appending(connection) as log:
            log.write(encoded, actor)
