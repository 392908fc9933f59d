"""What the server says of its sessions: whether they are working, and which lock they wait for. This is SQL text."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from ledger.postgres.connection import Connection, driver
from ledger.postgres.locks import APPEND_LOCK, JOB_LOCK, SCHEMA_LOCK
from tariffs.base.messages import Message

_LOCK_NAMES = {APPEND_LOCK: "wait.append_lock", SCHEMA_LOCK: "wait.schema_lock", JOB_LOCK: "wait.job_lock"}
ADVISORY_KEY = "CASE locktype WHEN 'advisory' THEN classid::bigint << 32 | objid::bigint END"

# A session that waits for its client, or for a standby to confirm a commit, is not working. A server that does not
# track its sessions is believed to be.
_SESSIONS = """
    SELECT pid, state_change, wait_event_type IS NOT DISTINCT FROM 'Lock',
        state IS NULL OR state IN ('active', 'disabled') AND coalesce(wait_event, '') NOT IN ('ClientRead', 'SyncRep')
    FROM pg_stat_activity WHERE pid = ANY(%s)
"""
# Of those that block it, one that is not itself queueing comes first.
_AWAITED = f"""
    SELECT {ADVISORY_KEY}, relation::regclass::text, (
        SELECT blocker FROM unnest(pg_blocking_pids(pid)) AS blocker
        ORDER BY cardinality(pg_blocking_pids(blocker)), blocker LIMIT 1
    )
    FROM pg_locks WHERE pid = %s AND NOT granted
"""
_HOLDER = f"""
    SELECT pid FROM pg_locks WHERE granted AND {ADVISORY_KEY} = %s
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""
_WHO = "SELECT usename, application_name, host(client_addr) FROM pg_stat_activity WHERE pid = %s"
_CANCEL = """
    SELECT pg_cancel_backend(pid) FROM pg_stat_activity
    WHERE pid = %s AND state_change IS NOT DISTINCT FROM %s AND wait_event_type = 'Lock'
"""


class Session(NamedTuple):
    """A session on the server. `state_change` is when its last statement began or ended."""

    pid: int
    state_change: datetime | None
    waits_for_lock: bool
    is_working: bool


def sessions(connection: Connection, pids: Sequence[int]) -> dict[int, Session]:
    """Return those of these sessions that the server has, by process id."""
    return {row[0]: Session(*row) for row in driver(connection).execute(_SESSIONS, [list(pids)])}


def awaited_lock(connection: Connection, pid: int) -> Message | None:
    """Return the lock that a session waits for, with its holder, or None if it waits for none."""
    if not (found := driver(connection).execute(_AWAITED, [pid]).fetchone()):
        return None
    key, table, holder = found
    name = Message("wait.table_lock", table=table) if table else Message(_LOCK_NAMES.get(key, "wait.some_lock"))
    return _with_holder(connection, name, holder)


def held_job_lock(connection: Connection) -> Message:
    """Return the job lock's name, with its holder if it has one."""
    found = driver(connection).execute(_HOLDER, [JOB_LOCK]).fetchone()
    return _with_holder(connection, Message(_LOCK_NAMES[JOB_LOCK]), found[0] if found else None)


def _with_holder(connection: Connection, lock: Message, pid: int | None) -> Message:
    who = driver(connection).execute(_WHO, [pid]).fetchone() if pid else None
    return Message("wait.held_by", lock=lock, pid=str(pid), who=[part for part in who if part]) if who else lock


def cancel_lock_wait(connection: Connection, session: Session) -> None:
    """Cancel a session's statement, if it is still the one that waits for a lock."""
    driver(connection).execute(_CANCEL, [session.pid, session.state_change])
