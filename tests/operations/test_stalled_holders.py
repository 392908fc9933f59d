"""A holder that has stalled loses its lock, and one that is only slow does not."""

import signal
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from gasledger import Ledger
from gasledger.api import context_of
from ledger.postgres import guards
from ledger.postgres.connection import driver, transaction
from ledger.postgres.database import Database
from ledger.store import log_writer
from scheduler.lock import job_lock
from tests.support.processes import ROOT, wait_until
from tests.support.servers import embedded_server, sql
from tests.support.waits import limits, sessions, suspended

pytestmark = pytest.mark.slow

CASES = ("small_append", "in_a_pipeline", "while_the_server_sends", "idle_job", "job_in_a_copy")
HAS_A_LOCK = "pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')"


def test_a_stalled_holder_loses_its_lock_wherever_it_stalls_and_stores_nothing(url, monkeypatch):
    limits(monkeypatch, stall=0.4)
    command = [sys.executable, "-m", "tests.operations.stalling", url, *CASES]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            for case in CASES:
                assert process.stdout.readline() == "stalling\n", case
                wait_until(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)
                wait_until(lambda: not sessions(url, HAS_A_LOCK))
                process.send_signal(signal.SIGCONT)
                assert "GASLEDGER_STALL_TIMEOUT" in process.stdout.readline(), case
            assert process.stderr.read() == ""
        finally:
            process.kill()
    assert sql(url, "SELECT count(*) FROM events WHERE actor = 'stalled'") == [(0,)]


def test_a_slow_holder_keeps_its_locks_and_leaves_nothing_behind(url, monkeypatch):
    limits(monkeypatch, stall=1)
    with Ledger(url) as ledger:
        database = context_of(ledger).database
        with job_lock(database) as job, database.connection() as sender, log_writer.appending(sender):
            with transaction(job):
                time.sleep(1.5)
            assert len(sessions(url, HAS_A_LOCK)) == 2
        wait_until(lambda: not sessions(url, "state = 'active'"))
        with database.connection() as first, database.connection() as second:
            for connection in (first, second):
                idle = "SELECT setting FROM pg_settings WHERE name LIKE 'idle%session_timeout'"
                assert driver(connection).execute(idle).fetchall() == [("0",), ("0",)]


def test_a_guard_that_is_ended_is_started_again(url, ledger):
    def running():
        return sessions(url, "state = 'active' AND query LIKE '%if its client stalls%'")

    with job_lock(context_of(ledger).database):
        (first,) = wait_until(running)
        sql(url, "SELECT pg_terminate_backend(%s)", first)
        assert wait_until(lambda: set(running()) - {first})


def test_a_lock_is_freed_though_its_session_has_not_noticed_that_the_client_left(url, monkeypatch):
    limits(monkeypatch, stall=0.4)
    with Ledger(url) as ledger:
        with job_lock(context_of(ledger).database) as job:
            driver(job).pgconn.send_query(b"SELECT pg_sleep(600)")
            job.invalidate()
        assert wait_until(lambda: not sessions(url, HAS_A_LOCK))


def test_a_pause_of_the_server_is_not_counted_against_a_holder(monkeypatch):
    limits(monkeypatch, stall=2)
    # As when the whole machine sleeps, no heartbeat is sent during the pause.
    monkeypatch.setattr(guards, "_HEARTBEATS_A_LIMIT", 0.01)
    with embedded_server(in_memory=True) as url, closing(Database(url)) as database, job_lock(database) as job:
        (guard,) = wait_until(lambda: sessions(url, f"starts_with(application_name, '{guards.GUARD_NAME}')"))
        with suspended(guard):
            time.sleep(2.1)
        time.sleep(0.2)
        assert driver(job).execute("SELECT 1").fetchall() == [(1,)]
