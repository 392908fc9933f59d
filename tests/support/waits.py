"""Holding locks, suspending processes, and setting limits short."""

import os
import signal
from contextlib import contextmanager, suppress

import psycopg

from tests.support.servers import sql


def limits(monkeypatch, **seconds):
    """For this process and those that it starts: `lock=0.5` sets GASLEDGER_LOCK_TIMEOUT."""
    for name, value in seconds.items():
        monkeypatch.setenv(f"GASLEDGER_{name.upper()}_TIMEOUT", str(value))


@contextmanager
def holding(url, lock):
    """Another application holds an advisory lock, or a table's if `lock` is a name. Yields its process id."""
    with psycopg.connect(url, application_name="someone-else") as connection:
        connection.execute(f"LOCK {lock}" if isinstance(lock, str) else f"SELECT pg_advisory_xact_lock({lock})")
        yield connection.execute("SELECT pg_backend_pid()").fetchone()[0]


def sessions(url, condition):
    """The process ids of this database's other sessions that meet a condition on pg_stat_activity."""
    others = "datname = current_database() AND pid <> pg_backend_pid()"
    return [pid for (pid,) in sql(url, f"SELECT pid FROM pg_stat_activity WHERE {others} AND {condition}")]


def lock_waiters(url):
    return sessions(url, "wait_event_type = 'Lock'")


@contextmanager
def suspended(*pids):
    def send(number):
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    send(signal.SIGSTOP)
    try:
        yield
    finally:
        send(signal.SIGCONT)
