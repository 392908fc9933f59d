"""A real Dask scheduler and two worker processes, on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client

from gasledger import Ledger, LedgerError
from gasledger.api import context_of
from gasledger.services import jobs as job_service
from tests.support.events import households
from tests.support.processes import PATIENCE_SECONDS, wait_until
from tests.support.servers import sql
from tests.support.tables import read_models


@contextmanager
def dask(role, *arguments, directory):
    command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1", "--no-dashboard"]
    with subprocess.Popen(
        [*command, "--dashboard-address", "127.0.0.1:0", *map(str, arguments)], cwd=directory, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        file = tmp_path / "scheduler.json"
        scheduler = stack.enter_context(dask("scheduler", "--port", 0, "--scheduler-file", file, directory=tmp_path))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = address, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
        workers = [stack.enter_context(dask("worker", *options, directory=tmp_path)) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE_SECONDS)
        yield address, workers, scheduler


@pytest.mark.slow
def test_with_a_worker_killed_half_way_the_same_charges_are_invoiced_once(url, cli, cluster, monkeypatch, tmp_path):
    address, workers, scheduler = cluster
    monkeypatch.setattr("scheduler.jobs.refresh.CONTRACTS_PER_UNIT", 50)
    done = []

    def kill_a_worker(contracts):
        done.append(contracts)
        if len(done) == 3:
            workers[0].kill()

    with Ledger(url, cluster=address) as ledger:
        ledger.append(households(1_000, months=2))
        report = ledger.run("2024-06-30", progress=kill_a_worker)
    assert workers[0].poll() is not None and len(done) == 20
    assert (report.invoices, report.total, report.failed) == (2_000, 2_000 * 6_583, 0)
    assert sql(url, "SELECT count(*), count(DISTINCT (contract, date)), max(number) FROM invoices") == [(2_000,) * 3]

    kept_up = read_models(url)
    cli("rebuild", "--cluster", address)
    assert read_models(url) == kept_up
    assert cli("verify", "--cluster", address, "--json").json["invoices"] == 2_000
    assert cli("run", "--through", "2024-06-30", "--cluster", address, "--json").json["invoices"] == 0

    # Here, since a cluster takes seconds to start.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gasledger.services.pdfs.numbers_in", lambda *_: [1, 2, 3])
    for place, options in (("here", ()), ("there", ("--cluster", address))):
        cli("pdf", "--month", "2024-05", "-o", place, *options)
        cli("pdf", "--month", "2024-05", "--one-file", "-o", f"{place}/all.pdf", *options)
        # From now on, only a worker can typeset.
        monkeypatch.setattr("gasledger.documents.pdf.typeset", None)
    here, there = ([path.read_bytes() for path in sorted((tmp_path / place).iterdir())] for place in ("here", "there"))
    assert len(here) == 4 and there == here

    with Ledger(url, cluster=address) as ledger, pytest.raises(LedgerError, match="cluster"):
        job_service.rebuild(context_of(ledger), progress=lambda _: scheduler.kill())
    assert read_models(url) == kept_up


def test_an_address_that_is_none_is_named(cli):
    assert (
        "the cluster at nonsense://here cannot be used" in cli("rebuild", "--cluster", "nonsense://here", status=1).err
    )
