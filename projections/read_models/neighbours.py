"""Keeps the notices that span contracts in the `attention` table, once each contract's own rows are written."""

from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter

from ledger.history.reference import Reference
from ledger.postgres.connection import Connection, driver
from ledger.store.event_log import PAGE
from projections.account.notices import Attention
from projections.account.snapshots.affected_from import affected_from
from projections.neighbours import BY_CUSTOMER, BY_PLACE, Footprint, Link
from projections.read_models.copying import copy_lines, lines_of
from projections.read_models.rows import ContractRow

# With more new events than this, one pass over all contracts costs less than looking up each one's neighbours.
_EVENTS_LOOKED_UP = 20_000

_CHANGED = "SELECT contract FROM events WHERE position > %(after)s"
_JOINED = "contracts c JOIN balances b USING (contract) LEFT JOIN customers u ON u.event = c.customer_event"
# For each link: its column, the values that several contracts have, and those that the changed contracts ever had.
_LINKS = {
    BY_PLACE: (
        "c.supply_point",
        "SELECT supply_point FROM contracts GROUP BY 1 HAVING count(*) > 1",
        f"SELECT payload ->> 'supply_point' FROM events WHERE type = 'contract_started' AND contract IN ({_CHANGED})",
    ),
    BY_CUSTOMER: (
        "u.customer_id",
        "SELECT customer_id FROM customers GROUP BY 1 HAVING count(*) > 1",
        f"SELECT customer_id FROM customers WHERE contract IN ({_CHANGED})",
    ),
}


def refresh_neighbours(connection: Connection, reference: Reference, after: int, through: int) -> None:
    """For what has happened since a position. The caller begins the transaction."""
    is_all = not after or through - after > _EVENTS_LOOKED_UP or bool(affected_from(reference, after))
    for link, (column, shared, changed) in _LINKS.items():
        members = f"FROM {_JOINED} WHERE {column} IN ({shared if is_all else changed})"
        stale = "" if is_all else f" AND contract IN ({_CHANGED} UNION SELECT c.contract {members})"
        values = {"after": after, "reasons": list(link.reasons)}
        driver(connection).execute(f"DELETE FROM attention WHERE reason = ANY(%(reasons)s){stale}".encode(), values)
        fields = ", ".join(f"c.{name}" for name in ContractRow._fields)
        query = f"SELECT {column}, {fields}, u.customer_id, b.oldest_unpaid_pay_by {members} ORDER BY 1"
        notices = _notices(connection, link, query, after, reference)
        while page := list(islice(notices, PAGE)):
            copy_lines(driver(connection).cursor(), "attention", lines_of(page))


def _notices(connection: Connection, link: Link, query: str, after: int, reference: Reference) -> Iterator[Attention]:
    with driver(connection).cursor("neighbours") as cursor:
        cursor.itersize = PAGE
        cursor.execute(query.encode(), {"after": after})
        for _, rows in groupby(cursor, itemgetter(0)):
            yield from link.notices([Footprint(ContractRow._make(row[1:-2]), *row[-2:]) for row in rows], reference)
