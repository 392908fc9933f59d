"""Events from the store as the calculation takes them: a contract's own, and those that all share."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from ledger.events.codec import decode
from ledger.history.effective_events import Recorded
from ledger.postgres.connection import Connection, driver, text_array
from ledger.store.event_log import PERSONAL

# The arguments of `decode`.
Undecoded = tuple[int, int, str, str | None]
_DECODABLE = f"position, version, payload::text, {PERSONAL.format('details::text')}"


def shared_events(connection: Connection, after: int, through: int) -> list[Recorded]:
    query = f"SELECT {_DECODABLE} FROM events e WHERE contract IS NULL AND position > %s AND position <= %s"
    found = driver(connection).execute(f"{query} ORDER BY contract, position", [after, through])
    return [Recorded(row[0], decode(*row)) for row in found]


def undecoded_histories(
    connection: Connection, contracts: Sequence[str], through: int, without_types: Iterable[str] = ()
) -> dict[str, list[Undecoded]]:
    """Each contract's events in position order, left for `decoded` so that one bad event fails one contract."""
    wanted = "contract = ANY(%s::text[]) AND position <= %s AND type <> ALL(%s::text[])"
    query = f"SELECT contract, {_DECODABLE} FROM events e WHERE {wanted}"
    values = [text_array(contracts), through, text_array(without_types)]
    return _by_contract(contracts, driver(connection).execute(query, values).fetchall())


def undecoded_since(
    connection: Connection, wanted: Mapping[str, tuple[int, list[int], date]], through: int
) -> dict[str, list[Undecoded]]:
    """For each contract: its events after a position, and those at some earlier ones, less its invoices up to a day.

    Personal details are left out, as if erased.
    """
    query = """
        SELECT contract, position, version, payload::text, NULL
        FROM unnest(%s::text[], %s::bigint[], %s::text[]) AS w (name, after, day),
            LATERAL (SELECT * FROM events WHERE contract = w.name AND position > w.after ORDER BY contract, position) e
        WHERE position <= %s AND (type <> 'invoice_issued' OR right(payload ->> 'subject', 10) > day COLLATE "C")
        UNION ALL SELECT contract, position, version, payload::text, NULL FROM events WHERE position = ANY(%s::bigint[])
    """
    afters = text_array([str(after) for after, _, _ in wanted.values()])
    earlier = text_array([str(position) for _, positions, _ in wanted.values() for position in positions])
    days = text_array([day.isoformat() for _, _, day in wanted.values()])
    values = [text_array(wanted), afters, days, through, earlier]
    return _by_contract(wanted, driver(connection).execute(query, values).fetchall() if wanted else [])


def _by_contract(contracts: Iterable[str], rows: Iterable[tuple[Any, ...]]) -> dict[str, list[Undecoded]]:
    found: dict[str, list[Undecoded]] = {contract: [] for contract in contracts}
    for row in rows:
        found[row[0]].append(row[1:])
    for events in found.values():
        events.sort()
    return found


def decoded(events: Iterable[Undecoded]) -> list[Recorded]:
    return [Recorded(row[0], decode(*row)) for row in events]


def history(connection: Connection, contract: str, through: int) -> list[Recorded]:
    return decoded(undecoded_histories(connection, [contract], through)[contract])


def contracts(connection: Connection, through: int, after: str, limit: int) -> list[str]:
    """The next ids, in order, of the contracts that were ever started."""
    query = (
        "SELECT DISTINCT contract FROM events WHERE type = 'contract_started' AND contract > %s AND position <= %s"
        " ORDER BY contract LIMIT %s"
    )
    return [row[0] for row in driver(connection).execute(query, [after, through, limit])]
