"""`verify --since`, and the audit that the scheduler runs with it."""

from contextlib import contextmanager
from datetime import time
from threading import Event, Thread

import pytest
import sqlalchemy
from apscheduler.triggers.interval import IntervalTrigger

from gasledger import BadInput, Broken, Ledger, Unavailable
from gasledger.api import context_of
from gasledger.services.jobs import job_health
from ledger.chain import canonical
from ledger.events.codec import Encoded
from ledger.store import log_writer
from projections import rederive
from scheduler.jobs import audit as audit_job
from scheduler.timer import AuditTimer, Timer
from scheduler.workers import Workers
from tests.scheduler.test_replaced_log import cut_log
from tests.support.events import YAMATO, YAMATO_TERMS, averages, households, pay, read, reads, start
from tests.support.processes import PATIENCE_SECONDS, wait_until
from tests.support.servers import sql, tamper

pytestmark = pytest.mark.slow

MAY, JUNE = reads("2024-05", [30, 30])


@pytest.fixture
def checkpoint(ledger):
    """Of a log with May's invoice. June's read and invoice come after it."""
    ledger.append([start(), MAY])
    ledger.run("2024-05-31")
    found = ledger.audit().checkpoint
    ledger.append(JUNE)
    ledger.run("2024-06-30")
    return found


def position(checkpoint):
    return int(checkpoint.partition(":")[0])


def audit_health(ledger):
    (found,) = (health for health in job_health(context_of(ledger), 10) if health.job == "audit")
    return found


def forge_last(ledger, url, event_type, **fields):
    """Replace the last event of a type, in a sound chain."""
    *_, last = ledger.events(types=[event_type])
    cut_log(url, last.position - 1)
    with context_of(ledger).database.connection() as connection, log_writer.appending(connection) as log:
        log.write([Encoded(last.event.get("contract"), 1, canonical(last.event | fields))], "forger")


def test_only_what_came_after_is_counted_in_a_database_and_in_an_export(ledger, checkpoint, cli, tmp_path):
    whole = ledger.verify()
    assert (whole.invoices, "since" in whole.to_json()) == (2, False)
    expected = whole.to_json() | {"invoices": 1, "since": checkpoint}
    assert cli("verify", "--since", checkpoint, "--json").json == expected
    cli("export", path := tmp_path / "log")
    assert cli("verify", path, "--since", checkpoint, "--json").json == expected
    assert "rewritten" in cli("verify", path, "--since", f"12:{'0' * 64}", status=1).err
    assert (
        f"of {whole.position - position(checkpoint)} events holds, and 1 invoice"
        in cli("verify", "--since", checkpoint).out
    )
    assert ledger.verify(since=whole.checkpoint).invoices == 0
    assert ledger.verify(since=checkpoint, chain_only=True).invoices is None
    with pytest.raises(Broken, match="event 0 does not match"):
        ledger.verify(since=f"0:{'1' * 64}")
    with pytest.raises(BadInput):
        ledger.verify(since="yesterday")


def test_a_checkpoint_at_any_position_leaves_exactly_the_later_invoices(ledger):
    ledger.append([start(), *reads("2024-05", [30] * 3)])
    ledger.run("2024-07-31")
    log = list(ledger.events())
    for stored in log[-6:]:
        later = sum(each.event["type"] == "invoice_issued" for each in log[stored.position :])
        assert ledger.verify(since=f"{stored.position}:{stored.hash}").invoices == later


def test_the_cost_does_not_grow_with_what_came_before(ledger, monkeypatch):
    engine, derive, cost = context_of(ledger).database.engine, rederive.derive, {}

    def count_rows(connection, cursor, *_):
        cost["rows"] += max(cursor.rowcount, 0)

    def counted_derive(*arguments):
        cost["derivations"] += 1
        return derive(*arguments)

    def cost_of_one_more_bill(contract):
        ledger.run("2024-06-30")
        since = ledger.verify(chain_only=True).checkpoint
        ledger.append(read("2024-06-20", 90, contract))
        ledger.run("2024-06-30")
        ledger.verify(since=since)  # fills the cache of shared data
        cost.update(rows=0, derivations=0)
        sqlalchemy.event.listen(engine, "after_cursor_execute", count_rows)
        assert ledger.verify(since=since).invoices == 1
        sqlalchemy.event.remove(engine, "after_cursor_execute", count_rows)
        return dict(cost)

    cost.update(derivations=0)
    monkeypatch.setattr(rederive, "derive", counted_derive)
    events = households(100)
    ledger.append(events[:2])
    among_one = cost_of_one_more_bill("C00000")
    ledger.append(events[2:])
    assert cost_of_one_more_bill("C00001") == among_one
    assert among_one["derivations"] == 1


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE events SET actor = 'another' WHERE position = {at} + 1", "event {next} .* was altered"),
        ("UPDATE events SET actor = 'another' WHERE position = {at}", "event {at} .* was altered"),
        ("DELETE FROM events WHERE position = {at}", "event {at} is missing"),
        ("DELETE FROM events WHERE position >= {at}", "cut short"),
    ],
)
def test_a_change_from_the_checkpoint_on_is_found(ledger, url, checkpoint, statement, words):
    at = position(checkpoint)
    tamper(url, statement.format(at=at))
    with pytest.raises(Broken, match=words.format(at=at, next=at + 1)):
        ledger.verify(since=checkpoint)


