"""Events from the store as the calculation takes them: a contract's own, and those that all share."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import sqlalchemy as sa

from ledger.events.codec import decode
from ledger.history.effective_events import Recorded
from ledger.postgres.connection import Connection, any_text, driver, text_array
from ledger.store.charge_keys import day_sql
from ledger.store.tables import IS_SHARED, events, is_type, personal_column

# The arguments of `decode`.
Undecoded = tuple[int, int, str, str | None]

UNDECODED = (
    events.c.position,
    events.c.version,
    sa.cast(events.c.payload, sa.Text),
    sa.cast(personal_column("details"), sa.Text),
)

_SUBJECT_DAY = day_sql("payload ->> 'subject'")
# The hot query of every run, so it is SQL text.
_SINCE_SNAPSHOTS = f"""
    SELECT contract, position, version, payload::text, NULL
    FROM unnest(%s::text[], %s::bigint[], %s::text[]) AS w (name, after, day),
        LATERAL (SELECT * FROM events WHERE contract = w.name AND position > w.after ORDER BY contract, position) e
    WHERE position <= %s AND (type <> 'invoice_issued' OR {_SUBJECT_DAY} > day)
    UNION ALL SELECT contract, position, version, payload::text, NULL FROM events WHERE position = ANY(%s::bigint[])
"""
# The inner ORDER BY ties the plan to the index by contract. Until new rows have been analysed, the planner takes their
# range for empty, and would scan all of it for each page of contracts.
_BETWEEN = """
    SELECT contract, position, version, payload::text, NULL FROM unnest(%s::text[]) AS w (name),
        LATERAL (SELECT * FROM events WHERE (contract, position) > (w.name, %s) AND contract = w.name
                 ORDER BY contract, position) e
    WHERE position <= %s AND type <> ALL(%s::text[])
"""
# As in the index `events_infrequent`.
IS_INFREQUENT = """(
    type NOT IN ('meter_read', 'load_recorded', 'invoice_issued', 'payment_received', 'debit_requested',
                 'contract_year_settled')
    OR (type = 'payment_received' AND payload ? 'corrects')
)"""
_SINCE_CLEARED = f"""
    SELECT contract, position, version, payload::text, NULL
    FROM unnest(%(contracts)s::text[], %(positions)s::bigint[]) AS w (name, after),
        LATERAL (SELECT * FROM events WHERE contract = w.name AND position > w.after ORDER BY contract, position) e
    WHERE position <= %(through)s AND type IN ('invoice_issued', 'payment_received') AND NOT payload ? 'corrects'
        AND payload ->> 'date' <= %(as_of)s
    UNION ALL SELECT contract, position, version, payload::text,
        (SELECT details::text FROM personal_details p WHERE personal_hash IS NOT NULL AND p.position = e.position)
    FROM events e WHERE contract = ANY(%(contracts)s::text[]) AND position <= %(through)s AND {IS_INFREQUENT}
"""


def undecoded_histories(
    connection: Connection, contracts: Sequence[str], through: int, without_types: Sequence[str] = ()
) -> dict[str, list[Undecoded]]:
    """Return each contract's events in position order. They stay undecoded, so that a bad one fails one contract."""
    query = sa.select(events.c.contract, *UNDECODED).where(
        events.c.contract == any_text(contracts), events.c.position <= through
    )
    if without_types:
        query = query.where(sa.not_(events.c.type == any_text(without_types)))
    return _by_contract(contracts, connection.execute(query).all())


def undecoded_between(
    connection: Connection, contracts: Sequence[str], after: int, through: int, without_types: Sequence[str]
) -> dict[str, list[Undecoded]]:
    """Return each contract's events in a range of positions, without their personal details."""
    values = [text_array(contracts), after, through, text_array(without_types)]
    return _by_contract(contracts, driver(connection).execute(_BETWEEN, values).fetchall())


def undecoded_since(
    connection: Connection, wanted: Mapping[str, tuple[int, list[int], date]], through: int
) -> dict[str, list[Undecoded]]:
    """Return the events that go with each contract's snapshot, without their personal details.

    `wanted` gives a position, some earlier positions and a day. The result has the events after that position, less
    the invoices of charges up to that day, and the events at the earlier positions.
    """
    afters = text_array([str(after) for after, _, _ in wanted.values()])
    earlier = text_array([str(position) for _, positions, _ in wanted.values() for position in positions])
    days = text_array([day.isoformat() for _, _, day in wanted.values()])
    values = [text_array(wanted), afters, days, through, earlier]
    return _by_contract(wanted, driver(connection).execute(_SINCE_SNAPSHOTS, values).fetchall() if wanted else [])


def undecoded_since_cleared(
    connection: Connection, cleared_at: Mapping[str, int], through: int, as_of: date
) -> dict[str, list[Undecoded]]:
    """Return each contract's invoices and payments after a position and up to a day, and all its infrequent events."""
    positions = text_array([str(position) for position in cleared_at.values()])
    values = {"contracts": text_array(cleared_at), "positions": positions, "through": through, "as_of": str(as_of)}
    return _by_contract(cleared_at, driver(connection).execute(_SINCE_CLEARED, values).fetchall())


def shared_of_types(connection: Connection, types: Sequence[str], through: int) -> list[Recorded]:
    """Return the shared events of some types up to a position."""
    query = sa.select(*UNDECODED).where(IS_SHARED, events.c.type.in_(types))
    return decoded(connection.execute(query.where(events.c.position <= through).order_by(events.c.position)).all())


def _by_contract(contracts: Iterable[str], rows: Iterable[Any]) -> dict[str, list[Undecoded]]:
    found: dict[str, list[Undecoded]] = {contract: [] for contract in contracts}
    for row in rows:
        found[row[0]].append(row[1:])
    for own in found.values():
        own.sort()
    return found


def decoded(stored: Iterable[Undecoded]) -> list[Recorded]:
    return [Recorded(row[0], decode(*row)) for row in stored]


def history(connection: Connection, contract: str, through: int) -> list[Recorded]:
    """Return one contract's events up to a position."""
    return decoded(undecoded_histories(connection, [contract], through)[contract])


def contracts(connection: Connection, through: int, after: str, limit: int) -> list[str]:
    """Return the next ids, in order, of the contracts that were ever started."""
    query = sa.select(events.c.contract).distinct().order_by(events.c.contract).limit(limit)
    started = query.where(is_type("contract_started"), events.c.contract > after, events.c.position <= through)
    return list(connection.scalars(started))
