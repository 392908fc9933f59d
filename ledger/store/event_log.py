"""The append-only table of events: reading its rows, and the one statement that writes them."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple

import psycopg
import sqlalchemy as sa

from ledger import chain
from ledger.events.codec import Encoded
from ledger.postgres.connection import BEGIN, Connection, any_text, driver, execute_pages, transaction
from ledger.store.escaped_bytes import unescaped
from ledger.store.tables import events, personal_column

# Appends take turns, so that position order is commit order and a reader can never miss a late commit.
APPEND_LOCK = 0x6761736C_00000001

PAGE = 5_000


class Head(NamedTuple):
    """The end of the log."""

    position: int
    hash: str

    @classmethod
    def of(cls, position: int | None, stored_hash: str | None) -> "Head":
        """Return the head from the last row's columns, which are null if the log is empty."""
        return cls(position or 0, unescaped(stored_hash or chain.GENESIS, chain.HASH_BYTES))


class Row(NamedTuple):
    """A stored event, whole. Hashes and the salt are in hex. `salt` and `details` are None once erased."""

    position: int
    contract: str | None
    version: int
    recorded_at: datetime
    actor: str
    payload: str
    personal_hash: str | None
    hash: str
    salt: str | None
    details: str | None


def _hex(column: sa.ColumnElement[Any]) -> sa.ColumnElement[str]:
    return sa.func.encode(column, "hex", type_=sa.Text)


# In the order of Row.
_WHOLE_ROW = sa.select(
    events.c.position,
    events.c.contract,
    events.c.version,
    events.c.recorded_at,
    events.c.actor,
    sa.cast(events.c.payload, sa.Text),
    _hex(events.c.personal_hash),
    _hex(events.c.hash),
    _hex(personal_column("salt")),
    sa.cast(personal_column("details"), sa.Text),
)
_HEAD = sa.select(events.c.position, _hex(events.c.hash)).order_by(events.c.position.desc()).limit(1)


def _row(columns: Sequence[Any]) -> Row:
    row = Row._make(columns)
    if row.personal_hash is None and len(row.hash) == 2 * chain.HASH_BYTES:
        return row
    return row._replace(
        hash=unescaped(row.hash, chain.HASH_BYTES),
        personal_hash=row.personal_hash and unescaped(row.personal_hash, chain.HASH_BYTES),
        salt=row.salt and unescaped(row.salt, chain.SALT_BYTES),
    )


def head(connection: Connection) -> Head:
    return Head.of(*connection.execute(_HEAD).first() or (None, None))


def hash_at(connection: Connection, position: int) -> str | None:
    """Return the hash of the event at a position. It stands for the whole log up to there."""
    found = connection.execute(_HEAD.where(events.c.position == position)).first()
    return Head.of(*found).hash if found else None


def rows(
    connection: Connection,
    after: int,
    through: int,
    *,
    contract: str | None = None,
    types: Collection[str] = (),
    page: int = PAGE,
) -> Iterator[Row]:
    """Yield the rows between two positions, in order. They are fetched a page at a time."""
    query = _WHOLE_ROW.where(events.c.position <= through).order_by(events.c.position).limit(page)
    if contract is not None:
        query = query.where(events.c.contract == contract)
    if types:
        query = query.where(events.c.type == any_text(types))
    while after < through:
        found = connection.execute(query.where(events.c.position > after)).all()
        yield from map(_row, found)
        after = found[-1][0] if len(found) == page else through


def rows_by_id(connection: Connection, ids: Sequence[str]) -> Iterator[tuple[str, Row]]:
    """Yield (id, row) for those of these ids that are stored."""
    for start in range(0, len(ids), PAGE):
        query = _WHOLE_ROW.add_columns(events.c.id).where(events.c.id == any_text(ids[start : start + PAGE]))
        yield from ((found[-1], _row(found[:-1])) for found in connection.execute(query).all())


def ids_after(connection: Connection, position: int) -> Iterator[tuple[str, str | None]]:
    """Yield (id, contract) for each event after a position."""
    query = sa.select(events.c.id, events.c.contract).where(events.c.position > position)
    return ((found.id, found.contract) for found in connection.execute(query))


