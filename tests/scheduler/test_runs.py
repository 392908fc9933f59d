"""Runs and the scheduler when things go wrong, with real processes."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from datetime import time as time_of_day

import psycopg
import pytest

from gasledger import Ledger
from gasledger.api import context_of
from ledger import clock
from ledger.events.codec import Encoded
from ledger.store import log_writer
from scheduler.jobs.issuing import store_events
from scheduler.timer import daily_at
from tariffs.base.values import JAPAN
from tests.support.events import households, pay, read, reads, start, void
from tests.support.processes import command, finish, started, wait_until
from tests.support.servers import sql, tamper
from tests.support.tables import read_models


def invoice_count(url):
    return sql(url, "SELECT count(*) FROM events WHERE type = 'invoice_issued'")[0][0]


def test_one_contract_in_a_thousand_fails_and_the_next_run_bills_only_that_one(ledger, url, cli):
    ledger.append(households(1_000))
    tamper(url, "UPDATE events SET version = 9 WHERE contract = 'C00500' AND type = 'meter_read'")
    report = cli("run", "--through", "2024-05-31", "--json", status=1).json
    assert (report["invoices"], report["failed"], report["failures"][0]["contract"]) == (999, 1, "C00500")
    assert [item.contract for item in ledger.attention() if item.kind == "failed"] == ["C00500"]
    assert "failed contracts: 1" in cli("jobs", status=1).out
    tamper(url, "UPDATE events SET version = 1")
    report = ledger.run("2024-05-31")
    assert (report.contracts, report.invoices, report.failed) == (1, 1, 0)
    cli("jobs")


def test_the_database_makes_a_second_invoice_for_one_bill_impossible(ledger, url):
    ledger.append(households(1))
    ledger.run()
    (issued,) = ledger.events(types=["invoice_issued"])
    for second in (issued.event | {"number": 2}, issued.event | {"id": "another"}):
        with context_of(ledger).database.connection() as connection, pytest.raises(psycopg.errors.UniqueViolation):
            store_events(connection, [Encoded("C00000", 1, json.dumps(second).encode())], "test")


@pytest.mark.slow
def test_four_schedulers_and_a_manual_run_killed_half_way_issue_one_invoice_a_bill(ledger, url):
    ledger.append(households(3_000))
    with ExitStack() as stack:
        doomed = stack.enter_context(started("run", "--workers", "1", url=url))
        wait_until(lambda: invoice_count(url))
        # Held up in the middle of its work, with the job lock and an open transaction.
        with context_of(ledger).database.connection() as connection, log_writer.appending(connection):
            schedulers = [stack.enter_context(started("scheduler", url=url)) for _ in range(4)]
            assert all("started" in scheduler.stderr.readline() for scheduler in schedulers)
            assert 0 < invoice_count(url) < 3_000
            doomed.kill()
        wait_until(
            lambda: sql(url, "SELECT count(*) FROM job_runs WHERE job = 'billing' AND status = 'succeeded'") == [(4,)]
        )
        for scheduler in schedulers:
            scheduler.send_signal(signal.SIGTERM)
        assert [finish(scheduler).status for scheduler in schedulers] == [0] * 4
    assert sql(url, "SELECT count(*), count(DISTINCT (contract, date)), max(number) FROM invoices") == [(3_000,) * 3]
    assert sql(url, "SELECT count(*) FROM job_runs WHERE job = 'billing' AND status = 'interrupted'") == [(1,)]


@pytest.mark.slow
def test_a_scheduler_catches_up_in_order_and_outlives_a_restart_of_its_database(scratch):
    with Ledger(scratch / "data") as ledger:
        ledger.append([start(), *reads("2024-05", [30] * 24)])
        url = context_of(ledger).database.conninfo
        assert command("jobs", url=url).status == 1
        with started("scheduler", "--tick", "1", url=url) as scheduler:
            wait_until(lambda: sql(url, "SELECT count(*) FROM job_runs WHERE status = 'succeeded'") == [(4,)])
            assert [stored.event["date"] for stored in ledger.events(types=["contract_year_settled"])] == [
                "2025-04-10",
                "2026-04-10",
            ]
            os.kill(int((scratch / "data/postgres/postmaster.pid").read_text().split()[0]), signal.SIGQUIT)
            wait_until(lambda: "will try again" in scheduler.stderr.readline())
            ledger.append(pay("2026-04-20", 1_000))
            wait_until(lambda: sql(url, "SELECT paid FROM balances") == [(1_000,)])
            scheduler.send_signal(signal.SIGTERM)
            assert finish(scheduler).status == 0
        assert all(job["healthy"] and job["last_success"] for job in command("jobs", "--json", url=url).lines)
        assert invoice_count(url) == 24


def test_a_job_fires_at_its_configured_time_in_japan_wherever_the_host_is(url):
    soon = f"{clock.now() + timedelta(seconds=6):%H:%M:%S}"
    with started("scheduler", url=url, TZ="America/New_York", GASLEDGER_BILLING_AT=soon) as scheduler:
        if json.loads(scheduler.stderr.readline())["time"][11:19] >= soon:
            pytest.skip("the machine was too slow to start the scheduler before its time")
        wait_until(lambda: sql(url, "SELECT count(*) FROM job_runs WHERE job = 'billing'") == [(2,)])


@pytest.mark.parametrize("zone", ["UTC", "America/New_York"])
@pytest.mark.parametrize(
    "instant", [datetime(2024, 5, 9, 23, 30, tzinfo=UTC), datetime(2024, 5, 10, 0, 30, tzinfo=UTC)]
)
def test_at_0830_and_0930_in_japan_it_is_the_same_day_on_any_host(ledger, monkeypatch, zone, instant):
    class Frozen(datetime):
        @classmethod
        def now(cls, tz=None):
            return instant.astimezone(tz)

    with monkeypatch.context() as patched:
        patched.setenv("TZ", zone)
        patched.setattr("ledger.clock.datetime", Frozen)
        time.tzset()
        ledger.append([start(), read("2024-05-10", 30)])
        report, firing = ledger.run("2024-12-31"), daily_at(time_of_day(2)).get_next_fire_time(None, instant)
    time.tzset()
    assert (str(report.through), report.invoices, firing) == ("2024-05-10", 1, datetime(2024, 5, 11, 2, tzinfo=JAPAN))


def test_a_rebuild_is_never_seen_half_done_while_appends_go_on(ledger, url):
    assert ledger.rebuild() == 0
    events = households(600)
    ledger.append(events)
    ledger.run("2024-05-31")
    seen = set()
    with ThreadPoolExecutor() as pool:
        rebuilding = pool.submit(ledger.rebuild)
        while not rebuilding.done():
            seen.update(sql(url, "SELECT (SELECT count(*) FROM contracts), count(*) FROM invoices"))
            ledger.append(pay("2024-05-20", 1, "C00007"))
    assert (rebuilding.result(), seen) == (600, {(600, 600)})
    ledger.append(map(void, events[:2]))
    ledger.run("2024-05-31")
    kept_up = read_models(url)
    ledger.rebuild()
    assert read_models(url) == kept_up


@pytest.mark.slow
def test_several_processes_do_what_one_does(url):
    with Ledger(url, workers=2) as ledger:
        ledger.append(households(4_100))
        assert (ledger.run("2024-05-31").total, ledger.verify().invoices) == (4_100 * 6_583, 4_100)
    assert sql(
        url, "SELECT array_agg(contract ORDER BY number) = array_agg(contract ORDER BY contract) FROM invoices"
    ) == [(True,)]


@pytest.mark.slow
def test_a_scheduler_stops_on_a_signal_that_reaches_another_thread(url):
    program = """if True:
        import signal, sys, threading, time
        from gasledger.cli import main

        def signal_this_thread():
            while not any(thread.name == "APScheduler" for thread in threading.enumerate()):
                time.sleep(0.05)
            time.sleep(0.5)
            signal.pthread_kill(threading.get_ident(), signal.SIGTERM)

        threading.Thread(target=signal_this_thread, daemon=True).start()
        sys.argv = ["gasledger", "scheduler"]
        main()
    """
    environment = os.environ | {"GASLEDGER_DATABASE_URL": url}
    ended = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 0 and '"stopped"' in ended.stderr
