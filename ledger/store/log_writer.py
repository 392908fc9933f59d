"""The one statement that writes the log, and the two ways in which it gets the append lock."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from itertools import chain as join
from itertools import islice
from typing import Any

import orjson
import psycopg

from ledger import chain
from ledger.events.codec import Encoded
from ledger.postgres import guards
from ledger.postgres.connection import BEGIN, Connection, driver, prepared, raise_if_commit_unknown, transaction
from ledger.postgres.locks import APPEND_LOCK
from ledger.store.event_log import UNLOCKED_TIME_LIMIT, Head, Row

# A page must fit a socket's buffer, or the server cannot start on it while the next one is being made.
ROWS_A_STATEMENT = 400

# A contract and its packed summary.
SummaryRow = tuple[str, str]

# The hot path of every append, so it is SQL text. Its parameter is JSON with hex for bytes, which no setting of the
# server can make it read otherwise. An event is an array in the order of Row.
_INSERT = """
    WITH page AS MATERIALIZED (SELECT page FROM CAST(%b::text AS jsonb) AS page WHERE {condition}),
    new AS (SELECT r FROM page, jsonb_array_elements(page -> 'events') AS r),
    personal AS (
        INSERT INTO personal_details (position, salt, details)
        SELECT (r -> 0)::bigint, decode(r ->> 8, 'hex'), (r ->> 9)::jsonb FROM new WHERE r ->> 9 IS NOT NULL
    ),
    summaries AS (
        INSERT INTO admission_cache (contract, position, hash, summary)
        SELECT r ->> 0, (page -> 'last' -> 0)::bigint, decode(page -> 'last' ->> 1, 'hex'), r ->> 1
        FROM page, jsonb_array_elements(page -> 'summaries') AS r
        ON CONFLICT (contract) DO UPDATE
        SET position = excluded.position, hash = excluded.hash, summary = excluded.summary
    )
    INSERT INTO events (position, contract, version, recorded_at, actor, payload, personal_hash, hash)
    SELECT (r -> 0)::bigint, r ->> 1, (r -> 2)::smallint, (r ->> 3)::timestamptz, r ->> 4, (r ->> 5)::jsonb,
           decode(r ->> 6, 'hex'), decode(r ->> 7, 'hex')
    FROM new
"""
_INSERT_UNDER_LOCK = _INSERT.format(condition="true").encode()
_INSERT_IF_UNMOVED = _INSERT.format(
    condition=f"""CASE WHEN pg_try_advisory_xact_lock({APPEND_LOCK}) THEN
        clock_timestamp() < (page ->> 'now')::timestamptz + interval '{UNLOCKED_TIME_LIMIT}'
        AND page ->> 'before' = (SELECT encode(hash, 'hex') FROM events ORDER BY position DESC LIMIT 1) END"""
).encode()

# Under READ COMMITTED the statement after the lock sees whatever the last holder committed.
# The server's clock serves every writer, and record time never runs backwards even if that clock does.
_LOCK_AND_READ_HEAD = f"""
    SELECT pg_advisory_xact_lock({APPEND_LOCK});
    SELECT position, encode(hash, 'hex'), greatest(clock_timestamp(), recorded_at) FROM (SELECT) AS always
    LEFT JOIN (SELECT position, hash, recorded_at FROM events ORDER BY position DESC LIMIT 1) AS last ON true
""".encode()


class Appender:
    """The end of the log, while the append lock is held. `now` is the record time of what it writes."""

    def __init__(self, connection: Connection, head: Head, now: datetime) -> None:
        self.connection, self.head, self._now = connection, head, now
        self.is_guarded = False

    def guard(self) -> None:
        """Prepare for work that is not brief: see `ledger.postgres.guards`."""
        if not self.is_guarded:
            guards.guard(self.connection)
            self.is_guarded = True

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

    def insert(self, rows: Iterable[Row], summaries: Iterable[SummaryRow] = ()) -> None:
        """Store rows that are chained, by `chained` or in an export, and at most one summary for each contract."""
        raw, pages = driver(self.connection), _pages(rows)
        first = next(pages, [])
        # In a pipeline, the server stores one page while the next is being hashed.
        with raw.pipeline() if len(first) == ROWS_A_STATEMENT else nullcontext():
            for page in join([first], pages):
                raw.execute(_INSERT_UNDER_LOCK, _parameter(events=page), prepare=True)
            for page in _pages(summaries):
                raw.execute(_INSERT_UNDER_LOCK, _parameter(summaries=page, last=self.head), prepare=True)

    def insert_as_they_come(self, rows: Iterable[Row]) -> None:
        """Store rows whose source may pause, as a pipe does. No statement is unanswered while it waits for them.

        `insert` would leave one in its pipeline, and the watchdog would take the pause for the server's silence.
        """
        for page in _pages(rows):
            self.insert(page)


class HeadChanged(Exception):
    """An OptimisticAppender stored nothing, so the caller must wait for the lock and look at the log again."""


class OptimisticAppender(Appender):
    """An end of the log that was read without the lock. It is for at most ROWS_A_STATEMENT events.

    Its statement takes the lock, checks that the end is still the same, writes and commits. That makes an append two
    round trips where `appending` makes it four.
    """

    def insert(self, rows: Iterable[Row], summaries: Iterable[SummaryRow] = ()) -> None:
        """Store and commit. Raises HeadChanged if the lock is taken, the log has moved, or the head is too old."""
        raw, before, events = driver(self.connection), self.head.hash, list(rows)
        page = _parameter(before=before, now=self._now, events=events, summaries=list(summaries), last=self.head)
        try:
            stored = prepared(self.connection, _INSERT_IF_UNMOVED, page).rowcount
        except psycopg.errors.UniqueViolation:
            # Another append committed after the statement's snapshot was taken, and before it got the lock.
            stored = 0
        except psycopg.OperationalError as error:
            raise_if_commit_unknown(raw, error)
            raise
        if not stored:
            raise HeadChanged


def _pages(items: Iterable[object]) -> Iterator[list[Any]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, ROWS_A_STATEMENT)), [])


def _parameter(**page: object) -> list[str]:
    return [orjson.dumps(page, default=tuple).decode()]


def lock_for_append(connection: Connection) -> Appender:
    """Take the append lock in a job's transaction, which has begun already. The lock is held until that ends."""
    return _locked(connection, driver(connection).execute(_LOCK_AND_READ_HEAD))


@contextmanager
def appending(connection: Connection, is_brief: bool = False) -> Iterator[Appender]:
    """Begin a transaction that holds the append lock, and commit it after the body. A stalled holder loses the lock.

    Work that `is_brief` writes at most ROWS_A_STATEMENT events and fetches little, so it is spared a guard's cost.
    """
    begin = b"%b; %b %b" % (BEGIN, guards.idle_limit(connection), _LOCK_AND_READ_HEAD)
    with transaction(connection, begin) as cursor:
        log = _locked(connection, cursor)
        if not is_brief:
            log.guard()
        yield log


def _locked(connection: Connection, cursor: psycopg.Cursor[Any]) -> Appender:
    while cursor.nextset():
        pass
    ((position, last_hash, now),) = cursor.fetchall()
    return Appender(connection, Head.of(position, last_hash), now)
