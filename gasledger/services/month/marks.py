"""Remembering the steps of a month that leave no event, such as printing. They are rows of `job_runs`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, get_args

from gasledger.services.context import Context
from ledger.postgres.connection import Connection
from ledger.store.event_log import position_at
from projections.read_models import job_runs
from tariffs.base.months import last_day_of

MarkedStep = Literal["print", "debits_out", "reminders", "journal"]
_PREFIX = "month:"


@dataclass(slots=True)
class Mark:
    """The work sets `is_whole` to False if it has done only a part of the step."""

    is_whole: bool = True


@contextmanager
def marking(context: Context, step: MarkedStep, month: str) -> Iterator[Mark]:
    """Note that a step of a month was done, if the body of the `with` succeeds and does all of it."""
    with context.database.connection() as connection:
        (run_id,) = job_runs.begin(connection, [_PREFIX + step], last_day_of(month)).values()
    status = job_runs.FAILED
    try:
        yield (mark := Mark())
        if mark.is_whole:
            status = job_runs.SUCCEEDED
    finally:
        with context.database.connection() as connection:
            job_runs.finish(connection, run_id, status, "")


def marked_positions(connection: Connection, month: str) -> dict[str, int]:
    """Return, for each step that was done, the position of the log when it was last begun."""
    begun = job_runs.last_starts(connection, [_PREFIX + step for step in get_args(MarkedStep)], last_day_of(month))
    return {job.removeprefix(_PREFIX): position_at(connection, instant) for job, instant in begun.items()}
