"""The table `job_runs`: when each job ran and how it went. What is to be billed never depends on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from ledger.postgres.connection import Connection
from ledger.store.tables import metadata
from projections.read_models.stored_messages import restored
from tariffs.base.messages import message_json
from tariffs.base.results import codes, json_keys

SUCCEEDED, FAILED, INTERRUPTED, RUNNING = "succeeded", "failed", "interrupted", "running"

table = sa.Table(
    "job_runs",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(always=True), primary_key=True),
    sa.Column("job", sa.Text, nullable=False),
    sa.Column("through", sa.Date),
    sa.Column("started_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.clock_timestamp()),
    sa.Column("finished_at", sa.DateTime(timezone=True)),
    sa.Column("status", sa.Text, nullable=False, server_default=RUNNING),
    sa.Column("summary", sa.Text),
    # The code and values of the summary. The column above holds its English.
    sa.Column("summary_message", JSONB(none_as_null=True)),
    # Of an audit that passed: how far the log is verified.
    sa.Column("checkpoint", sa.Text),
)


@json_keys(..., codes("summary"))
@dataclass(frozen=True, slots=True)
class JobRun:
    """One run of one job."""

    job: str
    through: date | None
    started_at: datetime
    finished_at: datetime | None
    status: str
    summary: str | None


def begin(connection: Connection, jobs: Sequence[str], through: date | None) -> dict[str, int]:
    """Record that jobs have begun, and return the id of each one's run.

    Jobs run one at a time, so an earlier run of them that never finished is marked as interrupted.
    """
    connection.execute(
        table.update().where(table.c.status == RUNNING, table.c.job.in_(jobs)).values(status=INTERRUPTED)
    )
    insertion = table.insert().returning(table.c.id)
    return {job: connection.execute(insertion, {"job": job, "through": through}).scalar_one() for job in jobs}


def finish(connection: Connection, run_id: int, status: str, summary: str, checkpoint: str | None = None) -> None:
    """Record how a run ended."""
    connection.execute(
        table.update()
        .where(table.c.id == run_id)
        .values(
            finished_at=sa.func.clock_timestamp(),
            status=status,
            summary=str(summary),
            summary_message=message_json(summary),
            checkpoint=checkpoint,
        )
    )


def recent(connection: Connection, job: str, limit: int, statuses: Sequence[str] = ()) -> tuple[JobRun, ...]:
    """Return a job's last runs, newest first. Given statuses, it returns only runs that have one of them."""
    query = sa.select(table).where(table.c.job == job).order_by(table.c.id.desc()).limit(limit)
    if statuses:
        query = query.where(table.c.status.in_(statuses))
    return tuple(
        JobRun(
            job=row.job,
            through=row.through,
            started_at=row.started_at,
            finished_at=row.finished_at,
            status=row.status,
            summary=row.summary and restored(row.summary, row.summary_message),
        )
        for row in connection.execute(query)
    )


def last_checkpoint(connection: Connection, job: str) -> str | None:
    """Return the checkpoint of a job's latest run that succeeded, or None if none has."""
    query = sa.select(table.c.checkpoint).where(table.c.job == job, table.c.status == SUCCEEDED)
    checkpoint: str | None = connection.scalar(query.order_by(table.c.id.desc()).limit(1))
    return checkpoint


def last_successes(connection: Connection) -> dict[str, datetime]:
    """Return when each job last succeeded. One that never has is left out."""
    query = sa.select(table.c.job, sa.func.max(table.c.finished_at)).where(table.c.status == SUCCEEDED)
    return {row[0]: row[1] for row in connection.execute(query.group_by(table.c.job))}


def last_starts(connection: Connection, jobs: Sequence[str], through: date) -> dict[str, datetime]:
    """Return when each of some jobs last began a run up to that very day, and succeeded."""
    query = sa.select(table.c.job, sa.func.max(table.c.started_at)).group_by(table.c.job)
    is_wanted = sa.and_(table.c.job.in_(jobs), table.c.through == through, table.c.status == SUCCEEDED)
    return {row[0]: row[1] for row in connection.execute(query.where(is_wanted))}
