"""The advisory locks that let one append, one job and one migration run at a time. Locks are SQL text."""

import psycopg

from ledger.errors import Unavailable
from ledger.postgres import guards
from ledger.postgres.connection import Connection, driver

# "gasl" in ASCII, then a number that no other lock of the ledger has.
# Appends take turns, so that position order is commit order and a reader can never miss a late commit.
APPEND_LOCK = 0x6761736C_00000001
SCHEMA_LOCK = 0x6761736C_00000002
JOB_LOCK = 0x6761736C_00000003


def lock_schema(connection: Connection) -> None:
    """Take the migration lock in a transaction that has begun already. The lock is held until it ends."""
    driver(connection).execute(b"%b SELECT pg_advisory_xact_lock(%d)" % (guards.idle_limit(connection), SCHEMA_LOCK))
    guards.guard(connection)


def try_job_lock(connection: Connection) -> bool:
    """Take the job lock if it is free, and tell whether it was. Whatever happens, `release_job_lock` must follow.

    It is held until then, or until the connection ends, or this process stalls.
    """
    statements = b"SELECT pg_try_advisory_lock(%d); %b" % (JOB_LOCK, guards.session_idle_limits(connection))
    if not driver(connection).execute(statements).fetchall()[0][0]:
        guards.reset_session(connection)
        return False
    guards.guard_session(connection)
    return True


def release_job_lock(connection: Connection) -> None:
    """Release the job lock if it is held. If that fails, close the connection, so that none is lent with it."""
    try:
        driver(connection).execute("SELECT pg_advisory_unlock_all()")
        guards.reset_session(connection)
    except (psycopg.Error, Unavailable):
        connection.invalidate()
