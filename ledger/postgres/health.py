"""Whether the server can take an append now: it must be writable, and the append lock must not be stuck. SQL text.

How long the lock has been held says nothing, since an import may rightly hold it for minutes. A holder with much to
do has a guard (`guards.py`), which shows every role whether its heartbeats arrive. Any other holder has little to do,
so it is stuck once it has begun or ended no statement for a while. The server tells that only to the holder's own
role and to `pg_read_all_stats`. Other roles go by how long appends have been waiting.
"""

from typing import NamedTuple

from ledger.postgres.activity import ADVISORY_KEY
from ledger.postgres.connection import Connection, driver
from ledger.postgres.guards import GUARD_NAME, LATE_GUARD_NAME
from ledger.postgres.locks import APPEND_LOCK
from ledger.settings import Limits

_HEALTH = f"""
    WITH append_lock AS MATERIALIZED (
        SELECT pid, granted, waitstart FROM pg_locks WHERE {ADVISORY_KEY} = {APPEND_LOCK}
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    ),
    queue AS (SELECT min(waitstart) AS since FROM append_lock WHERE NOT granted)
    SELECT
        NOT current_setting('transaction_read_only')::boolean,
        EXISTS (
            SELECT FROM append_lock LEFT JOIN pg_stat_activity AS holder USING (pid) WHERE granted AND CASE
                WHEN '{GUARD_NAME}' || pid IN (SELECT application_name FROM pg_stat_activity) THEN false
                WHEN '{LATE_GUARD_NAME}' || pid IN (SELECT application_name FROM pg_stat_activity) THEN true
                ELSE clock_timestamp() > coalesce(holder.state_change, queue.since) + %s * interval '1 second'
            END
        ),
        greatest(extract(epoch FROM clock_timestamp() - queue.since), 0)::float8
    FROM queue
"""


class ServerHealth(NamedTuple):
    is_writable: bool
    is_append_lock_stuck: bool
    # Of the session that has waited longest for the append lock, or 0.
    longest_wait_seconds: float


def server_health(connection: Connection, limits: Limits) -> ServerHealth:
    """Return the server's state. It takes no lock, so asking delays no append."""
    return ServerHealth(*driver(connection).execute(_HEALTH, [limits.stuck_after]).fetchall()[0])
