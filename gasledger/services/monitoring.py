"""The figures by which a ledger is monitored."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from gasledger.services.context import Context
from ledger.errors import LedgerError
from ledger.store import event_log
from projections.read_models import attention, job_runs, positions


class LedgerState(NamedTuple):
    position: int
    # The positions by which the read models are behind the log.
    lag: int
    # The number of items that need a person, by kind.
    attention: Mapping[str, int]
    # By job.
    last_successes: Mapping[str, datetime]


def ledger_state(context: Context) -> LedgerState | None:
    """Return the ledger's present state, or None if the database does not answer."""
    try:
        with context.database.connection() as connection:
            return LedgerState(
                position=event_log.head(connection).position,
                lag=positions.lag(connection),
                attention=attention.counts_by_kind(connection),
                last_successes=job_runs.last_successes(connection),
            )
    except LedgerError:
        return None
