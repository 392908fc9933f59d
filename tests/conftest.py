"""Every test that stores anything gets a database of its own on a real PostgreSQL."""

import gc
import os
import shutil
import signal
import sys
from contextlib import closing
from functools import cache

import pytest
import typer.main
from hypothesis import HealthCheck, settings

from gasledger import Ledger
from gasledger.cli import main
from tests.support.processes import Finished
from tests.support.servers import Server, scratch_directory, some_server

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Typer builds every command's parser at each call, which takes longer than most commands do.
typer.main.get_command = cache(typer.main.get_command)


def pytest_configure():
    """A shell starts a background job with SIGINT ignored, and the commands under test would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """What has been imported stays, so the collector need not search it again and again."""
    gc.freeze()
    gc.set_threshold(30_000)


@pytest.fixture(autouse=True)
def _never_the_users_ledger(monkeypatch, tmp_path):
    for name in list(os.environ):
        if name.startswith("GASLEDGER_") and not name.startswith(("GASLEDGER_TEST_", "GASLEDGER_POSTGRES")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("GASLEDGER_DATA", str(tmp_path / "unused"))


@pytest.fixture(scope="session")
def server():
    with some_server() as url, closing(Server(url)) as server:
        yield server


@pytest.fixture
def url(server):
    """A ledger that is set up, and has only the bundled tariffs, the holidays and the newest rules."""
    with server.database(set_up=True) as url:
        yield url


@pytest.fixture
def empty_url(server):
    with server.database() as url:
        yield url


@pytest.fixture
def ledger(url):
    with Ledger(url, actor="test") as ledger:
        yield ledger


@pytest.fixture
def scratch():
    """Unlike tmp_path, a directory that the embedded server's user can enter when the tests run as root."""
    directory = scratch_directory()
    directory.chmod(0o755)
    yield directory
    shutil.rmtree(directory, ignore_errors=True)


@pytest.fixture
def cli(url, monkeypatch, capfd):
    """Runs a command in this process, on the test's ledger."""
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", url)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments, status=0):
        capfd.readouterr()
        monkeypatch.setattr(sys, "argv", ["gasledger", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        finished = Finished(exit.value.code or 0, *capfd.readouterr())
        assert finished.status == status, finished.err
        return finished

    return run