@pytest.mark.parametrize(("fields", "words"), [({"total": 1}, r"total \(1 against 6583\)"), ({"number": 3}, "3")])
def test_a_forged_invoice_after_the_checkpoint_is_found(ledger, url, checkpoint, fields, words):
    forge_last(ledger, url, "invoice_issued", **fields)
    with pytest.raises(Broken, match=words):
        ledger.verify(since=checkpoint)


def test_forged_prices_are_found_only_after_the_checkpoint(ledger, url):
    before = ledger.verify().checkpoint
    ledger.append([*averages("2024-05"), start(YAMATO, terms=YAMATO_TERMS)])
    ledger.run("2024-05-31")
    forge_last(ledger, url, "unit_prices_fixed", derived_at=1)
    ledger.verify(since=ledger.verify(chain_only=True).checkpoint)
    with pytest.raises(Broken, match="prices of"):
        ledger.verify(since=before)


def test_an_earlier_edit_is_seen_only_by_a_full_check_but_an_earlier_checkpoint_must_hold(ledger, url, checkpoint):
    with pytest.raises(Broken, match="event 3 does not match"):
        ledger.verify(since=checkpoint, checkpoint=f"3:{'0' * 64}")
    tamper(url, "UPDATE events SET actor = 'another' WHERE position = 12")
    assert ledger.verify(since=checkpoint).invoices == 1
    with pytest.raises(Broken, match="event 12"):
        ledger.verify()


def test_jobs_lists_the_audit_last_and_only_once_it_has_run(cli):
    cli("run")
    cli("verify")
    assert [job["job"] for job in cli("jobs", "--json").lines] == ["prices", "anniversaries", "billing"]
    cli("audit")
    assert [job["job"] for job in cli("jobs", "--json").lines] == ["prices", "anniversaries", "billing", "audit"]


def test_an_audit_never_moves_past_a_failure(ledger, url, checkpoint, cli):
    change = f"UPDATE events SET actor = '{{}}' WHERE position = {position(checkpoint) + 1}"
    tamper(url, change.format("another"))
    for _ in range(2):
        assert cli("audit", "--json", status=1).json["position"] == position(checkpoint) + 1
        ledger.append(pay("2024-06-20", 1))
    assert "was altered" in cli("jobs", status=1).out
    tamper(url, change.format("test"))
    ledger.rebuild()
    assert (ledger.audit().since, audit_health(ledger).healthy) == (checkpoint, True)


def test_a_log_that_was_cut_fails_every_audit_until_a_restart(ledger, url, checkpoint, cli):
    cut_log(url, position(checkpoint) - 1)
    assert "cut short" in cli("audit", status=1).err
    ledger.append(pay("2024-06-20", 1))
    ledger.verify()
    assert "rewritten" in cli("audit", status=1).err
    restarted = cli("audit", "--restart", "--json").json
    assert (ledger.audit().since, audit_health(ledger).healthy) == (restarted["checkpoint"], True)


def test_a_restored_ledger_is_audited_whole(checkpoint, cli, empty_url, tmp_path, monkeypatch):
    cli("export", tmp_path / "log")
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    cli("restore", tmp_path / "log")
    with Ledger(empty_url) as restored:
        first = restored.audit()
    assert (first.since, first.invoices) == (None, 2)


def test_the_timer_repeats_an_interrupted_audit_but_not_a_failed_one(ledger, url, checkpoint, monkeypatch):
    def lose_the_database(*_):
        raise Unavailable("made up")

    timer = AuditTimer(context_of(ledger).database, Workers(1), Event())
    cut_log(url, position(checkpoint) - 1)
    timer.fire()
    timer.tick()
    with monkeypatch.context() as patch:
        patch.setattr(audit_job, "check_log", lose_the_database)
        timer.fire()
    assert "cut short" in audit_health(ledger).problem
    timer.tick()
    assert [run.status for run in audit_health(ledger).history] == ["failed", "interrupted", "failed", "succeeded"]


@contextmanager
def scheduling(ledger, times):
    stop = Event()
    thread = Thread(target=Timer(context_of(ledger).database, "test", Workers(1), stop).serve, args=(times, 0.05))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(PATIENCE_SECONDS)


def test_appends_and_billing_go_on_during_an_audit(ledger, url, monkeypatch):
    check_log, is_auditing, may_finish = audit_job.check_log, Event(), Event()

    def slow_check(*arguments):
        is_auditing.set()
        may_finish.wait(PATIENCE_SECONDS)
        return check_log(*arguments)

    monkeypatch.setattr(audit_job, "check_log", slow_check)
    # Stands for a time of day that comes five times a second.
    monkeypatch.setattr("scheduler.timer.daily_at", lambda _: IntervalTrigger(seconds=0.2))
    with scheduling(ledger, {"billing": time(2), "audit": time(4)}):
        assert is_auditing.wait(PATIENCE_SECONDS)
        ledger.append([start(), MAY])
        wait_until(lambda: sql(url, "SELECT total FROM invoices") == [(6_583,)])
        assert "audit" not in [health.job for health in job_health(context_of(ledger), 1)]
        may_finish.set()
        passed = "SELECT count(*) > 2 FROM job_runs WHERE job = 'audit' AND status = 'succeeded'"
        wait_until(lambda: sql(url, passed) == [(True,)])
