"""Notices that the log was replaced under a job, by a failover or a restore.

A job reads through several connections and processes, but a position means nothing in another log. The hash of an
event stands for the whole log up to it, so a connection that finds the job's last event sees the job's log.
"""

from ledger.errors import Unavailable
from ledger.postgres.connection import Connection
from ledger.store.changes import log_contains
from ledger.store.event_log import Head
from tariffs.base.messages import Message


def require_same_log(connection: Connection, head: Head) -> None:
    """Raise Unavailable unless this connection's log has the event that was the last when the job began."""
    if not log_contains(connection, head):
        raise Unavailable(Message("job.log_replaced", position=head.position))
