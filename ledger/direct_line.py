"""A connection kept for one small statement, where the pool and a cursor would cost more than the statement does."""

from collections.abc import Callable
from contextlib import suppress
from threading import Lock

import psycopg

from ledger.postgres.connection import Driver

# The plan is made once, perhaps while the log is tiny, and must still suit it when it is huge.
_ONE_PLAN = "SET enable_seqscan = off; SET enable_bitmapscan = off; SET plan_cache_mode = force_generic_plan"


class DirectLine:
    """It reports no error: a caller who gets no answer goes the ordinary way, which does."""

    def __init__(self, connect: Callable[[], Driver]) -> None:
        self._connect, self._in_use = connect, Lock()
        self._connection: Driver | None = None
        self._prepared = b""

    def ask(self, statement: bytes, values: list[bytes]) -> bytes | None:
        """The one value that it returns. None if it returns none or fails, or if another thread has the line."""
        if not self._in_use.acquire(blocking=False):
            return None
        try:
            with suppress(psycopg.Error):
                result = self._ready_for(statement).exec_prepared(b"", values)
                if result.status == psycopg.pq.ExecStatus.TUPLES_OK:
                    return result.get_value(0, 0) if result.ntuples else None
            self._hang_up()
            return None
        finally:
            self._in_use.release()

    def _ready_for(self, statement: bytes) -> psycopg.pq.abc.PGconn:
        if self._connection is None:
            self._connection, self._prepared = self._connect(), b""
        if self._prepared != statement:
            self._connection.execute(_ONE_PLAN)
            self._connection.pgconn.prepare(b"", statement)
            self._prepared = statement
        return self._connection.pgconn

    def _hang_up(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def close(self) -> None:
        with self._in_use:
            self._hang_up()
