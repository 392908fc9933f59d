"""Reading the rows of the append-only table of events. `log_writer` writes them."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger import chain
from ledger.pages import in_pages
from ledger.postgres.connection import Connection, any_text, driver
from ledger.postgres.locks import APPEND_LOCK
from ledger.store.escaped_bytes import unescaped
from ledger.store.tables import events, personal_column

# An append that read the clock without the lock stores nothing unless it gets the lock within this time.
UNLOCKED_TIME_LIMIT = "100 milliseconds"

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
    for page in in_pages(ids, PAGE):
        query = _WHOLE_ROW.add_columns(events.c.id).where(events.c.id == any_text(page))
        yield from ((found[-1], _row(found[:-1])) for found in connection.execute(query).all())


# An append that is under way may have an earlier time than an instant. This waits until every such append has either
# committed or run out of time, so that the position at an instant in the past never changes. For an instant that is
# well in the future it may change anyway, so nothing is waited for.
_WAIT_FOR_APPENDS = f"""
    SELECT pg_advisory_xact_lock_shared({APPEND_LOCK}) FROM pg_sleep(CASE WHEN %(instant)s <= clock_timestamp() THEN
        extract(epoch FROM %(instant)s + interval '{UNLOCKED_TIME_LIMIT}' - clock_timestamp()) ELSE 0 END)
    WHERE %(instant)s < clock_timestamp() + interval '1 minute'
""".encode()


def position_at(connection: Connection, instant: datetime) -> int:
    """Return the last position that was recorded by an instant."""
    low, high = 0, head(connection).position
    if high == 0 or _recorded_at(connection, high) <= instant:
        driver(connection).execute(_WAIT_FOR_APPENDS, {"instant": instant})
        high = head(connection).position
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if _recorded_at(connection, middle) <= instant else (low, middle - 1)
    return low


def _recorded_at(connection: Connection, position: int) -> datetime:
    query = sa.select(events.c.recorded_at).where(events.c.position >= position).order_by(events.c.position).limit(1)
    instant: datetime = connection.execute(query).scalar_one()
    return instant
