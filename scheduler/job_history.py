"""The health of each job, as its recorded runs show it. This is only for monitoring."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ledger.postgres.connection import Connection
from projections.read_models import job_runs
from projections.read_models.job_runs import FAILED, INTERRUPTED, SUCCEEDED, JobRun
from scheduler.jobs.audit import AUDIT
from scheduler.jobs.units import COLLECTIONS, JOBS
from tariffs.base.messages import Message
from tariffs.base.results import codes, json_keys

DEFAULT_MAX_AGE_HOURS = 26


@json_keys("job", "healthy", "problem", "last_success", "history", codes("problem"))
@dataclass(frozen=True, slots=True)
class JobHealth:
    """How one job is doing. `problem` is None while the job is healthy. `history` is newest first."""

    job: str
    last_success: datetime | None
    problem: str | None
    history: tuple[JobRun, ...]

    @property
    def healthy(self) -> bool:
        return self.problem is None


def last_failure(connection: Connection, job: str) -> JobRun | None:
    """Return a job's last run that ended, if it failed. An audit's failure stands until another audit passes."""
    ended = (SUCCEEDED, FAILED) if job == AUDIT else (SUCCEEDED, FAILED, INTERRUPTED)
    return next((run for run in job_runs.recent(connection, job, 1, ended) if run.status == FAILED), None)


def health(
    connection: Connection, now: datetime, max_age: timedelta, limit: int, has_policy: bool = False
) -> list[JobHealth]:
    """Return each job's health, with its last `limit` runs. A job must have succeeded within `max_age`.

    The audit is listed only once one has passed or failed, since `run` alone never starts it. The collections are
    listed while the ledger has a policy for them.
    """
    last_successes, found = job_runs.last_successes(connection), []
    for job in (*JOBS, COLLECTIONS, AUDIT) if has_policy else (*JOBS, AUDIT):
        failure, last_success, problem = last_failure(connection, job), last_successes.get(job), None
        if job == AUDIT and not (failure or last_success):
            continue
        if failure:
            problem = Message("job.last_run_failed", summary=failure.summary or "")
        elif last_success is None:
            problem = Message("job.never_succeeded")
        elif now - last_success > max_age:
            problem = Message("job.no_recent_success", hours=(now - last_success) // timedelta(hours=1))
        found.append(JobHealth(job, last_success, problem, job_runs.recent(connection, job, limit)))
    return found
