"""Closed months, and the journal as a table. On Yurihonjo, 30 m³ cost 2,904 + 122.648 × 30 = 6,583, with 598 of tax."""

from datetime import date

import pytest

from gasledger import Broken, LedgerError, Refused
from gasledger.api import context_of
from ledger import clock
from ledger.store import fetch
from projections.read_models import journal
from scheduler.lock import job_lock
from tariffs.base.months import month_of
from tests.support.books import assert_books_equal_a_replay, assert_month_ties, balances, month_of_books
from tests.support.events import TSUYAMA, corrected, event, old_balance, pay, read, reads, start, void
from tests.support.servers import sql, tamper

BILL, TAX = 6_583, 598
PAID = pay("2024-05-20", BILL)


@pytest.fixture
def may(ledger):
    """C is invoiced and has paid. B's read of May has not come."""
    ledger.append([start(), start(contract="B"), read("2024-05-10", 30), PAID])
    ledger.run("2024-06-05")
    return ledger


def cash_lines(ledger, **arguments):
    postings = (posting for posting in ledger.journal(**arguments) if posting.account == "cash")
    return [(str(posting.date), posting.debit - posting.credit) for posting in postings]


def test_what_comes_after_a_close_is_posted_on_the_first_open_day(may):
    may.close_month("2024-05")
    closed = month_of_books(may, "2024-05")
    may.append([void(PAID), read("2024-05-10", 30, "B")])
    may.run("2024-08-01")
    assert month_of_books(may, "2024-05") == closed
    assert balances(may, as_of="2024-05-31") == {"cash": BILL, "consumption_tax": -TAX, "sales:bill": TAX - BILL}
    june = [posting.to_json() for posting in may.journal(month="2024-06") if posting.account != "receivables"]
    assert [(row["date"], row["own_date"], row["kind"], row["account"], row["credit"]) for row in june] == [
        ("2024-06-01", "2024-05-10", "entry", "sales:bill", BILL - TAX),
        ("2024-06-01", "2024-05-10", "entry", "consumption_tax", TAX),
        ("2024-06-01", "2024-05-20", "reversal", "cash", BILL),
    ]
    for month in ("2024-05", "2024-06"):
        assert_month_ties(may, month)
    # The statement still goes by the real dates.
    assert may.statement("C", as_of="2024-05-31").balance == BILL


def test_within_an_open_month_a_correction_takes_the_place_of_what_it_corrects(may):
    may.close_month("2024-05")
    may.append(first := corrected(PAID, amount=6_000))
    known = may.position()
    may.append(second := corrected(first, amount=5_000, date="2024-07-02"))
    assert cash_lines(may) == [("2024-05-20", BILL), ("2024-06-01", -BILL), ("2024-07-02", 5_000)]
    assert cash_lines(may, known_at=known)[1:] == [("2024-06-01", -BILL), ("2024-06-01", 6_000)]
    may.close_month("2024-07")
    may.append(gone := void(second))
    may.append(corrected(gone, event=pay_later(may)))
    assert cash_lines(may, date_from="2024-08-01") == [("2024-08-01", -5_000), ("2024-08-01", 5_000)]
    assert may.verify()


def pay_later(ledger):
    ledger.append(payment := pay("2024-09-01", 1))
    return payment["id"]


def test_a_dry_run_shows_the_totals_and_what_is_missing(may, cli):
    may.append([read("2024-05-12", 30, "B"), start(TSUYAMA, contract="H"), read("2024-05-10", 5, "H")])
    may.append(read("2024-06-10", 60))
    position = may.position()
    (found,) = cli("close", "2024-05", "--dry-run", "--json").lines
    assert (found["held"], found["not_invoiced_reads"]) == (
        1,
        [{"contract": "B", "date": "2024-05-12", "amount": BILL}],
    )
    assert {row["account"]: row["debit"] for row in found["totals"]}["cash"] == BILL
    assert "Held charges: 1. Reads not yet invoiced: 1, for 6,583 yen" in cli("close", "2024-05", "--dry-run").out
    assert (found["checkpoint"], may.position()) == (None, position)


def test_a_close_is_for_good_and_only_of_a_month_that_has_ended(may, api):
    api("/v1/closes", {"month": "2024-05"}, role="writer", status=403)
    api("/v1/events", event("period_closed", None, month="2024-05"), role="writer", status=403)
    first, position = api("/v1/closes", {"month": "2024-05"}).json(), may.position()
    again = may.close_month("2024-04")
    assert (again.was_closed, again.checkpoint, may.position()) == (True, first["checkpoint"], position)
    assert may.verify(checkpoint=first["checkpoint"])
    (close,) = (stored.event for stored in may.events(types=["period_closed"]))
    for sent, said in (
        (void(close), "closed for good"),
        (corrected(close, month="2024-03"), "closed for good"),
        (event("period_closed", None, month=month_of(clock.today())), "has not ended"),
    ):
        with pytest.raises(Refused, match=said):
            may.append(sent)


