"""A server that stops answering without closing its connections. It is our own, and is suspended with SIGSTOP."""

import signal
from contextlib import ExitStack, closing, contextmanager

import httpx
import psutil
import pytest

from gasledger import Ledger
from ledger.errors import Unavailable
from ledger.postgres.connection import driver, transaction
from ledger.postgres.database import Database
from tests.support.events import start
from tests.support.processes import PATIENCE_SECONDS, finish, started, wait_until
from tests.support.servers import embedded_server, sql
from tests.support.service import make_tokens, serving
from tests.support.waits import holding, limits, lock_waiters, suspended

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def url():
    with embedded_server(in_memory=True) as url:
        Ledger(url).close()
        yield url


@contextmanager
def frozen(url):
    ((checkpointer,),) = sql(url, "SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'")
    postmaster = psutil.Process(checkpointer).parent()
    with suspended(postmaster.pid), suspended(*(child.pid for child in postmaster.children())):
        yield


def test_statements_commits_and_new_connections_all_give_up_and_later_work_again(url, monkeypatch, caplog):
    limits(monkeypatch, silence=0.5)
    with closing(Database(url)) as database, ExitStack() as thaw:
        unknown = pytest.raises(Unavailable, match=r"not answered for 0\.5 s.*may or may not have been stored")
        with unknown, database.connection() as connection, transaction(connection):
            thaw.enter_context(frozen(url))
        with pytest.raises(Unavailable, match=r"not answered for 0\.5 s"), database.connection():
            pass
        assert "waiting for the database to accept a connection" in caplog.messages
        thaw.close()
        with database.deadline(PATIENCE_SECONDS), database.connection() as connection:
            assert driver(connection).execute("SELECT 1").fetchall() == [(1,)]


def test_one_silent_session_is_given_up_though_the_server_answers_others(url, monkeypatch):
    limits(monkeypatch, silence=0.5)
    with (
        closing(Database(url)) as database,
        pytest.raises(Unavailable, match="not answered"),
        database.connection() as connection,
        suspended(driver(connection).info.backend_pid),
    ):
        driver(connection).execute("SELECT 1")


def test_a_statement_may_outlast_the_silence_limit_but_not_its_own(url, monkeypatch):
    limits(monkeypatch, silence=1.5, statement=2)
    with (
        closing(Database(url)) as database,
        pytest.raises(Unavailable, match="GASLEDGER_STATEMENT_TIMEOUT"),
        database.connection() as connection,
    ):
        driver(connection).execute("SELECT pg_sleep(600)")


def test_a_deadline_ends_a_wait_for_a_lock_an_answer_or_a_connection(url):
    def ask():
        with pytest.raises(Unavailable, match="in time"), database.deadline(0.2), database.connection() as connection:
            driver(connection).execute("SELECT count(*) FROM events")

    with closing(Database(url)) as database:
        with holding(url, "events"):
            ask()
            wait_until(lambda: not lock_waiters(url))
        with database.deadline(PATIENCE_SECONDS), database.connection():
            pass
        with frozen(url):
            ask()
            ask()


def test_sigterm_ends_the_service_and_the_scheduler_while_they_wait(url, monkeypatch):
    limits(monkeypatch, silence=1_000)
    headers = {"Authorization": f"Bearer {make_tokens(url)['writer']}"}
    with started("scheduler", "--tick", 1, url=url) as scheduler, serving(url) as service:
        wait_until(lambda: '"ran"' in scheduler.stderr.readline())
        with frozen(url):
            with pytest.raises(httpx.ReadTimeout):
                httpx.post(f"{service.address}/v1/events", json=start(), headers=headers, timeout=1, trust_env=False)
            for process in (scheduler, service.process):
                process.send_signal(signal.SIGTERM)
            assert [finish(process).status for process in (scheduler, service.process)] == [0, 0]
        assert "Traceback" not in service.log.read_text()
