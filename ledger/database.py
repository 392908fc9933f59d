"""Connections to one ledger's PostgreSQL, the user's or the embedded one."""

import select
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

import psycopg
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy.exc import DBAPIError, DisconnectionError

from ledger.direct_line import DirectLine
from ledger.errors import BadInput, LedgerError, NotAllowed, Unavailable
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.postgres import schema
from ledger.postgres.connection import Connection, Driver, driver
from ledger.store import fetch
from tariffs.base.messages import Message

if TYPE_CHECKING:
    from ledger.postgres.embedded import EmbeddedServer

_SCHEMES = ("postgres://", "postgresql://", "postgresql+psycopg://")
_MIN_SERVER_VERSION = 15_00_00
# A server's own defaults must not change how dates come back, or what a statement sees after waiting for a lock.
_SESSION = (
    "SET datestyle = 'ISO, YMD'; SET timezone = 'UTC'; SET default_transaction_isolation = 'read committed';"
    " SET jit = off; SET enable_memoize = off"
)
# A prepared statement keeps a plan that may have been made while the log was tiny, so none is prepared unasked.
_ONLY_WHEN_ASKED = 2**62
# An audit needs the shared data as each run knew it.
_REFERENCES_KEPT = 512


class Database:
    """Thread-safe. Connections are in autocommit; whatever needs a transaction begins one."""

    def __init__(self, location: str | Path) -> None:
        self._server: EmbeddedServer | None = None
        self._conninfo = ""
        self._options: dict[str, Any] = {}
        if isinstance(location, Path):
            self._server = _embedded(location)
        else:
            self._conninfo, self._options = location, _connection_options(location)
        self.engine = sqlalchemy.create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            isolation_level="AUTOCOMMIT",
            pool_size=8,
            max_overflow=32,
            pool_use_lifo=True,
            use_native_hstore=False,
        )
        sqlalchemy.event.listen(self.engine, "checkout", _refuse_if_closed)
        self.direct_line = DirectLine(self._connect)
        self._shared: list[Recorded] = []
        self._shared_through = 0
        self._references: dict[int, Reference] = {}
        self._shared_lock = Lock()

    @property
    def conninfo(self) -> str:
        """How another process reaches this database while it is open."""
        return self._server.conninfo if self._server else self._conninfo

    def _connect(self) -> Driver:
        connection = self._server.connect() if self._server else psycopg.connect(autocommit=True, **self._options)
        if connection.info.server_version < _MIN_SERVER_VERSION:
            connection.close()
            raise Unavailable("the server is older than PostgreSQL 15")
        connection.prepare_threshold = _ONLY_WHEN_ASKED
        connection.execute(_SESSION)
        return connection

    def close(self) -> None:
        self.direct_line.close()
        self.engine.dispose()
        if self._server:
            self._server.leave()

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Lend a connection from the pool. A database error in the body comes out as a LedgerError."""
        with _plain_errors(), self.engine.connect() as connection:
            raw = driver(connection)
            try:
                yield connection
            finally:
                if raw.closed or raw.info.transaction_status != psycopg.pq.TransactionStatus.IDLE:
                    connection.invalidate()

    def prepare(self, *, seed: bool = True, upgrade: bool = False) -> str | None:
        """Sets up an empty database and refuses an old one, unless told to upgrade it. Returns the revision found."""
        with self.connection() as connection:
            found = now = schema.revision(connection)
            if found is None or (upgrade and found in schema.REVISIONS[:-1]):
                schema.upgrade(connection)
                now = schema.revision(connection)
            schema.require_current(now)
            if seed:
                schema.seed(connection)
        return found

    def reference(self, connection: Connection, position: int) -> Reference:
        """The shared data as known at a position that the log has reached."""
        with self._shared_lock:
            if position > self._shared_through:
                self._shared += fetch.shared_events(connection, self._shared_through, position)
                self._shared_through = position
            count = bisect_right(self._shared, position, key=lambda recorded: recorded.position)
            reference = self._references.pop(count, None) or Reference(self._shared[:count])
            self._references[count] = reference
            if len(self._references) > _REFERENCES_KEPT:
                del self._references[next(iter(self._references))]
            return reference


def _embedded(directory: Path) -> "EmbeddedServer":
    try:
        from ledger.postgres.embedded import EmbeddedServer
    except ImportError:
        raise Unavailable("the embedded server does not run on this system; set GASLEDGER_DATABASE_URL") from None
    return EmbeddedServer(directory)


def _connection_options(url: str) -> dict[str, Any]:
    # No message repeats the URL, which may hold a password.
    scheme = next((scheme for scheme in _SCHEMES if url.startswith(scheme)), None)
    if scheme is None:
        raise BadInput("the database URL (GASLEDGER_DATABASE_URL) must start with postgresql://")
    try:
        given = conninfo_to_dict("postgresql://" + url.removeprefix(scheme))
    except (psycopg.Error, UnicodeError):
        raise BadInput("the database URL is not of the form postgresql://user:password@host:port/database") from None
    defaults: dict[str, Any] = {"connect_timeout": 10, "application_name": "gasledger"}
    return defaults | given | {"client_encoding": "UTF8"}


def _refuse_if_closed(connection: Any, *_: object) -> None:
    """An idle connection has nothing to read unless its server hung up. Unlike a ping, this costs no round trip."""
    if connection.closed:
        raise DisconnectionError
    if hasattr(select, "poll"):
        poller = select.poll()
        poller.register(connection.fileno(), select.POLLIN)
        if poller.poll(0):
            raise DisconnectionError


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise _explained(error.orig) from error
    except psycopg.Error as error:
        raise _explained(error) from error
    except sqlalchemy.exc.PendingRollbackError as error:
        raise Unavailable(Message("database.connection_lost")) from error
    except sqlalchemy.exc.TimeoutError as error:
        raise Unavailable("every connection to the database is busy") from error


def _explained(error: BaseException | None) -> LedgerError:
    words = str(error).strip().partition("\n")[0]
    if isinstance(error, psycopg.errors.InsufficientPrivilege | psycopg.errors.ReadOnlySqlTransaction):
        return NotAllowed(f"the database does not let this role do that: {words}")
    if isinstance(error, psycopg.OperationalError):
        return Unavailable(f"the database is not available: {words}")
    return Unavailable(f"the database reported an error: {words}")
