"""The nightly audit: verifies what came after the last audit that passed.

It takes no lock, so neither appends nor runs wait for it. Two audits at once only do the same work twice.
"""

from contextlib import suppress
from threading import Event

from ledger.audit import parse_checkpoint
from ledger.errors import Unavailable
from ledger.postgres.connection import DATABASE_ERRORS
from ledger.postgres.database import Database
from ledger.store.event_log import Head
from projections.read_models import job_runs
from scheduler.jobs.refresh import Progress
from scheduler.jobs.report import error_summary
from scheduler.jobs.verify import Scope, Verified, check_log
from scheduler.lock import Stopped, raise_if_stopped
from scheduler.same_log import require_same_log
from scheduler.workers import WorkerLost, Workers

AUDIT = "audit"
# These say nothing about the log. The audit is recorded as interrupted, and is to be tried again.
INTERRUPTIONS = (Stopped, Unavailable, WorkerLost)


def audit(
    database: Database,
    workers: Workers,
    *,
    restart: bool = False,
    stop: Event | None = None,
    progress: Progress | None = None,
) -> Verified:
    """Verify the log after the last audit that passed, and record the result. Raises Broken.

    The first audit checks the whole log. So does one with `restart`, which gives up the last checkpoint if it passes.
    """

    def advance(count: int) -> None:
        raise_if_stopped(stop)
        if progress:
            progress(count)

    # One connection reads the old checkpoint and writes the new, so a failover in between cannot mix two logs.
    with database.connection() as connection:
        run = job_runs.begin(connection, [AUDIT], None)[AUDIT]
        try:
            last = None if restart else job_runs.last_checkpoint(connection, AUDIT)
            verified = check_log(database, workers, Scope(since=parse_checkpoint(last) if last else None), advance)
            require_same_log(connection, Head(verified.position, verified.hash))
        except BaseException as error:
            is_interrupted = isinstance(error, INTERRUPTIONS + DATABASE_ERRORS) or not isinstance(error, Exception)
            status = job_runs.INTERRUPTED if is_interrupted else job_runs.FAILED
            with suppress(*DATABASE_ERRORS):
                job_runs.finish(connection, run, status, error_summary(error))
            raise
        job_runs.finish(connection, run, job_runs.SUCCEEDED, verified.summary, verified.checkpoint)
    return verified
