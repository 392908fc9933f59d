"""Stores what a unit of work drafted. Numbers are given under the append lock, so they have no gaps."""

from collections.abc import Iterable, Sequence
from itertools import count

from ledger import store
from ledger.codec import Encoded
from projections.account.invoicing import UNNUMBERED
from projections.tables import writer
from scheduler.units import Outcome

# In canonical JSON a quote inside a string is escaped, so only the field itself can match.
_NUMBER_FIELD = b',"number":%d,'


def last_invoice_number(connection: store.Connection) -> int:
    query = "SELECT coalesce(max((payload ->> 'number')::bigint), 0) FROM events WHERE type = 'invoice_issued'"
    number: int = connection.execute(query).fetchall()[0][0]
    return number


def numbered(draft: Encoded, number: int) -> Encoded:
    return draft._replace(payload=draft.payload.replace(_NUMBER_FIELD % UNNUMBERED, _NUMBER_FIELD % number, 1))


def store_outcomes(connection: store.Connection, outcomes: Sequence[Outcome], actor: str) -> None:
    """A contract's events and its rows commit together, or not at all."""
    with store.transaction(connection):
        writer.replace_rows(connection, [outcome.rows for outcome in outcomes])
        if any(outcome.invoices or outcome.years for outcome in outcomes):
            log = store.lock_the_end(connection)
            numbers = count(last_invoice_number(connection) + 1)
            invoices = (numbered(draft.encoded, next(numbers)) for outcome in outcomes for draft in outcome.invoices)
            years = (year for outcome in outcomes for year in outcome.years)
            log.write(store.sealed(event, actor) for event in (*years, *invoices))


def store_events(connection: store.Connection, events: Iterable[Encoded], actor: str) -> None:
    if sealed := [store.sealed(event, actor) for event in events]:
        with store.appending(connection) as log:
            log.write(sealed)