def position_at(connection: Connection, instant: datetime) -> int:
    """Return the last position that was recorded by an instant."""
    low, high = 0, head(connection).position
    if high == 0 or _recorded_at(connection, high) <= instant:
        # An append that is under way may have an earlier time; wait for it, so that this answer never changes.
        driver(connection).execute(f"SELECT pg_advisory_xact_lock_shared({APPEND_LOCK})")
        high = head(connection).position
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if _recorded_at(connection, middle) <= instant else (low, middle - 1)
    return low


def _recorded_at(connection: Connection, position: int) -> datetime:
    query = sa.select(events.c.recorded_at).where(events.c.position >= position).order_by(events.c.position).limit(1)
    instant: datetime = connection.execute(query).scalar_one()
    return instant


# Each row is a JSON array in the order of Row. As JSON and hex, no setting of the server can change how it is read.
# This is the hot path of every append, so it is SQL text.
_INSERT = b"""
    WITH new AS (SELECT r FROM jsonb_array_elements(%b::text::jsonb) AS r), personal AS (
        INSERT INTO personal_details (position, salt, details)
        SELECT (r -> 0)::bigint, decode(r ->> 8, 'hex'), (r ->> 9)::jsonb FROM new WHERE r ->> 9 IS NOT NULL
    )
    INSERT INTO events (position, contract, version, recorded_at, actor, payload, personal_hash, hash)
    SELECT (r -> 0)::bigint, r ->> 1, (r -> 2)::smallint, (r ->> 3)::timestamptz, r ->> 4, (r ->> 5)::jsonb,
           decode(r ->> 6, 'hex'), decode(r ->> 7, 'hex')
    FROM new
"""

# Under READ COMMITTED the statement after the lock sees whatever the last holder committed.
# The server's clock serves every writer, and record time never runs backwards even if that clock does.
_LOCK_THE_END = f"""
    SELECT pg_advisory_xact_lock({APPEND_LOCK});
    SELECT position, encode(hash, 'hex'), greatest(clock_timestamp(), recorded_at) FROM (SELECT) AS always
    LEFT JOIN (SELECT position, hash, recorded_at FROM events ORDER BY position DESC LIMIT 1) AS last ON true
""".encode()


class Appender:
    """The end of the log, while the append lock is held. Nothing else can write events."""

    def __init__(self, connection: Connection, locked: psycopg.Cursor[Any]) -> None:
        while locked.nextset():
            pass
        ((position, last_hash, self._now),) = locked.fetchall()
        self.connection = connection
        self.head = Head.of(position, last_hash)

    def write(self, encoded: Iterable[Encoded], actor: str) -> None:
        """Give events the next positions, chain them and store them."""
        self.insert(self.chained(encoded, actor))

    def chained(self, encoded: Iterable[Encoded], actor: str) -> Iterator[Row]:
        """Yield events as the next rows of the log. `head` is the last of them once all have been taken."""
        (position, previous), stamp = self.head, chain.timestamp(self._now)
        for contract, version, payload, personal in encoded:
            salt = details = personal_hash = None
            if personal is not None:
                random = os.urandom(chain.SALT_BYTES)
                salt, details, personal_hash = random.hex(), personal.decode(), chain.personal_hash(random, personal)
            position += 1
            previous = chain.event_hash(
                position=position,
                contract=contract,
                version=version,
                recorded_at=stamp,
                actor=actor,
                payload=payload,
                personal=personal_hash,
                previous=previous,
            )
            yield Row(
                position, contract, version, self._now, actor, payload.decode(), personal_hash, previous, salt, details
            )
        self.head = Head(position, previous)

    def insert(self, chained: Iterable[Row]) -> None:
        """Store rows that are already chained: those of `chained`, or those of an export."""
        execute_pages(self.connection, _INSERT, map(tuple, chained))


def lock_the_end(connection: Connection) -> Appender:
    """Take the append lock in a transaction that has begun already. The lock is held until it ends."""
    return Appender(connection, driver(connection).execute(_LOCK_THE_END))


@contextmanager
def appending(connection: Connection) -> Iterator[Appender]:
    """Begin a transaction that holds the append lock, and commit it after the body."""
    with transaction(connection, b"%b; %b" % (BEGIN, _LOCK_THE_END)) as cursor:
        yield Appender(connection, cursor)
