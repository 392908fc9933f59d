"""One job at a time. The lock lives with a connection, so a job that dies or loses the database cannot keep it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event

import psycopg

from ledger.database import Database
from ledger.errors import LedgerError
from ledger.postgres.connection import Connection, driver
from ledger.store import event_log

_JOB_LOCK = event_log.APPEND_LOCK + 2
_POLL_SECONDS = 0.1


class Busy(LedgerError):
    code = "busy"


class Stopped(LedgerError):
    code = "stopped"


def check(stop: Event | None) -> None:
    if stop and stop.is_set():
        raise Stopped("stopped on request; what was done is kept, and the next run does the rest")


@contextmanager
def job_lock(database: Database, wait: bool = True, stop: Event | None = None) -> Iterator[Connection]:
    """Every write of the job must go through the connection that this yields."""
    with database.connection() as connection:
        while not driver(connection).execute(f"SELECT pg_try_advisory_lock({_JOB_LOCK})").fetchall()[0][0]:
            if not wait:
                raise Busy("another job is running")
            (stop or Event()).wait(_POLL_SECONDS)
            check(stop)
        try:
            yield connection
        finally:
            try:
                driver(connection).execute(f"SELECT pg_advisory_unlock({_JOB_LOCK})")
            except psycopg.Error:
                with suppress(psycopg.Error):
                    driver(connection).close()
