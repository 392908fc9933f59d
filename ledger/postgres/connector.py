"""Opening a connection within a time limit, with the settings that every session has."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from threading import Lock
from weakref import WeakKeyDictionary

import psycopg

from ledger import waiting
from ledger.errors import Unavailable
from ledger.postgres import search_path
from ledger.postgres.connection import Driver
from ledger.postgres.watchdog import SILENT_SECONDS_AT_SHUTDOWN, is_worth_announcing
from ledger.settings import Limits, spelled
from tariffs.base.messages import Message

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
_KEEPALIVE_PROBES = 3


def client_keepalives(limits: Limits) -> dict[str, int]:
    """Return libpq's options that close a TCP connection whose server has vanished, within the silence limit."""
    every = _keepalive_seconds(limits)
    return {"keepalives_idle": every, "keepalives_interval": every, "keepalives_count": _KEEPALIVE_PROBES}


def _keepalive_seconds(limits: Limits) -> int:
    # Linux takes no more than 32,767.
    return min(max(1, int(limits.silence_timeout / (_KEEPALIVE_PROBES + 1))), 32_767)


def _session_set_up(limits: Limits) -> bytes:
    settings = _SETTINGS | {
        "lock_timeout": round(limits.lock_timeout * 1000),
        # The server's side of the keepalives. It ignores them on a Unix socket.
        **{f"tcp_{name}": value for name, value in client_keepalives(limits).items()},
    }
    statements = [f"SET {name} = '{value}'" for name, value in settings.items()]
    # Behind a pooler, the process id that libpq knows is not the server's.
    return "; ".join(["SELECT pg_backend_pid()", *statements]).encode()


class Connector:
    """Opens one database's connections. `pids` has the id of each one's server process."""

    def __init__(self, connect: Callable[[], Driver], limits: Limits, connect_timeout: object) -> None:
        self.pids: WeakKeyDictionary[Driver, int] = WeakKeyDictionary()
        self._connect, self._limits, self._set_up = connect, limits, _session_set_up(limits)
        self._seconds = limits.silence_timeout
        if isinstance(connect_timeout, str) and connect_timeout.isdecimal():
            # The URL's own.
            self._seconds = max(self._seconds, int(connect_timeout))
        self._is_silent = False
        self._trying = Lock()

    def connect(self, deadline: float | None) -> Driver:
        """Return a new connection, by a deadline of `time.monotonic` if there is one. Raises Unavailable.

        While the server is silent, one caller at a time tries it. The others fail at once, so that no queue builds up.
        """
        if not self._is_silent or deadline is not None:
            return self._attempt(deadline)
        if not self._trying.acquire(blocking=False):
            raise Unavailable(Message("wait.still_silent"))
        try:
            return self._attempt(deadline)
        finally:
            self._trying.release()

    def _attempt(self, deadline: float | None) -> Driver:
        # In a thread, since libpq's own limit covers neither the look-up of a name nor our first statement.
        opening = waiting.in_background(self._open)
        try:
            self._wait_for(opening, deadline)
        except BaseException:
            opening.add_done_callback(_discard)
            raise
        self._is_silent = isinstance(opening.exception(), psycopg.errors.ConnectionTimeout)
        return opening.result()

    def _wait_for(self, opening: Future[Driver], deadline: float | None) -> None:
        stopwatch, is_announced = waiting.Stopwatch(), deadline is not None
        while not wait([opening], waiting.POLL_SECONDS).done:
            seconds = stopwatch.read()
            if time.monotonic() > (deadline or math.inf):
                raise Unavailable(Message("wait.past_deadline"))
            if waiting.is_shutting_down() and seconds > SILENT_SECONDS_AT_SHUTDOWN:
                self._is_silent = True
                raise Unavailable(Message("wait.shutting_down"))
            if seconds > self._seconds:
                self._is_silent = True
                raise Unavailable(Message("wait.server_silent", seconds=spelled(self._seconds)))
            if not is_announced and is_worth_announcing(seconds, self._limits):
                is_announced = True
                waiting.announce(Message("wait.for_connection"))

    def _open(self) -> Driver:
        connection = self._connect()
        try:
            self.pids[connection] = connection.execute(self._set_up).fetchall()[0][0]
            search_path.enter_ledger(connection)
        except BaseException:
            connection.close()
            raise
        return connection


def _discard(opening: Future[Driver]) -> None:
    with suppress(Exception):
        opening.result().close()
