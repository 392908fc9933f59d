"""The health of each job, as its recorded runs show it. This is only for monitoring."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ledger.postgres.connection import Connection
from projections.read_models import job_runs
from projections.read_models.job_runs import JobRun
from scheduler.jobs.units import JOBS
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


def health(connection: Connection, now: datetime, max_age: timedelta, limit: int) -> list[JobHealth]:
    """Return each job's health, with its last `limit` runs. A job must have succeeded within `max_age`."""
    last_successes, found = job_runs.last_successes(connection), []
    for job in JOBS:
        # At least two, since the newest may still be running.
        history, last_success = job_runs.recent(connection, job, max(limit, 2)), last_successes.get(job)
        last_ended = next((run for run in history if run.status != job_runs.RUNNING), None)
        problem = None
        if last_ended and last_ended.status == job_runs.FAILED:
            problem = Message("job.last_run_failed", summary=last_ended.summary or "")
        elif last_success is None:
            problem = Message("job.never_succeeded")
        elif now - last_success > max_age:
            problem = Message("job.no_recent_success", hours=(now - last_success) // timedelta(hours=1))
        found.append(JobHealth(job, last_success, problem, history[:limit]))
    return found
