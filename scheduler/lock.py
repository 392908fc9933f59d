"""One job at a time. The lock lives with a connection, so a job that dies, stalls or is cut off cannot keep it."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from ledger import waiting
from ledger.errors import LedgerError, LockTimeout
from ledger.postgres.activity import held_job_lock
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.postgres.locks import release_job_lock, try_job_lock
from ledger.settings import spelled
from tariffs.base.messages import Message

_SECONDS_TO_ANNOUNCE = 1


class Busy(LedgerError):
    """Another job holds the lock."""

    code = "busy"


class Stopped(LedgerError):
    """The job was asked to stop, and did so between two units of work."""

    code = "stopped"


def raise_if_stopped(stop: Event | None = None) -> None:
    """Raise Stopped if the job has been asked to stop, or its process is shutting down."""
    if waiting.is_shutting_down() or (stop and stop.is_set()):
        raise Stopped(Message("job.stopped"))


@contextmanager
def job_lock(database: Database, wait: bool = True, stop: Event | None = None) -> Iterator[Connection]:
    """Hold the job lock, and yield its connection. Every write of the job must go through that connection."""
    with database.connection() as connection:
        try:
            if not try_job_lock(connection):
                if not wait:
                    raise Busy(Message("job.busy"))
                _wait_for_job_lock(connection, database.limits.job_lock_timeout, stop)
            yield connection
        finally:
            release_job_lock(connection)


def _wait_for_job_lock(connection: Connection, limit: float, stop: Event | None) -> None:
    stopwatch, is_announced = waiting.Stopwatch(), False
    while not try_job_lock(connection):
        seconds = stopwatch.read()
        if seconds > limit:
            lock, variable = held_job_lock(connection), "GASLEDGER_JOB_LOCK_TIMEOUT"
            raise LockTimeout(Message("wait.lock_timeout", lock=lock, seconds=spelled(limit), variable=variable))
        if not is_announced and seconds >= min(_SECONDS_TO_ANNOUNCE, limit / 4):
            is_announced = True
            waiting.announce(Message("wait.for_lock", lock=held_job_lock(connection), seconds=spelled(limit)))
        (stop or Event()).wait(waiting.POLL_SECONDS)
        raise_if_stopped(stop)
