"""A wait for a lock is announced, ends at its limit or on a signal, and stores nothing."""

import asyncio
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from gasledger import Ledger
from gasledger.api import context_of
from gasledger.services.events import ConcurrentAppends, numbered
from ledger.errors import LockTimeout, NotAllowed, Unavailable
from ledger.postgres.locks import APPEND_LOCK, JOB_LOCK, SCHEMA_LOCK
from tests.support.events import households, read, start, write_lines
from tests.support.processes import finish, started, wait_until
from tests.support.servers import sql, with_options
from tests.support.waits import holding, limits, lock_waiters

pytestmark = pytest.mark.slow


def count(url):
    return sql(url, "SELECT count(*) FROM events")[0][0]


def test_a_command_says_what_it_waits_for_and_who_has_it_and_ends_on_a_signal(url, tmp_path):
    before, file = count(url), write_lines(tmp_path / "events.jsonl", [start()])
    with holding(url, APPEND_LOCK) as holder, started("append", file, url=url, GASLEDGER_LANG="ja") as process:
        notice = process.stderr.readline()
        assert f"サーバープロセス{holder}" in notice and "、someone-else" in notice
        assert "追記ロックの解放を待っています（最長180秒）" in notice
        process.send_signal(signal.SIGINT)
        assert finish(process) == (130, "", "")
    assert count(url) == before


@pytest.mark.parametrize(
    ("lock", "variable"),
    [(APPEND_LOCK, "GASLEDGER_LOCK_TIMEOUT"), ("job_runs", "GASLEDGER_LOCK_TIMEOUT"), (JOB_LOCK, "JOB_LOCK_TIMEOUT")],
)
def test_a_run_gives_up_at_the_limit(url, ledger, cli, monkeypatch, lock, variable):
    ledger.append(households(1))
    before = count(url)
    limits(monkeypatch, lock=0.2, job_lock=0.2)
    with holding(url, lock):
        error = cli("run", status=1).err
    assert "error: gave up after 0.2 s of waiting for" in error and variable in error
    assert count(url) == before


def test_setting_up_gives_up_on_the_migration_lock(empty_url, cli, monkeypatch):
    limits(monkeypatch, lock=0.2)
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    with holding(empty_url, SCHEMA_LOCK):
        assert "gave up after 0.2 s" in cli("migrate", status=1).err
    assert sql(empty_url, "SELECT to_regclass('events')") == [(None,)]


def test_reading_commands_never_wait_for_a_job(url, ledger, cli, monkeypatch):
    ledger.append(households(1))
    limits(monkeypatch, job_lock=0.1)
    with holding(url, JOB_LOCK):
        assert cli("attention", "--json").json["kind"] == "read_overdue"
        for arguments in ("statement C00000", "invoices --all", "receivables", "verify", "run --dry-run"):
            cli(*arguments.split())


def test_a_read_as_known_in_the_future_does_not_wait_for_the_append_lock(url, cli, monkeypatch):
    limits(monkeypatch, lock=0.1)
    with holding(url, APPEND_LOCK):
        cli("receivables", "--known-at", "2099-01-01T00:00:00+09:00")


def test_queued_appends_each_wait_for_the_limit_from_their_own_arrival(url, monkeypatch):
    limits(monkeypatch, lock=0.4)

    async def send_all(context):
        appends = ConcurrentAppends(context)

        async def send(delay, events):
            await asyncio.sleep(delay)
            arrived = time.monotonic()
            with pytest.raises(LockTimeout):
                await appends.append(list(numbered(events)), context.sender, dry_run=False)
            return time.monotonic() - arrived

        # Reads of one contract cannot share a commit. In turn, these would wait for 500 limits.
        same = [send(0, read("2024-05-10", 30)) for _ in range(500)]
        others = [send(delay, read("2024-05-10", 30, name)) for delay, name in ((0.05, "D"), (0.3, "E"))]
        return await asyncio.wait_for(asyncio.gather(*same, *others), 100)

    with Ledger(url) as ledger:
        ledger.append([start(contract=name) for name in "CDE"])
        with holding(url, APPEND_LOCK):
            assert min(asyncio.run(send_all(context_of(ledger)))) >= 0.4


def test_a_sender_waits_out_a_holder_within_the_limit(url, ledger):
    with ThreadPoolExecutor(1) as thread:
        with holding(url, APPEND_LOCK):
            appending = thread.submit(ledger.append, start())
            wait_until(lambda: lock_waiters(url))
        assert appending.result().appended == 1


def test_a_read_only_server_is_unavailable_for_writing_and_can_be_read(url, ledger):
    ledger.append(households(1))
    with Ledger(with_options(url, options="-cdefault_transaction_read_only%3Don")) as standby:
        with pytest.raises(Unavailable, match="read-only") as refusal:
            standby.append(start())
        assert isinstance(refusal.value, NotAllowed)
        assert [item.kind for item in standby.attention()] == ["read_overdue"]


@pytest.mark.parametrize("value", ["soon", "0", "-1", "nan", "1e99"])
def test_a_bad_limit_is_named(cli, monkeypatch, value):
    limits(monkeypatch, lock=value)
    assert "GASLEDGER_LOCK_TIMEOUT must be a number of seconds from 0.1 to" in cli("attention", status=1).err
