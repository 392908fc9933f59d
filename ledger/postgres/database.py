"""Connections to one ledger's PostgreSQL, the user's or the embedded one."""

import select
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psycopg
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy.exc import DBAPIError, DisconnectionError

from ledger.errors import BadInput, LedgerError, NotAllowed, Unavailable
from ledger.history.reference import Reference
from ledger.postgres import schema
from ledger.postgres.connection import Connection, Driver, driver
from ledger.store.references import ReferenceCache
from tariffs.base.messages import Message

if TYPE_CHECKING:
    from ledger.postgres.embedded import EmbeddedServer

_SCHEMES = ("postgres://", "postgresql://", "postgresql+psycopg://")
_MIN_SERVER_VERSION = 15_00_00
# No setting of the server, the role or the client may change what is stored, how values come back, or what a statement
# sees after waiting for a lock.
_SETTINGS = {
    "client_encoding": "UTF8",
    "standard_conforming_strings": "on",
    "array_nulls": "on",
    "transform_null_equals": "off",
    "bytea_output": "hex",
    "datestyle": "ISO, YMD",
    "intervalstyle": "postgres",
    "timezone": "UTC",
    "extra_float_digits": "1",
    "default_transaction_isolation": "read committed",
    # These two only slow our short queries down.
    "jit": "off",
    "enable_memoize": "off",
}
_SESSION = "; ".join(f"SET {name} = '{value}'" for name, value in _SETTINGS.items()).encode()
# A prepared statement keeps a plan that may have been made while the log was tiny, so none is prepared unasked.
_ONLY_WHEN_ASKED = 2**62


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
            # `connection` never gives one back with a transaction open.
            pool_reset_on_return=None,
            use_native_hstore=False,
        )
        sqlalchemy.event.listen(self.engine, "checkout", _refuse_if_closed)
        self.references = ReferenceCache()

    @property
    def conninfo(self) -> str:
        """How another process reaches this database while it is open."""
        return self._server.conninfo if self._server else self._conninfo

    def _connect(self) -> Driver:
        connection = self._server.connect() if self._server else psycopg.connect(autocommit=True, **self._options)
        if connection.info.server_version < _MIN_SERVER_VERSION:
            connection.close()
            raise Unavailable(Message("database.server_too_old"))
        connection.prepare_threshold = _ONLY_WHEN_ASKED
        connection.execute(_SESSION)
        return connection

    def close(self) -> None:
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
        """Set up an empty database, and refuse an old one unless told to upgrade it. Returns the revision found."""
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
        """Return the shared data as known at a position that the log has reached."""
        return self.references.at(connection, position)


def _embedded(directory: Path) -> "EmbeddedServer":
    try:
        from ledger.postgres.embedded import EmbeddedServer
    except ImportError:
        raise Unavailable(Message("database.no_embedded_server")) from None
    return EmbeddedServer(directory)


def _connection_options(url: str) -> dict[str, Any]:
    # No message repeats the URL, which may hold a password.
    scheme = next((scheme for scheme in _SCHEMES if url.startswith(scheme)), None)
    if scheme is None:
        raise BadInput(Message("database.url_scheme"))
    try:
        given = conninfo_to_dict("postgresql://" + url.removeprefix(scheme))
    except (psycopg.Error, UnicodeError):
        raise BadInput(Message("database.url_form")) from None
    defaults: dict[str, Any] = {"connect_timeout": 10, "application_name": "gasledger"}
    return defaults | given | {"client_encoding": "UTF8"}


def _refuse_if_closed(connection: Any, *_: object) -> None:
    """Refuse a connection that its server has closed. Only then can an idle one be read from."""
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
        raise Unavailable(Message("database.all_busy")) from error


def _explained(error: BaseException | None) -> LedgerError:
    words = str(error).strip().partition("\n")[0]
    if isinstance(error, psycopg.errors.InsufficientPrivilege | psycopg.errors.ReadOnlySqlTransaction):
        return NotAllowed(Message("database.not_allowed", detail=words))
    if isinstance(error, psycopg.OperationalError):
        return Unavailable(Message("database.unavailable", detail=words))
    return Unavailable(Message("database.error", detail=words))
