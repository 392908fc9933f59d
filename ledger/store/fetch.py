"""Events from the store as the calculation takes them: a contract's own, and those that all share."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import sqlalchemy as sa

from ledger.events.codec import decode
from ledger.history.effective_events import Recorded
from ledger.postgres.connection import Connection, any_text, driver, text_array
from ledger.store.charge_keys import day_sql
from ledger.store.tables import events, is_type, personal_column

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
