"""When each job ran and how it went. This is for monitoring; what is due is always worked out from the ledger."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ledger.postgres.connection import Connection, driver
from scheduler.jobs.units import JOBS
from tariffs.base.values import JAPAN

SUCCEEDED, FAILED, INTERRUPTED, RUNNING = "succeeded", "failed", "interrupted", "running"
DEFAULT_MAX_AGE_HOURS = 26

_COLUMNS = "job, through, started_at, finished_at, status, summary"


@dataclass(frozen=True, slots=True)
class JobRun:
    job: str
    through: date | None
    started_at: datetime
    finished_at: datetime | None
    status: str
    summary: str | None

    def to_json(self) -> dict[str, object]:
        return {
            "job": self.job,
            "through": self.through and self.through.isoformat(),
            "started_at": self.started_at.astimezone(JAPAN).isoformat(),
            "finished_at": self.finished_at and self.finished_at.astimezone(JAPAN).isoformat(),
            "status": self.status,
            "summary": self.summary,
        }


@dataclass(frozen=True, slots=True)
class JobHealth:
    """`problem` is None while the job is healthy. `history` is newest first."""

    job: str
    last_success: datetime | None
    problem: str | None
    history: tuple[JobRun, ...]

    def to_json(self) -> dict[str, object]:
        return {
            "job": self.job,
            "healthy": self.problem is None,
            "problem": self.problem,
            "last_success": self.last_success and self.last_success.astimezone(JAPAN).isoformat(),
            "history": [run.to_json() for run in self.history],
        }


def begin(connection: Connection, jobs: Sequence[str], through: date | None) -> dict[str, int]:
    """An earlier run of these jobs that never finished was cut off, since they run one at a time."""
    driver(connection).execute(
        "UPDATE job_runs SET status = %s WHERE status = %s AND job = ANY(%s)", [INTERRUPTED, RUNNING, list(jobs)]
    )
    query = "INSERT INTO job_runs (job, through) SELECT unnest(%s::text[]), %s RETURNING job, id"
    return dict(driver(connection).execute(query, [list(jobs), through]).fetchall())


def finish(connection: Connection, run: int, status: str, summary: str) -> None:
    query = "UPDATE job_runs SET finished_at = clock_timestamp(), status = %s, summary = %s WHERE id = %s"
    driver(connection).execute(query, [status, summary, run])


def recent(connection: Connection, job: str, limit: int) -> tuple[JobRun, ...]:
    query = f"SELECT {_COLUMNS} FROM job_runs WHERE job = %s ORDER BY id DESC LIMIT %s"
    return tuple(JobRun(*row) for row in driver(connection).execute(query, [job, limit]))


def health(connection: Connection, now: datetime, max_age: timedelta, limit: int) -> list[JobHealth]:
    found = []
    for job in JOBS:
        query = "SELECT max(finished_at) FROM job_runs WHERE job = %s AND status = %s"
        last_success = driver(connection).execute(query, [job, SUCCEEDED]).fetchall()[0][0]
        history = recent(connection, job, max(limit, 2))
        last = next((run for run in history if run.status != RUNNING), None)
        problem = None
        if last and last.status == FAILED:
            problem = f"its last run failed: {last.summary}"
        elif last_success is None:
            problem = "it has never succeeded"
        elif now - last_success > max_age:
            problem = f"it has not succeeded for {(now - last_success) // timedelta(hours=1)} hours"
        found.append(JobHealth(job, last_success, problem, history[:limit]))
    return found
