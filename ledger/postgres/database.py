"""Connections to one ledger's PostgreSQL, the user's or the embedded one."""

import math
import select
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psycopg
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy.exc import DisconnectionError

from ledger import waiting
from ledger.errors import BadInput, Unavailable
from ledger.history.reference import Reference
from ledger.postgres import embedded_connection, schema
from ledger.postgres.connection import Connection, Driver, driver
from ledger.postgres.connector import Connector, client_keepalives
from ledger.postgres.failures import DRIVER_ERRORS, explained, is_read_only
from ledger.postgres.guards import Guards
from ledger.postgres.watchdog import Loan, Watchdog, lock_timeout
from ledger.settings import Limits
from ledger.store.references import ReferenceCache
from tariffs.base.messages import Message

if TYPE_CHECKING:
    from ledger.postgres.embedded import EmbeddedServer

_SCHEMES = ("postgres://", "postgresql://", "postgresql+psycopg://")
_MIN_SERVER_VERSION = 15_00_00
# A prepared statement keeps a plan that may have been made while the log was tiny, so none is prepared unasked.
_ONLY_WHEN_ASKED = 2**62

# By `time.monotonic`, within `Database.deadline`.
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class Database:
    """A thread-safe pool of connections. They are in autocommit; whatever needs a transaction begins one."""

    def __init__(self, location: str | Path) -> None:
        self.limits = Limits.from_environment()
        self._server: EmbeddedServer | None = None
        self._conninfo = ""
        self._options: dict[str, Any] = {}
        if isinstance(location, Path):
            self._server = _embedded(location)
        else:
            self._conninfo, self._options = location, _connection_options(location, self.limits)
        self.references = ReferenceCache()
        self._directory = location if isinstance(location, Path) else None
        self._connector = Connector(self._connect, self.limits, self._options.get("connect_timeout"))
        self.engine = self._new_engine(pool_size=8, max_overflow=32, pool_timeout=self.limits.silence_timeout)
        # Calls with a deadline and the guards of locks must not queue behind the work, so each has a pool of its own.
        self._for_deadlines = self._new_engine(pool_size=1, max_overflow=-1)
        self._for_guards = self._new_engine(pool_size=2, max_overflow=-1)
        self._watchdog = Watchdog(self.limits, self._connection_within)
        self._guards = Guards(self.limits, self._for_guards)

    def _new_engine(self, **pool: float) -> sqlalchemy.Engine:
        engine = sqlalchemy.create_engine(
            "postgresql+psycopg://",
            creator=lambda: self._connector.connect(_deadline.get()),
            isolation_level="AUTOCOMMIT",
            pool_use_lifo=True,
            # `connection` never gives one back with a transaction open.
            pool_reset_on_return=None,
            use_native_hstore=False,
            **pool,
        )
        sqlalchemy.event.listen(engine, "checkout", _refuse_if_closed)
        return engine

    @property
    def is_embedded(self) -> bool:
        return self._server is not None

    @property
    def connections_in_use(self) -> int:
        """How many connections the pool has lent, not counting those for deadlines and guards."""
        pool = self.engine.pool
        assert isinstance(pool, sqlalchemy.QueuePool)
        return pool.checkedout()

    @property
    def conninfo(self) -> str:
        """How another process reaches this database while it is open."""
        return self._server.conninfo if self._server else self._conninfo

    def _connect(self) -> Driver:
        if self._server:
            connection = self._server.connect()
        elif isinstance(self._conninfo, embedded_connection.EmbeddedUrl):
            connection = embedded_connection.connect(self._conninfo)
        else:
            connection = psycopg.connect(autocommit=True, **self._options)
        if connection.info.server_version < _MIN_SERVER_VERSION:
            connection.close()
            raise Unavailable(Message("database.server_too_old"))
        connection.prepare_threshold = _ONLY_WHEN_ASKED
        return connection

    def close(self) -> None:
        self._guards.wait_until_ended()
        for engine in (self.engine, self._for_deadlines, self._for_guards):
            engine.dispose()
        if self._server:
            self._server.leave()

    @contextmanager
    def deadline(self, seconds: float) -> Iterator[None]:
        """Make every use of the database in the body raise Unavailable once that time has passed.

        That holds whatever the server does, and however busy the pool is. It is for short reads, such as monitoring.
        """
        token = _deadline.set(min(time.monotonic() + seconds, _deadline.get() or math.inf))
        try:
            yield
        finally:
            _deadline.reset(token)

    @contextmanager
    def _connection_within(self, seconds: float) -> Iterator[Connection]:
        with self.deadline(seconds), self.connection() as connection:
            yield connection

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Lend a connection from the pool. A database error in the body comes out as a LedgerError."""
        deadline, arrived, loan = _deadline.get(), waiting.arrival.get(), None
        lock_deadline = None if arrived is None else arrived + self.limits.lock_timeout
        if lock_deadline is not None and time.monotonic() > lock_deadline:
            raise lock_timeout(self.limits)
        try:
            with (self.engine if deadline is None else self._for_deadlines).connect() as connection:
                raw = driver(connection)
                loan = Loan(raw, self._connector.pids[raw], deadline, lock_deadline)
                connection.info[Guards] = self._guards
                self._watchdog.watch(loan)
                try:
                    if deadline is not None:
                        _end_statements_by(raw, deadline)
                    yield connection
                except DRIVER_ERRORS as error:
                    if is_read_only(error):
                        # A new connection may reach the new primary.
                        connection.invalidate()
                    loan.was_paused = loan.was_paused or self._watchdog.was_just_paused
                    raise
                finally:
                    self._watchdog.forget(loan)
                    if loan.failure or raw.info.transaction_status != psycopg.pq.TransactionStatus.IDLE:
                        connection.invalidate()
        except DRIVER_ERRORS as error:
            raise explained(error, loan, self.limits) from error

    def prepare(self, *, seed: bool = True, upgrade: bool = False) -> str | None:
        """Set up an empty database, and refuse an old one unless told to upgrade it. Returns the revision found."""
        with self.connection() as connection:
            found = now = schema.revision(connection)
            was_empty = False
            if found is None or (upgrade and found in schema.REVISIONS[:-1]):
                was_empty = schema.upgrade(connection)
                now = schema.revision(connection)
            schema.require_current(now)
            if schema.seed(connection) if seed else was_empty:
                schema.announce(connection, self._directory)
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


def _connection_options(url: str, limits: Limits) -> dict[str, Any]:
    # No message repeats the URL, which may hold a password.
    scheme = next((scheme for scheme in _SCHEMES if url.startswith(scheme)), None)
    if scheme is None:
        raise BadInput(Message("database.url_scheme"))
    try:
        given = conninfo_to_dict("postgresql://" + url.removeprefix(scheme))
    except (psycopg.Error, UnicodeError):
        raise BadInput(Message("database.url_form")) from None
    defaults: dict[str, Any] = {"connect_timeout": 10, "application_name": "gasledger", **client_keepalives(limits)}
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


def _end_statements_by(raw: Driver, deadline: float) -> None:
    """Make the server give up too, so that abandoned statements do not pile up behind a lock."""
    if (seconds := deadline - time.monotonic()) <= 0:
        raise Unavailable(Message("wait.past_deadline"))
    # Never so short that the next borrower's SET could exceed it.
    raw.execute(f"SET statement_timeout = {round(max(seconds, 1) * 1000)}")