def test_a_run_fixes_the_totals_of_a_close_that_came_as_an_event(may):
    may.append([event("period_closed", None, month="2024-05"), void(PAID)])
    may.run("2024-06-06")
    (totals,) = may.events(types=["period_totals_fixed"])
    assert totals.event["accounts"][0] == {"account": "cash", "debit": "6583", "credit": "0", "balance": "6583"}


def test_verify_works_a_closes_totals_out_again(may, url, cli, tmp_path):
    since = may.verify().checkpoint
    sql(url, "UPDATE journal SET amount = amount + 1 WHERE debit = 'cash'")
    may.close_month("2024-05")
    for scope in ({}, {"since": since}):
        with pytest.raises(Broken, match=r"totals of 2024-05 .* account cash"):
            may.verify(**scope)
    cli("export", tmp_path / "log.jsonl")
    assert "totals of 2024-05" in cli("verify", tmp_path / "log.jsonl", status=1).err


def test_the_books_are_right_while_the_table_lags_and_once_it_has_caught_up(may, url, monkeypatch):
    monkeypatch.setattr(journal, "BLOCK", 4)
    may.rebuild()
    may.close_month("2024-05")
    late = pay("2024-05-25", 700)
    may.append([corrected(late, amount=800), late, void(PAID), old_balance("2024-04-01", 50, "B")])
    stored = sql(url, "SELECT count(*) FROM journal")
    with job_lock(context_of(may).database):
        assert_books_equal_a_replay(may, date(2024, 6, 30), None)
        assert_month_ties(may, "2024-06")
    assert sql(url, "SELECT count(*) FROM journal") == stored
    for position in range(may.position() - 9, may.position() + 1):
        assert_books_equal_a_replay(may, date(2024, 6, 30), position)
    assert sql(url, "SELECT sum(amount)::int FROM journal WHERE debit = 'cash'") == [(800,)]


def test_an_event_that_cannot_be_read_stops_the_books_and_not_the_run(may, url):
    may.append([pay("2024-06-06", 5), read("2024-05-10", 30, "B")])
    tamper(url, "UPDATE events SET version = 9 WHERE payload ->> 'amount' = '5'")
    report = may.run("2024-06-07")
    assert (report.invoices, report.failed) == (1, 1)
    with pytest.raises(LedgerError, match="version 9"):
        may.trial_balance()


@pytest.fixture
def paid_up(ledger):
    """Three months that were each paid before the next."""
    ledger.append(start())
    for taken in reads("2024-05", [30] * 3):
        ledger.append(taken)
        ledger.run(taken["date"])
        ledger.append(pay(taken["date"][:8] + "20", BILL) | {"id": taken["date"][5:7]})
    ledger.append(read("2024-08-10", 120))
    ledger.run("2024-08-10")
    return ledger


def test_ageing_and_the_trial_balance_read_no_history_that_is_settled(paid_up, monkeypatch):
    decoded, real = [], fetch.decoded
    monkeypatch.setattr(fetch, "decoded", lambda rows: decoded.extend(found := real(rows)) or found)
    (row,) = paid_up.receivables(as_of="2024-08-31")
    assert (row.days_1_30, row.customer) == (BILL, "見本 太郎")
    assert balances(paid_up, as_of="2024-06-15")["receivables"] == BILL
    assert len(list(paid_up.journal(month="2024-06"))) == 5
    assert [event.type for _, event in decoded] == ["contract_started", "invoice_issued"]


@pytest.mark.parametrize(
    "sent",
    [
        void({"id": "05"}),
        pay("2024-06-20", 1) | {"corrects": "06", "reason": "mistyped"},
        old_balance("2024-04-01", 500, pay_by="2024-04-05"),
        event("refund_paid", date="2024-05-21", amount=500, reason="by mistake"),
        event("debt_written_off", date="2024-05-15", amount=500, reason="given up"),
    ],
)
def test_an_event_that_reaches_into_settled_history_has_it_read_again(paid_up, sent):
    paid_up.append(sent)
    assert_books_equal_a_replay(paid_up, date(2024, 9, 30), None)


def test_an_invoice_that_is_older_than_a_settled_debt_has_that_read_again(paid_up):
    refund = event("refund_paid", date="2024-09-15", amount=500, reason="paid twice")
    paid_up.append([pay("2024-08-20", BILL + 500), refund, read("2024-09-10", 150)])
    paid_up.run("2024-09-20")
    # The credit went to the bill of 10 September, so the refund is owed again.
    (row,) = paid_up.receivables(as_of="2024-09-30")
    assert (row.not_due, row.days_1_30) == (BILL - 500, 500)


def test_a_balance_is_told_apart_into_invoiced_and_not(may, cli, api):
    may.append([read("2024-06-10", 60), read("2024-07-10", 90)])
    may.run("2024-06-15")
    statement = may.statement("C")
    assert (statement.balance, statement.invoiced_balance, statement.not_invoiced) == (2 * BILL, BILL, BILL)
    assert "6,583 yen is invoiced and unpaid, and 6,583 yen is not yet invoiced" in cli("statement", "C").out
    assert api("/v1/contracts/C").json()["not_invoiced"] == BILL
    printed = cli("receivables", "--as-of", "2024-06-30").out
    assert "見本 太郎" in printed and "total 6,583 yen" in printed
