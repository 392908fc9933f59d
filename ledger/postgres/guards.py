"""Makes a stalled holder of a lock lose it, while one that is only slow keeps it. This is SQL text.

PostgreSQL's idle timeouts are set with each lock, at no cost. But they also end a holder that is busy calculating, and
miss one that stalls in a COPY, in a pipeline or while the server sends to it. So a holder with much to do replaces them
with a guard: a loop on the server, in a second session of the same role, to which a thread sends heartbeats.

    0 s    an import gets the append lock, and starts its guard
    7.5 s  a heartbeat reaches the guard
    9 s    the import is suspended with Ctrl-Z, and its thread with it
    37.5 s after 30 s with no heartbeat the guard ends the import's session, which rolls back and frees the lock

A guard ends by itself once its holder has no lock. A session that was ended can write nothing more.
"""

import selectors
import time
from concurrent.futures import Future, wait
from contextlib import suppress

import psycopg
import sqlalchemy

from ledger import waiting
from ledger.postgres.connection import DATABASE_ERRORS, Connection, Driver, driver
from ledger.settings import Limits

# For monitoring, a guard's application_name is one of these and its holder's process id. Every role can see that.
GUARD_NAME, LATE_GUARD_NAME = "gasledger guard of ", "gasledger guard of stalled "

_HEARTBEATS_A_LIMIT = 4
_SECONDS_TO_END = 0.5
# In `Connection.info`, while the connection holds the job lock and that has a guard.
_HAS_JOB_GUARD = "has_job_guard"

# A running statement can be sent nothing but a request to cancel it, so that is the heartbeat. The loop looks often
# at first, since most locks are soon released. It commits in each turn, so that it does not hold VACUUM back.
# A turn counts for at most half a second, so the holder is not blamed if the server was paused or its clock was set.
_GUARD = """
    DO $$
    DECLARE
        silent float8 := 0;
        looked timestamptz := clock_timestamp();
        pause float8 := 0.005;
    BEGIN  -- gasledger: frees the locks of session {pid} if its client stalls
        LOOP
            BEGIN
                PERFORM set_config('application_name',
                    CASE WHEN silent > {late} THEN '{late_name}{pid}' ELSE '{name}{pid}' END, false);
                PERFORM pg_sleep(pause);
                pause := least(pause * 1.5, 0.1);
                silent := silent + least(greatest(extract(epoch FROM clock_timestamp() - looked), 0), 0.5);
                looked := clock_timestamp();
                EXIT WHEN NOT EXISTS (SELECT FROM pg_locks WHERE pid = {pid} AND locktype = 'advisory' AND granted);
                IF silent > {seconds} THEN
                    PERFORM pg_terminate_backend({pid});
                    EXIT;
                END IF;
            EXCEPTION WHEN query_canceled THEN
                silent := 0;
                looked := clock_timestamp();
            END;
            COMMIT;
        END LOOP;
        RESET application_name;
    END $$
"""


class Guards:
    """The guards of one database's connections. `engine` lends their sessions."""

    def __init__(self, limits: Limits, engine: sqlalchemy.Engine) -> None:
        self._seconds, self._engine = limits.stall_timeout, engine
        self._late = limits.stuck_after
        self.idle_milliseconds = round(self._seconds * 1000)
        self._running: set[Future[None]] = set()

    def start(self, holder: Driver) -> bool:
        """Guard a connection that holds a lock. Return False if the server has no session to spare."""
        pid = holder.execute("SELECT pg_backend_pid()").fetchall()[0][0]
        statement = _GUARD.format(
            pid=pid, seconds=self._seconds, late=self._late, name=GUARD_NAME, late_name=LATE_GUARD_NAME
        ).encode()
        try:
            session = self._started(statement)
        except DATABASE_ERRORS:
            return False
        running = waiting.in_background(lambda: self._keep_up(session, statement, holder))
        self._running.add(running)
        running.add_done_callback(self._running.discard)
        return True

    def wait_until_ended(self) -> None:
        """Give the guards of locks that were just released a moment to end."""
        wait(self._running.copy(), _SECONDS_TO_END)

    def _started(self, statement: bytes) -> Connection:
        session = self._engine.connect()
        try:
            # Through libpq, since the statement must be under way when this returns.
            driver(session).pgconn.send_query(statement)
        except BaseException:
            session.invalidate()
            session.close()
            raise
        return session

    def _keep_up(self, session: Connection, statement: bytes, holder: Driver) -> None:
        """Send heartbeats until the guard ends. One that is interrupted is started again."""
        while True:
            with session:
                with suppress(psycopg.Error, OSError):
                    if self._beat_until_ended(driver(session), holder):
                        return
                session.invalidate()
            time.sleep(waiting.POLL_SECONDS)
            session = self._started(statement)

    def _beat_until_ended(self, raw: Driver, holder: Driver) -> bool:
        """Send heartbeats until the guard's statement ends, and return False if it was interrupted.

        A holder that has closed its connection gets no more heartbeats, since the server may not know that it has gone.
        """
        every, pgconn = self._seconds / _HEARTBEATS_A_LIMIT, raw.pgconn
        with selectors.DefaultSelector() as selector:
            selector.register(raw.fileno(), selectors.EVENT_READ)
            while pgconn.is_busy():
                if selector.select(every):
                    pgconn.consume_input()
                elif not holder.closed:
                    with suppress(psycopg.OperationalError):
                        raw.cancel_safe(timeout=every)
        result, *_ = iter(pgconn.get_result, None)
        # Class 57 is an operator's intervention. After any other error, another attempt would fail in the same way.
        return not (result.error_field(psycopg.pq.DiagnosticField.SQLSTATE) or b"").startswith(b"57")


def idle_limit(connection: Connection) -> bytes:
    """Return the statement to send with a transaction's lock, which limits its holder until `guard` is called."""
    if connection.info.get(_HAS_JOB_GUARD):
        return b""
    return b"SET LOCAL idle_in_transaction_session_timeout = %d;" % connection.info[Guards].idle_milliseconds


def guard(connection: Connection) -> None:
    """Replace `idle_limit` with a guard, once the transaction has its lock."""
    if not connection.info.get(_HAS_JOB_GUARD) and _start(connection):
        driver(connection).execute("SET LOCAL idle_in_transaction_session_timeout = 0")


def session_idle_limits(connection: Connection) -> bytes:
    """Return the statements to send with the job lock, which limit its holder until `guard_session` is called."""
    return _for_idle_settings(f"SET {{}} = {connection.info[Guards].idle_milliseconds};")


def guard_session(connection: Connection) -> None:
    """Replace `session_idle_limits` with a guard, once the session has the job lock."""
    if _start(connection):
        connection.info[_HAS_JOB_GUARD] = True
        driver(connection).execute(_for_idle_settings("SET {} = 0;"))


def reset_session(connection: Connection) -> None:
    """Undo `session_idle_limits` and `guard_session`, when the session does not have the job lock."""
    raw = driver(connection)
    connection.info[_HAS_JOB_GUARD] = False
    raw.execute(_for_idle_settings("RESET {};"))


def _for_idle_settings(statement: str) -> bytes:
    return " ".join(map(statement.format, ("idle_session_timeout", "idle_in_transaction_session_timeout"))).encode()


def _start(connection: Connection) -> bool:
    guards: Guards = connection.info[Guards]
    return guards.start(driver(connection))
