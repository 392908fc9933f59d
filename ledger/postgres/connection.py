"""A connection, and transactions on it.

Queries are built with SQLAlchemy Core and go through `connection.execute`. COPY, locks and the few measured hot
queries are SQL text, and go through `driver(connection)`. Connections are in autocommit until `transaction` begins one.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
import sqlalchemy
from sqlalchemy.dialects.postgresql import ARRAY

from ledger.errors import Unavailable
from tariffs.base.messages import Message

Connection = sqlalchemy.Connection
Driver = psycopg.Connection[tuple[Any, ...]]

# What a failed statement raises inside `Database.connection`, which turns it into a LedgerError on the way out.
DATABASE_ERRORS = (psycopg.Error, sqlalchemy.exc.DBAPIError, sqlalchemy.exc.PendingRollbackError, Unavailable)

BEGIN = b"BEGIN ISOLATION LEVEL READ COMMITTED"
BEGIN_SNAPSHOT = b"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"


class CommitInterrupted(psycopg.OperationalError):
    """The connection was lost after a commit was sent, so nobody here knows whether it took effect."""


def driver(connection: Connection) -> Driver:
    """Return the psycopg connection underneath. A lost one is never replaced, since its locks went with it."""
    if connection.invalidated:
        raise Unavailable(Message("database.connection_lost"))
    found: Any = connection.connection.driver_connection
    assert isinstance(found, psycopg.Connection)
    return found


def prepared(connection: Connection, statement: bytes, values: Sequence[object]) -> psycopg.Cursor[tuple[Any, ...]]:
    """Execute a hot statement, prepared. It has a cursor of its own, which keeps what it has worked out for it."""
    raw, cursors = driver(connection), connection.info
    if statement not in cursors:
        cursors[statement] = raw.cursor()
    cursor: psycopg.Cursor[tuple[Any, ...]] = cursors[statement]
    return cursor.execute(statement, values, prepare=True)


@contextmanager
def transaction(connection: Connection, begin: bytes = BEGIN) -> Iterator[psycopg.Cursor[Any]]:
    """Commit what the body does, or roll it back if the body raises. Yields the cursor of `begin`."""
    raw = driver(connection)
    try:
        yield raw.execute(begin)
        try:
            raw.commit()
        except psycopg.OperationalError as error:
            if begin != BEGIN_SNAPSHOT:
                raise_if_commit_unknown(raw, error)
            raise
    except BaseException:
        try:
            raw.rollback()
        except psycopg.Error:
            raw.close()
        raise


def raise_if_commit_unknown(raw: Driver, error: psycopg.OperationalError) -> None:
    """Raise CommitInterrupted if a statement that commits has failed by losing its connection."""
    if raw.closed:
        raise CommitInterrupted(str(error)) from error


def text_array(texts: Iterable[str]) -> str:
    """Spell texts as a PostgreSQL array, for a parameter cast to text[]. The driver takes many times as long."""
    listed = list(texts)
    joined = "\0".join(listed).replace("\\", "\\\\").replace('"', '\\"').replace("\0", '","')
    return f'{{"{joined}"}}' if listed else "{}"


def is_among(column: sqlalchemy.ColumnElement[Any], texts: Iterable[str]) -> sqlalchemy.ColumnElement[bool]:
    """Return `column IN (…)` as a join. Unlike `any_text`, it stays quick with very many texts and no index."""
    listed = sqlalchemy.cast(sqlalchemy.literal(text_array(texts)), ARRAY(sqlalchemy.Text))
    return column.in_(sqlalchemy.select(sqlalchemy.func.unnest(listed)))


def any_text(texts: Iterable[str]) -> sqlalchemy.ColumnElement[Any]:
    """Return `ANY(…)` of these texts as one parameter, for a condition such as `column == any_text(ids)`."""
    return sqlalchemy.any_(sqlalchemy.cast(sqlalchemy.literal(text_array(texts)), ARRAY(sqlalchemy.Text)))
