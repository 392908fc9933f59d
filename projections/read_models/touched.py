"""Which contracts may have changed since the read models were last brought up to date."""

from collections.abc import Generator
from datetime import date

from ledger.events import GENERATED_TYPES
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection, driver
from projections.account.snapshots.affected_from import affected_from

# A run writes a contract's rows in the transaction that issues its invoices, so those leave nothing to catch up on.
_QUERY = """
    SELECT contract FROM events
    WHERE position > %(after)s AND position <= %(through)s AND contract IS NOT NULL AND type <> ALL(%(own)s)
    UNION
    SELECT contract FROM work_state
    WHERE due_from <= %(due_by)s OR EXISTS (
        SELECT FROM unnest(%(days)s::date[], %(tariffs)s::text[]) AS reach (day, tariff)
        WHERE horizon >= reach.day AND (reach.tariff IS NULL OR reach.tariff = ANY(tariffs)))
    ORDER BY 1
"""


def touched_contracts(
    connection: Connection, reference: Reference, after: int, through: int, due_by: date | None, page: int
) -> Generator[list[str], None, None]:
    """In order, a page at a time. With `due_by`, also those that a run through that day has work for."""
    reach = affected_from(reference, after)
    values = {
        "after": after,
        "through": through,
        "own": list(GENERATED_TYPES),
        "due_by": due_by,
        "days": list(reach.values()),
        "tariffs": list(reach),
    }
    # The server keeps the list, which may hold millions, while the caller commits on the same connection.
    with driver(connection).cursor("touched", withhold=True) as cursor:
        cursor.execute(_QUERY, values)
        while found := cursor.fetchmany(page):
            yield [row[0] for row in found]
