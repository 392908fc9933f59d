"""Running the jobs, and watching them."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from threading import Event
from typing import NamedTuple

from gasledger.services.context import Context, Progress
from ledger import clock
from projections.queries.view import day_from
from scheduler import job_history
from scheduler.job_history import DEFAULT_MAX_AGE_HOURS, JobHealth
from scheduler.jobs import refresh
from scheduler.jobs.audit import AUDIT
from scheduler.jobs.report import RunReport
from scheduler.jobs.run import Run
from scheduler.jobs.units import ANNIVERSARIES, BILLING, JOBS, PRICES

__all__ = [
    "ANNIVERSARIES",
    "AUDIT",
    "BILLING",
    "DEFAULT_MAX_AGE_HOURS",
    "JOBS",
    "PRICES",
    "job_health",
    "keep_running",
    "rebuild",
    "run",
]


def run(
    context: Context,
    through: date | str | None = None,
    *,
    dry_run: bool = False,
    wait: bool = True,
    stop: Event | None = None,
    progress: Progress | None = None,
) -> RunReport:
    """Do every job that is due up to a day, or today, once.

    With `wait=False` it raises Busy while another run is under way.
    """
    context.sender.require_may_run_jobs()
    return Run(
        context.database,
        context.sender.name,
        dry_run=dry_run,
        wait=wait,
        workers=context.workers,
        stop=stop,
        progress=progress,
    ).through(None if through is None else day_from(through, "through"))


def keep_running(context: Context, times: Mapping[str, time], tick_seconds: int, stop: Event) -> None:
    """Catch up, and then run each job daily at its time, until `stop` is set."""
    # Imported here, since the scheduling library is slow to load.
    from scheduler.timer import Timer

    Timer(context.database, context.sender.name, context.workers, stop).serve(dict(times), tick_seconds)


def job_health(context: Context, limit: int, max_age_hours: float = DEFAULT_MAX_AGE_HOURS) -> list[JobHealth]:
    """Return each job's last success and its latest `limit` runs."""
    has_policy = context.view().reference.collection_policy is not None
    with context.database.connection() as connection:
        return job_history.health(connection, clock.now(), timedelta(hours=max_age_hours), limit, has_policy)


class Rebuilt(NamedTuple):
    """`contracts` is how many were worked out again."""

    contracts: int


def rebuild(context: Context, progress: Progress | None = None) -> Rebuilt:
    """Build every read model again from the events."""
    return Rebuilt(refresh.rebuild(context.database, context.workers, progress))
