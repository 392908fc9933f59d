"""The figures by which a ledger is monitored. None of them waits for the pool, or longer than its deadline."""

import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from threading import Event
from typing import NamedTuple

from gasledger.services.context import Context
from gasledger.services.tokens import has_expired, token_hash, token_holder
from ledger import clock
from ledger.admission.sender import Sender
from ledger.errors import LedgerError, Unavailable
from ledger.postgres import schema
from ledger.postgres.connection import Connection
from ledger.postgres.health import ServerHealth, server_health
from ledger.store import event_log
from projections.read_models import attention, job_runs, positions
from scheduler.job_history import last_failure
from scheduler.jobs.audit import AUDIT
from scheduler.jobs.units import COLLECTIONS, JOBS
from scheduler.jobs.verify import VERIFY
from tariffs.base.messages import Message

# Well within the 10 s that Prometheus gives a scrape.
SECONDS_TO_ANSWER = 3
# These are counted even while there are none, so that the first one shows as a rise.
_ATTENTION_KINDS = ("failed", "held", "notice")


class Readiness(NamedTuple):
    """`server` is None if the database does not answer. `problem` is None if an append could be stored."""

    server: ServerHealth | None
    problem: str | None


class JobState(NamedTuple):
    last_success: datetime | None
    last_run_failed: bool


class LedgerState(NamedTuple):
    position: int
    # The positions by which the read models are behind the log.
    lag: int
    # The number of items that need a person, by kind.
    attention: Mapping[str, int]
    # The three jobs of a run, and the audit and `verify` once they have passed or failed.
    jobs: Mapping[str, JobState]


class Reading(NamedTuple):
    """What one scrape found. `caller` holds the token, or did when it could last be checked."""

    readiness: Readiness
    caller: Sender | None
    # The token is known not to be in use. With no caller either, nothing is known of it.
    is_refused: bool
    # Only for a reader whose token was checked just now.
    ledger: LedgerState | None = None


class Monitor:
    """Watches one ledger for one service. Thread-safe. A deadline is a reading of `time.monotonic`."""

    def __init__(self, context: Context, prepared: Event | None = None) -> None:
        self._context, self._prepared = context, prepared
        # By hash, each token that has been in use at a scrape: its holder at the last check, or None once it is not.
        self._holders: dict[bytes, Sender | None] = {}

    @property
    def connections_in_use(self) -> int:
        return self._context.database.connections_in_use

    def readiness(self, deadline: float) -> Readiness:
        """Return whether an append could be stored now, and if not, why."""
        database, server = self._context.database, None
        try:
            with database.deadline(_seconds_until(deadline)), database.connection() as connection:
                server = server_health(connection, database.limits)
                schema.require_current(schema.revision(connection))
        except LedgerError as error:
            return Readiness(server, error.message)
        if not server.is_writable:
            return Readiness(server, Message("monitoring.read_only"))
        if server.is_append_lock_stuck:
            return Readiness(server, Message("monitoring.append_lock_stuck"))
        is_starting = self._prepared is not None and not self._prepared.is_set()
        return Readiness(server, Message("monitoring.starting") if is_starting else None)

    def reading(self, token: str, deadline: float) -> Reading:
        """Check a token, and return what can be found out by the deadline."""
        database, digest, readiness = self._context.database, token_hash(token), self.readiness(deadline)
        if readiness.server:
            with suppress(LedgerError), database.deadline(_seconds_until(deadline)):
                caller, state = self._check_tokens(digest), None
                if caller and caller.may_read:
                    with suppress(LedgerError), database.connection() as connection:
                        state = _ledger_state(connection)
                return Reading(readiness, caller, is_refused=caller is None, ledger=state)
        caller = self._holders.get(digest)
        if caller and not has_expired(caller):
            return Reading(readiness, caller, is_refused=False)
        return Reading(readiness, None, is_refused=digest in self._holders)

    def _check_tokens(self, digest: bytes) -> Sender | None:
        """Return who holds a token. The remembered ones are checked too, so that an outage revives no revoked one."""
        for other, holder in list(self._holders.items()):
            if holder and other != digest:
                self._holders[other] = token_holder(self._context, other)
        caller = token_holder(self._context, digest)
        if caller or digest in self._holders:
            self._holders[digest] = caller
        return caller


def _seconds_until(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise Unavailable(Message("wait.past_deadline"))
    return seconds


def _ledger_state(connection: Connection) -> LedgerState:
    successes = job_runs.last_successes(connection)
    jobs = {
        job: JobState(successes.get(job), last_failure(connection, job) is not None)
        for job in (*JOBS, COLLECTIONS, AUDIT, VERIFY)
    }
    return LedgerState(
        position=event_log.head(connection).position,
        lag=positions.lag(connection),
        attention=dict.fromkeys(_ATTENTION_KINDS, 0) | attention.counts_by_kind(connection, clock.today()),
        jobs={job: state for job, state in jobs.items() if job in JOBS or state.last_success or state.last_run_failed},
    )
