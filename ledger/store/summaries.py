"""The table of contracts' summaries, and the one query that gets what admission needs for routine events.

A row has the position and hash at which the log ended when it was written. It is used only if the log still has that
event, and no later one that could change the summary. Both are checked on every read, so a row that is out of date
costs time, and can never change a result.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import orjson
import sqlalchemy as sa

from ledger.admission.summary import TYPES_LEFT_OUT
from ledger.postgres.connection import Connection, prepared, text_array
from ledger.store.event_log import Head
from ledger.store.tables import metadata

admission_cache = sa.Table(
    "admission_cache",
    metadata,
    sa.Column("contract", sa.Text, primary_key=True),
    sa.Column("position", sa.BigInteger, nullable=False),
    sa.Column("hash", sa.LargeBinary, nullable=False),
    sa.Column("summary", sa.Text, nullable=False),
)

_LEFT_OUT = text_array(sorted(TYPES_LEFT_OUT))
# This is on the hot path of every append, so it is SQL text. Each lookup is a LATERAL subquery with a
# LIMIT, which leaves the planner no choice but the index, also in a plan that it made while the log was tiny.
_LOOK_UP = f"""
    SELECT json_build_array(
        (SELECT json_build_array(position, encode(hash, 'hex'), greatest(clock_timestamp(), recorded_at))
            FROM events ORDER BY position DESC LIMIT 1),
        (SELECT json_build_array(position, encode(hash, 'hex')) FROM events
            WHERE contract IS NULL AND type <> 'unidentified_receipt_recorded'
            ORDER BY contract DESC, position DESC LIMIT 1),
        ARRAY(SELECT wanted FROM unnest((SELECT %b::text::text[])) AS wanted,
            LATERAL (SELECT FROM events WHERE id = wanted LIMIT 1) AS stored),
        (SELECT json_object_agg(wanted, summary) FROM unnest((SELECT %b::text::text[])) AS wanted,
            LATERAL (SELECT * FROM admission_cache WHERE contract = wanted LIMIT 1) AS cached
            WHERE cached.hash = (SELECT hash FROM events WHERE position = cached.position)
            AND (SELECT true FROM events e
                WHERE e.contract = wanted AND e.position > cached.position AND type <> ALL('{_LEFT_OUT}')
                ORDER BY e.contract, e.position LIMIT 1) IS NULL),
        (SELECT json_object_agg(wanted, contract) FROM unnest((SELECT %b::text::bigint[])) AS wanted,
            LATERAL (SELECT contract FROM events
                WHERE type = 'invoice_issued' AND (payload ->> 'number')::bigint = wanted LIMIT 1) AS issued)
    )::text
""".encode()


class LookupRequest(NamedTuple):
    """Ids to check for being stored, contracts whose summaries are needed, and invoices that payments name."""

    ids: Sequence[str] = ()
    contracts: Sequence[str] = ()
    invoices: Sequence[int] = ()


class LookupResult(NamedTuple):
    """The answer to a LookupRequest, all from one snapshot of the database."""

    head: Head
    # The record time for an event that follows the head at once. None if the log is empty.
    now: datetime | None
    # The position and stored hash of the last shared event.
    last_shared: tuple[int, str] | None
    stored_ids: set[str]
    # Packed, by contract. One that is out of date is left out.
    summaries: dict[str, str]
    # By the number of an invoice, its contract.
    invoices: dict[int, str]


def look_up(connection: Connection, wanted: LookupRequest) -> LookupResult:
    values = text_array(wanted.ids), text_array(wanted.contracts), text_array(map(str, wanted.invoices))
    answer: Any = prepared(connection, _LOOK_UP, values).fetchone()
    head, last_shared, stored_ids, summaries, invoices = orjson.loads(answer[0])
    position, stored_hash, now = head or (None, None, None)
    return LookupResult(
        head=Head.of(position, stored_hash),
        now=now and datetime.fromisoformat(now),
        last_shared=last_shared,
        stored_ids=set(stored_ids),
        summaries=summaries or {},
        invoices={int(number): contract for number, contract in invoices.items()} if invoices else {},
    )
