"""The advisory lock that lets one job run at a time. Locks are SQL text."""

import psycopg

from ledger.errors import Unavailable
from ledger.postgres.connection import Connection, driver

# "gasl" in ASCII, then a number that no other lock of the ledger has.
JOB_LOCK = 0x6761736C_00000003


def try_job_lock(connection: Connection) -> bool:
    """Take the job lock if it is free, and tell whether it was. It is held until released, or the connection ends."""
    return bool(driver(connection).execute("SELECT pg_try_advisory_lock(%s)", [JOB_LOCK]).fetchall()[0][0])


def release_job_lock(connection: Connection) -> None:
    """Release the job lock. If that fails, close the connection, so that the pool never lends it with the lock."""
    try:
        driver(connection).execute("SELECT pg_advisory_unlock(%s)", [JOB_LOCK])
    except (psycopg.Error, Unavailable):
        connection.invalidate()
