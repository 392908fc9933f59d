"""One job at a time. The lock lives with a connection, so a job that dies or loses the database cannot keep it."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from ledger.errors import LedgerError
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.postgres.locks import release_job_lock, try_job_lock
from tariffs.base.messages import Message

_POLL_SECONDS = 0.1


class Busy(LedgerError):
    """Another job holds the lock."""

    code = "busy"


class Stopped(LedgerError):
    """The job was asked to stop, and did so between two units of work."""

    code = "stopped"


def raise_if_stopped(stop: Event | None) -> None:
    """Raise Stopped if the job has been asked to stop."""
    if stop and stop.is_set():
        raise Stopped(Message("job.stopped"))


@contextmanager
def job_lock(database: Database, wait: bool = True, stop: Event | None = None) -> Iterator[Connection]:
    """Hold the job lock, and yield its connection. Every write of the job must go through that connection."""
    with database.connection() as connection:
        while not try_job_lock(connection):
            if not wait:
                raise Busy(Message("job.busy"))
            (stop or Event()).wait(_POLL_SECONDS)
            raise_if_stopped(stop)
        try:
            yield connection
        finally:
            release_job_lock(connection)
