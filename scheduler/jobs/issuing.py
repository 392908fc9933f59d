"""Stores what a unit of work drafted. Numbers are given under the append lock, so they have no gaps."""

from collections.abc import Iterable

from ledger.events.codec import Encoded
from ledger.store import event_log
from projections.account.invoicing import UNNUMBERED
from projections.read_models import writer
from scheduler.jobs.outcomes import UnitResult

# In canonical JSON a quote inside a string is escaped, so only the field itself can match.
_NUMBER_FIELD = b',"number":%d,'


def last_invoice_number(connection: event_log.Connection) -> int:
    query = "SELECT coalesce(max((payload ->> 'number')::bigint), 0) FROM events WHERE type = 'invoice_issued'"
    number: int = connection.execute(query).fetchall()[0][0]
    return number


def numbered(payload: bytes, number: int) -> bytes:
    return payload.replace(_NUMBER_FIELD % UNNUMBERED, _NUMBER_FIELD % number, 1)


def store_unit(connection: event_log.Connection, result: UnitResult, actor: str) -> None:
    """A contract's events and its rows commit together, or not at all."""
    with event_log.transaction(connection):
        writer.replace_rows(connection, result.rows)
        if result.invoices or result.years:
            log = event_log.lock_the_end(connection)
            in_turn = enumerate(result.invoices, last_invoice_number(connection) + 1)
            invoices = [(contract, numbered(payload, number)) for number, (contract, payload) in in_turn]
            log.write(event_log.seal(*draft, None, actor) for draft in result.years + invoices)


def store_events(connection: event_log.Connection, events: Iterable[Encoded], actor: str) -> None:
    if sealed := [event_log.sealed(event, actor) for event in events]:
        with event_log.appending(connection) as log:
            log.write(sealed)
