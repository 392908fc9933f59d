"""Turns the errors of the database libraries into the ledger's own."""

import logging

import psycopg
import sqlalchemy
from psycopg import errors

from ledger.errors import LedgerError, NotAllowed, ReadOnly, Unavailable
from ledger.postgres.connection import CommitInterrupted
from ledger.postgres.watchdog import Loan, lock_timeout
from ledger.settings import Limits, spelled
from tariffs.base.messages import Message

# psycopg also logs its failures to tidy up after an error. Unless logging is set up, that is not to reach the user.
logging.getLogger("psycopg").addHandler(logging.NullHandler())

DRIVER_ERRORS = (
    psycopg.Error,
    sqlalchemy.exc.DBAPIError,
    sqlalchemy.exc.PendingRollbackError,
    sqlalchemy.exc.TimeoutError,
)


def is_read_only(error: BaseException) -> bool:
    return isinstance(_original(error), errors.ReadOnlySqlTransaction)


def explained(error: BaseException, loan: Loan | None, limits: Limits) -> LedgerError:
    """Return what to raise in place of one of DRIVER_ERRORS. `loan` is None if no connection was got."""
    original = _original(error)
    cause = (loan and _ended_wait(original, loan, limits)) or _plain(original)
    if isinstance(original, CommitInterrupted):
        return Unavailable(Message("wait.commit_unknown", cause=cause.message))
    return cause


def _original(error: BaseException) -> BaseException:
    return error.orig or error if isinstance(error, sqlalchemy.exc.DBAPIError) else error


def _ended_wait(error: BaseException, loan: Loan, limits: Limits) -> LedgerError | None:
    """Return the error of the limit that ended a wait, if one did."""
    if loan.failure:
        return loan.failure
    if isinstance(error, errors.LockNotAvailable):
        return lock_timeout(limits, loan.awaited)
    if isinstance(error, errors.QueryCanceled) and loan.deadline is not None:
        return Unavailable(Message("wait.past_deadline"))
    if loan.was_paused and loan.raw.closed and not is_read_only(error):
        return Unavailable(Message("wait.stalled", seconds=spelled(limits.stall_timeout)))
    return None


def _plain(error: BaseException) -> LedgerError:
    words = str(error).strip().partition("\n")[0]
    if isinstance(error, sqlalchemy.exc.PendingRollbackError):
        return Unavailable(Message("database.connection_lost"))
    if isinstance(error, sqlalchemy.exc.TimeoutError):
        return Unavailable(Message("database.all_busy"))
    if is_read_only(error):
        return ReadOnly(Message("wait.read_only", detail=words))
    if isinstance(error, errors.InsufficientPrivilege):
        return NotAllowed(Message("database.not_allowed", detail=words))
    if isinstance(error, psycopg.OperationalError):
        return Unavailable(Message("database.unavailable", detail=words))
    return Unavailable(Message("database.error", detail=words))
