"""Reminders and stop notices. The read of 10 May is invoiced at 6,583 yen, and is due by 30 May."""

from datetime import date, timedelta
from io import BytesIO

import pytest
from pypdf import PdfReader

from gasledger import Broken, NotFound
from ledger.events.codec import encode
from tests.support.events import YURIHONJO, corrected, end, event, old_balance, one_off, pay, read, start
from tests.support.mandates import mandate
from tests.support.money_files import consignor, policy
from tests.support.price_notices import subsidy

BILL = 6_583
READ = read("2024-05-10", 30)


@pytest.fixture
def billed(ledger):
    ledger.append([start(), READ])
    ledger.run("2024-05-10")
    return ledger


def sent(ledger):
    return [
        (f"{row.date:%m-%d}", row.stage, row.stop_day and f"{row.stop_day:%m-%d}") for row in ledger.report("reminders")
    ]


def notices(ledger, **point):
    return [(item.reason, str(item.date)) for item in ledger.attention(**point) if item.kind == "notice"]


def status(ledger, day=None):
    return [(row.amount, row.status) for row in ledger.report("overdue", as_of=day)]


def test_with_no_policy_nothing_is_issued_and_the_jobs_are_as_before(billed, cli):
    assert "reminders" not in billed.run("2024-09-01").to_json()
    assert (sent(billed), notices(billed), "collections" in cli("jobs").out) == ([], [], False)
    (row,) = billed.report("overdue", as_of="2024-08-09")
    assert (row.amount, str(row.since), row.days, row.invoices, status(billed, "2024-05-30")) == (
        (BILL, "2024-05-30", 71, "1", [])
    )


def test_each_stage_is_issued_once_on_its_day_and_only_a_person_stops_supply(billed, cli):
    billed.append(policy())
    assert (billed.run("2024-06-09", dry_run=True).reminders, sent(billed)) == (1, [])
    for day in ("06-08", "06-09", "06-09", "06-13", "06-14", "06-23", "06-24", "07-30"):
        billed.run(f"2024-{day}")
    # 50 days after the read is 29 June.
    assert sent(billed) == [
        ("06-09", "reminder", None),
        ("06-14", "stop_notice_1", "06-29"),
        ("06-24", "stop_notice_2", "06-29"),
    ]
    assert (notices(billed, as_of="2024-06-28"), status(billed, "2024-06-28")) == ([], [(BILL, "overdue")])
    assert (notices(billed), status(billed)) == ([("may_stop", "2024-06-29")], [(BILL, "may_stop")])
    assert "collections" in cli("jobs").out
    billed.append([read("2024-07-01", 60), event("supply_stopped", date="2024-07-01")])
    assert (notices(billed), status(billed)) == ([], [(BILL, "stopped")])
    billed.append(pay("2024-07-02", BILL))
    assert (notices(billed), status(billed)) == ([("should_resume", "2024-07-02")], [(0, "should_resume")])
    billed.append(event("supply_resumed", date="2024-07-03"))
    assert (notices(billed), status(billed), billed.verify().invoices) == ([], [], 1)


def test_a_write_off_is_no_reason_to_resume_supply(billed):
    lost = event("debt_written_off", date="2024-09-01", amount=BILL, reason="no contact")
    billed.append([event("supply_stopped", date="2024-05-10"), lost])
    assert (notices(billed), status(billed)) == ([], [(0, "stopped")])
    billed.append(pay("2024-10-01", BILL))
    assert notices(billed) == [("should_resume", "2024-10-01")]


def test_late_notices_move_the_day_and_it_is_not_listed_before_it_has_come(billed, monkeypatch):
    billed.append(policy())
    for day in ("06-20", "06-29", "07-02"):
        billed.run(f"2024-{day}")
    assert sent(billed)[1:] == [("06-20", "stop_notice_1", "07-05"), ("07-02", "stop_notice_2", "07-07")]
    for days, listed in ((-1, []), (0, [("may_stop", "2024-07-07")])):
        monkeypatch.setattr("ledger.clock.today", lambda days=days: date(2024, 7, 7) + timedelta(days))
        assert notices(billed) == listed


def test_nothing_is_issued_while_a_debit_is_at_the_bank(billed):
    billed.append([policy(), consignor(), mandate("2024-04-11")])
    billed.request_debits("2024-06-27")
    assert (billed.run("2024-06-26").reminders, status(billed)) == (0, [(BILL, "debit_at_bank")])
    billed.append(event("debit_failed", date="2024-06-27", amount=BILL, cause="no_funds", request=1, invoice=1))
    report = billed.run("2024-06-28")
    assert (report.reminders, report.stop_notices) == (1, 1)


def test_only_what_is_known_to_be_owed_is_asked_for(billed):
    # 20 m³ cost 2,904 + 2,452.96.
    billed.append([policy(), corrected(READ, index=20), one_off("2024-05-20", -356)])
    assert status(billed) == [(5_000, "overdue")]
    billed.run("2024-06-09")
    assert [row.amount for row in billed.report("reminders")] == [5_000]


def test_a_correction_that_arrives_during_the_run_lowers_its_reminder(billed):
    billed.append([policy(), pay("2024-05-20", 1)])
    billed.run("2024-06-09", progress=lambda _: billed.append(corrected(READ, index=20)))
    assert [row.amount for row in billed.report("reminders")] == [5_356 - 1]


def test_a_rebate_that_arrives_during_the_run_lowers_its_reminder(billed):
    billed.append([policy(), pay("2024-05-20", 1)])
    rebate = subsidy(10, "2024-05", funded_by="company", tariffs=[YURIHONJO])
    billed.run("2024-06-09", progress=lambda _: billed.append(rebate))
    assert [row.amount for row in billed.report("reminders")] == [BILL - 10 * 30 - 1]


def test_an_earlier_holder_and_an_ended_contract_are_reminded_but_nobody_is_stopped_for_them(billed):
    billed.append([policy(), event("contract_transferred", date="2024-05-11", customer={"name": "架空 新子"})])
    billed.append([start(contract="E"), old_balance("2024-04-10", 900, "E"), end("2024-04-30", contract="E")])
    billed.run("2024-08-01")
    assert [(row.contract, row.stage, row.invoice) for row in billed.report("reminders")] == [
        ("C", "reminder", 1),
        ("E", "reminder", None),
    ]
    assert "見本 太郎" in PdfReader(BytesIO(billed.reminders_pdf("2024-08-01"))).pages[0].extract_text()


def test_the_letters_say_what_is_owed_and_when_supply_may_be_stopped(billed, cli, api, tmp_path):
    billed.append(policy())
    billed.run("2024-06-14")
    cli("reminders", "--day", "2024-06-14", "-o", path := tmp_path / "letters.pdf")
    reminder, notice = (page.extract_text().replace(" ", "") for page in PdfReader(path).pages)
    assert all(words in reminder for words in ("督促状", "6,583", "2024年5月30日", "第1号"))
    assert "2024年6月29日以降" in notice and "供給停止" not in reminder
    assert api("/v1/reminders/pdf?day=2024-06-14").content.startswith(b"%PDF")
    with pytest.raises(NotFound):
        billed.reminders_pdf("2024-06-15")


def test_verify_works_a_reminder_out_again(billed, monkeypatch):
    billed.append(policy())
    with monkeypatch.context() as patched:
        patched.setattr(
            "scheduler.jobs.collections.encode", lambda draft: encode(draft.model_copy(update={"amount": 9}))
        )
        billed.run("2024-06-09")
    with pytest.raises(Broken, match="the reminder of 2024-06-09"):
        billed.verify()
