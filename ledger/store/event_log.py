"""The append-only table of events. Each function works on a connection that its caller holds."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

import orjson
import psycopg
import sqlalchemy as sa

from ledger import chain
from ledger.events.codec import VERSION, Encoded
from ledger.postgres.connection import BEGIN, Connection, driver, text_array, transaction
from ledger.store import tables

# Appends take turns, so that position order is commit order and a reader can never miss a late commit.
APPEND_LOCK = 0x6761736C_00000001

PAGE = 5_000
_ROWS_A_COPY, _ROWS_A_WRITE = 20_000, 250
# One column of the personal details beside the event `e`.
PERSONAL = (
    "CASE WHEN personal_hash IS NOT NULL THEN (SELECT {} FROM personal_details p WHERE p.position = e.position) END"
)
_WHOLE = (
    "position, contract, version, recorded_at, actor, payload::text, encode(personal_hash, 'hex'),"
    f" encode(hash, 'hex'), {PERSONAL.format('salt')}, {PERSONAL.format('details::text')}"
)


class Head(NamedTuple):
    position: int
    hash: str


class Row(NamedTuple):
    """A stored event, whole. `salt` and `details` are None once erased."""

    position: int
    contract: str | None
    version: int
    recorded_at: datetime
    actor: str
    payload: str
    personal_hash: str | None
    hash: str
    salt: bytes | None
    details: str | None


# All that can be worked out before an event has a position: the start of its envelope, its columns for COPY,
# and any personal details with their salt.
Sealed = tuple[bytes, bytes, tuple[bytes, str] | None]


def seal(contract: str | None, payload: bytes, personal: bytes | None, actor: str) -> Sealed:
    digest = details = None
    if personal is not None:
        details = os.urandom(chain.SALT_BYTES), personal.decode()
        digest = chain.personal_hash(details[0], personal)
    # Neither a name nor canonical JSON has a control character, so COPY needs only backslashes escaped.
    columns = b"\t".join(
        (actor.encode(), (contract or "").encode(), payload, b"\\x" + digest.encode() if digest else b"")
    )
    return chain.envelope_start(actor, contract, payload, digest), columns.replace(b"\\", b"\\\\"), details


def head(connection: Connection) -> Head:
    row = (
        driver(connection)
        .execute("SELECT position, encode(hash, 'hex') FROM events ORDER BY 1 DESC LIMIT 1")
        .fetchone()
    )
    return Head(*row) if row else Head(0, chain.GENESIS)


def hash_at(connection: Connection, position: int) -> str | None:
    """Return the hash of the event at a position. It stands for the whole log up to there."""
    digest = connection.scalar(sa.select(tables.events.c.hash).where(tables.events.c.position == position))
    return None if digest is None else str(digest.hex())


class Appender:
    """The end of the log, while the append lock is held."""

    def __init__(self, connection: Connection, last: Head, now: datetime) -> None:
        self.connection = connection
        self.head = last
        self._now = now

    def write(self, encoded: Iterable[Encoded], actor: str) -> None:
        events = (seal(each.contract, each.payload, each.personal, actor) for each in encoded)
        (position, previous), stamp, remaining = self.head, chain.timestamp(self._now), iter(events)
        ending = f"\t{VERSION}\t{stamp}\n".encode()
        columns = "position, hash, actor, contract, payload, personal_hash, version, recorded_at"
        with driver(self.connection).cursor() as cursor:
            while page := list(islice(remaining, _ROWS_A_WRITE)):
                personal: list[tuple[int, bytes, str]] = []
                with cursor.copy(f"COPY events ({columns}) FROM STDIN (NULL '')") as copy:
                    # The server stores one page while the next is hashed.
                    while page:
                        lines = []
                        for start, known, details in page:
                            position += 1
                            previous = chain.event_hash(start, position, previous, stamp, VERSION)
                            lines.append(b"%d\t\\\\x%b\t%b%b" % (position, previous.encode(), known, ending))
                            if details:
                                personal.append((position, *details))
                        copy.write(b"".join(lines))
                        page = list(islice(remaining, _ROWS_A_WRITE)) if len(personal) < _ROWS_A_COPY else []
                _insert_details(cursor, personal)
        self.head = Head(position, previous)


def _insert_details(cursor: psycopg.Cursor[Any], rows: Sequence[tuple[int, bytes | None, str]]) -> None:
    if rows:
        with cursor.copy("COPY personal_details (position, salt, details) FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


# Under READ COMMITTED the statement after the lock sees whatever the last holder committed.
# The server's clock serves every writer, and record time never runs backwards even if that clock does.
_LOCK_THE_END = (
    f"SELECT pg_advisory_xact_lock({APPEND_LOCK});"
    " SELECT position, encode(hash, 'hex'), greatest(clock_timestamp(), recorded_at) FROM (SELECT) AS always"
    " LEFT JOIN (SELECT position, hash, recorded_at FROM events ORDER BY position DESC LIMIT 1) AS last ON true"
)


def _appender(connection: Connection, cursor: psycopg.Cursor[Any]) -> Appender:
    while cursor.nextset():
        pass
    ((position, last_hash, now),) = cursor.fetchall()
    return Appender(connection, Head(position or 0, last_hash or chain.GENESIS), now)


def lock_the_end(connection: Connection) -> Appender:
    """For a `transaction` that has other work to do first. The lock is held until it ends."""
    return _appender(connection, driver(connection).execute(_LOCK_THE_END.encode()))


@contextmanager
def appending(connection: Connection) -> Iterator[Appender]:
    with transaction(connection, b"%b; %b" % (BEGIN, _LOCK_THE_END.encode())) as cursor:
        yield _appender(connection, cursor)


def insert(connection: Connection, rows: Iterable[Row]) -> None:
    """Rows that are already chained, as in a restore."""
    columns = "position, contract, version, recorded_at, actor, payload, personal_hash, hash"
    remaining = iter(rows)
    with driver(connection).cursor() as cursor:
        while page := list(islice(remaining, _ROWS_A_COPY)):
            with cursor.copy(f"COPY events ({columns}) FROM STDIN") as copy:
                for row in page:
                    personal = row.personal_hash and bytes.fromhex(row.personal_hash)
                    copy.write_row((*row[:6], personal, bytes.fromhex(row.hash)))
            _insert_details(cursor, [(row.position, row.salt, row.details) for row in page if row.details])


def rows(
    connection: Connection,
    after: int,
    through: int,
    *,
    contract: str | None = None,
    types: Collection[str] = (),
    page: int = PAGE,
) -> Iterator[Row]:
    """In position order, a page at a time."""
    filters = (" AND contract = %(contract)s" if contract is not None else "") + (
        " AND type = ANY(%(types)s)" if types else ""
    )
    span = "position > %(after)s AND position <= %(through)s"
    query = f"SELECT {_WHOLE} FROM events e WHERE {span}{filters} ORDER BY 1 LIMIT %(page)s"
    while True:
        values = {"after": after, "through": through, "contract": contract, "types": list(types), "page": page}
        found = driver(connection).execute(query, values).fetchall()
        yield from map(Row._make, found)
        if len(found) < page:
            return
        after = found[-1][0]


def rows_by_id(connection: Connection, ids: Sequence[str]) -> Iterator[tuple[str, Row]]:
    for start in range(0, len(ids), PAGE):
        query = f"SELECT id, {_WHOLE} FROM events e WHERE id = ANY(%s::text[])"
        found = driver(connection).execute(query, [text_array(ids[start : start + PAGE])]).fetchall()
        yield from ((row[0], Row._make(row[1:])) for row in found)


def holds_same(row: Row, encoded: Encoded) -> bool:
    """Whether a stored event has this content. Erased details can no longer be told apart."""
    if chain.canonical(orjson.loads(row.payload)) != encoded.payload:
        return False
    return row.salt is None or chain.personal_hash(row.salt, encoded.personal or b"") == row.personal_hash


def position_at(connection: Connection, instant: datetime) -> int:
    """The last position recorded by then."""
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
    query = "SELECT recorded_at FROM events WHERE position >= %s ORDER BY position LIMIT 1"
    instant: datetime = driver(connection).execute(query, [position]).fetchall()[0][0]
    return instant
