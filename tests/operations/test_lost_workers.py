"""Workers that stall, and workers whose parent is killed."""

import multiprocessing
import os
import signal
import subprocess
import sys

import psutil
import pytest

from gasledger.api import context_of
from ledger import waiting
from ledger.postgres.database import Database
from scheduler import worker_process
from scheduler.lock import Stopped
from scheduler.workers import WorkerLost, Workers
from tests.support.processes import ROOT, wait_until
from tests.support.waits import limits

pytestmark = pytest.mark.slow

KILLED_PARENT = """
import os, time
from scheduler.workers import _on_cores
def work():
    print(os.getpid(), flush=True)
    time.sleep(600)
with _on_cores(1) as (submit, _):
    submit(work).result()
"""


def test_a_busy_worker_ends_with_its_parent():
    with subprocess.Popen(
        [sys.executable, "-c", KILLED_PARENT], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    assert parent.returncode == -signal.SIGKILL

    def has_ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_until(has_ended)


def test_a_stalled_worker_is_given_up_and_killed(url, monkeypatch):
    limits(monkeypatch, worker=0.3)
    with pytest.raises(WorkerLost, match=r"no result for 0\.3 s \(GASLEDGER_WORKER_TIMEOUT\)"):
        list(Workers(2).map(Database(url), lambda *_: os.kill(os.getpid(), signal.SIGSTOP), range(6)))
    wait_until(lambda: not multiprocessing.active_children())


def test_a_worker_that_dies_half_way_through_sending_its_result_is_noticed(url):
    def send_a_part_and_die(*_):
        # The length of a long message, and its first byte.
        os.write(worker_process._results.fileno(), b"\x00\x10\x00\x00x")
        os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(WorkerLost, match="died"):
        list(Workers(2).map(Database(url), send_a_part_and_die, range(6)))


def test_a_shutdown_stops_work_before_its_next_unit(ledger, monkeypatch):
    monkeypatch.setattr(waiting, "_shutdown_began", None)
    results = Workers(1).map(context_of(ledger).database, lambda _, unit: unit, range(3))
    assert next(results) == 0
    waiting.begin_shutdown()
    with pytest.raises(Stopped):
        next(results)
