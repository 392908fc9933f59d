"""A log that is replaced under a running process, as by a failover or a restore, leaves nothing stale behind."""

from threading import Event

import pytest

from gasledger import Unavailable
from gasledger.api import context_of
from ledger.store import event_log
from scheduler import workers
from scheduler.jobs import refresh, verify_chain, verify_derived
from scheduler.jobs.units import Unit, work_contracts
from scheduler.timer import Timer
from scheduler.workers import Workers
from tests.support.events import event, households, pay, read, start
from tests.support.servers import sql, tamper
from tests.support.tables import assert_equals_a_replay

# Yurihonjo: 2,904 + 122.648 × 30 = 6,583.44, and with 40 m³ 7,809.92.
BILL_OF_30, BILL_OF_40 = 6_583, 7_809


def cut_log(url, position):
    """Take the log back to a position, and leave every other table as it is."""
    tamper(
        url, "; ".join(f"DELETE FROM {table} WHERE position > {position}" for table in ("events", "personal_details"))
    )


def head_of(ledger):
    with context_of(ledger).database.connection() as connection:
        return event_log.head(connection)


def subsidy(yen):
    return event("subsidy_announced", None, first_month="2024-05", last_month="2024-05", yen_per_m3=yen)


def test_read_models_that_were_made_from_another_log_are_made_again(ledger, url):
    ledger.append(start())
    kept = ledger.position()
    ledger.append([read("2024-05-10", 30), start(contract="lost")])
    reached = ledger.run("2024-05-31").position
    cut_log(url, kept)
    # The new log grows past the old end, so that the positions alone show nothing wrong.
    ledger.append([read("2024-05-10", 40), *(pay("2024-05-20", 1) for _ in range(reached - kept))])
    assert ledger.run("2024-05-31").total == BILL_OF_40
    assert sql(url, "SELECT contract, invoiced FROM balances") == [("C", BILL_OF_40)]
    assert [invoice.total for invoice in ledger.invoices()] == [BILL_OF_40]
    assert_equals_a_replay(ledger, url, "2024-05-31")


def test_read_models_that_are_ahead_of_a_shorter_log_do_not_count_as_up_to_date(ledger, url):
    ledger.append([start(), read("2024-05-10", 30)])
    kept = ledger.position()
    ledger.run("2024-05-31")
    cut_log(url, kept)
    assert refresh.lag(context_of(ledger).database) == kept
    assert list(ledger.invoices()) == []


def test_rows_do_not_outlive_the_invoices_of_a_run_that_was_cut_off(ledger, url):
    def interrupt(_):
        raise KeyboardInterrupt

    ledger.append([start(), read("2024-05-10", 30)])
    ledger.run("2024-05-09")
    kept = ledger.position()
    with pytest.raises(KeyboardInterrupt):
        ledger.run("2024-05-31", progress=interrupt)
    cut_log(url, kept)
    assert ledger.run("2024-05-31").total == BILL_OF_30


def test_a_process_that_stays_up_bills_with_the_prices_of_the_new_log(ledger, url):
    kept = ledger.position()
    ledger.append([subsidy(100), start(), read("2024-05-10", 30)])
    assert ledger.run("2024-05-31").total == BILL_OF_30 - 30 * 100
    cut_log(url, kept)
    ledger.append([subsidy(15), start(), read("2024-05-10", 30)])
    assert ledger.run("2024-05-31").total == BILL_OF_30 - 30 * 15
    assert ledger.verify().invoices == 1


def test_a_worker_that_stays_up_uses_the_prices_of_the_new_log(ledger, url, monkeypatch):
    monkeypatch.setattr(workers, "_databases", databases := {})
    kept, totals = ledger.position(), []
    for yen in (100, 15):
        cut_log(url, kept)
        ledger.append([subsidy(yen), start(), read("2024-05-10", 30)])
        unit = Unit(["C"], head_of(ledger), jobs=("billing",))
        totals.append(workers._run_in_worker(url, work_contracts, unit).total)
    for database in databases.values():
        database.close()
    assert totals == [BILL_OF_30 - 30 * 100, BILL_OF_30 - 30 * 15]


@pytest.mark.parametrize(
    "work",
    [
        lambda database, head: work_contracts(database, Unit(["C"], head)),
        lambda database, head: verify_chain._follow_span(database, verify_chain._Span(0, head.position, head, None)),
        lambda database, head: verify_derived._check_page(database, verify_derived._Page(["C"], 0, head, None)),
    ],
    ids=["run", "chain", "invoices"],
)
def test_a_unit_of_work_refuses_a_connection_to_another_log(ledger, url, work):
    ledger.append([start(), read("2024-05-10", 30)])
    head = head_of(ledger)
    cut_log(url, head.position - 1)
    ledger.append(read("2024-05-10", 40))
    with pytest.raises(Unavailable, match=f"event {head.position} is gone or different"):
        work(context_of(ledger).database, head)


def test_a_job_whose_log_is_replaced_after_its_last_unit_does_not_report_success(ledger, url):
    ledger.append(households(1))
    kept = ledger.position() - 1
    with pytest.raises(Unavailable, match="no longer the one"):
        ledger.run("2024-05-31", progress=lambda _: cut_log(url, kept))
    ledger.append(read("2024-05-10", 40, "C00000"))
    assert ledger.run("2024-05-31").total == BILL_OF_40

    # The chain is one unit, and the invoices are the second.
    units = []
    with pytest.raises(Unavailable, match="no longer the one"):
        ledger.verify(progress=lambda count: cut_log(url, kept) if units else units.append(count))


def test_the_timer_runs_the_jobs_again_when_its_last_run_is_lost(ledger, url):
    timer = Timer(context_of(ledger).database, "test", Workers(1), Event())
    runs = "SELECT count(*) FROM job_runs WHERE job = 'billing'"
    ledger.append([start(), read("2024-05-10", 30)])
    kept = ledger.position()
    timer.tick()
    timer.tick()
    assert sql(url, runs) == [(1,)]
    cut_log(url, kept)
    timer.tick()
    assert (sql(url, runs), sql(url, "SELECT total FROM invoices")) == ([(2,)], [(BILL_OF_30,)])


def test_the_timer_leaves_an_empty_log_empty_for_its_restore(ledger, url):
    timer = Timer(context_of(ledger).database, "test", Workers(1), Event())
    timer.tick()
    cut_log(url, 0)
    timer.tick()
    ledger.run()
    assert ledger.position() == 0
