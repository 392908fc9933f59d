"""Stores what a unit of work drafted. Numbers are given under the append lock, so they have no gaps."""

from collections.abc import Iterable

from ledger import store
from ledger.codec import Encoded
from projections.account.invoicing import UNNUMBERED
from projections.tables import writer
from scheduler.outcomes import Worked

# In canonical JSON a quote inside a string is escaped, so only the field itself can match.
_NUMBER_FIELD = b',"number":%d,'


def last_invoice_number(connection: store.Connection) -> int:
    query = "SELECT coalesce(max((payload ->> 'number')::bigint), 0) FROM events WHERE type = 'invoice_issued'"
    number: int = connection.execute(query).fetchall()[0][0]
    return number


def numbered(payload: bytes, number: int) -> bytes:
    return payload.replace(_NUMBER_FIELD % UNNUMBERED, _NUMBER_FIELD % number, 1)


def store_worked(connection: store.Connection, worked: Worked, actor: str) -> None:
    """A contract's events and its rows commit together, or not at all."""
    with store.transaction(connection):
        writer.replace_rows(connection, worked.rows)
        if worked.invoices or worked.years:
            log = store.lock_the_end(connection)
            in_turn = enumerate(worked.invoices, last_invoice_number(connection) + 1)
            invoices = [(contract, numbered(payload, number)) for number, (contract, payload) in in_turn]
            log.write(store.seal(*draft, None, actor) for draft in worked.years + invoices)


def store_events(connection: store.Connection, events: Iterable[Encoded], actor: str) -> None:
    if sealed := [store.sealed(event, actor) for event in events]:
        with store.appending(connection) as log:
            log.write(sealed)
