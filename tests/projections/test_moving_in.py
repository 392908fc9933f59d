"""Taking a contract over from another system. On Yurihonjo, 30 m³ in summer cost 2,904 + 122.648 × 30 = 6,583."""

from datetime import date

import pytest

from gasledger import Ledger, Refused
from projections.account.notices import held_charges
from tests.support.events import (
    GENERAL,
    YAMATO,
    YAMATO_TERMS,
    account,
    agree,
    amounts,
    averages,
    corrected,
    end,
    event,
    old_balance,
    pay,
    read,
    reads,
    start,
    void,
)
from tests.support.tables import assert_equals_a_replay, lines

PRICES = averages("2024-05", "2025-12")
BILL = 6_583
# 55,526.57 + 77.11 × 3,000 = 286,856.57
YAMATO_BILL = 286_856
ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_type": "ordinary", "account_number": "1234567"}


def yamato(**fields):
    return start(YAMATO, terms=YAMATO_TERMS, general_tariff=GENERAL, **fields)


def refusal(ledger, *events):
    with pytest.raises(Refused) as refused:
        ledger.append(events)
    return [(fault.field, fault.code) for fault in refused.value.faults]


def test_a_customer_on_plan_gets_no_old_invoice_and_no_penalty(ledger, url):
    ledger.append([*PRICES, yamato(billed_elsewhere_through="2025-01-10"), *reads("2024-05", [3_000] * 12)])
    ledger.run("2025-04-30")
    assert [lines(invoice) for invoice in ledger.invoices()] == [
        [(f"bill/2025-{month:02}-10", YAMATO_BILL)] for month in (2, 3, 4)
    ]
    statement = ledger.statement("C")
    assert [charge.status for charge in statement.charges] == ["billed_elsewhere"] * 9 + ["due"] * 3
    assert statement.balance == 3 * YAMATO_BILL == sum(row.total for row in ledger.receivables())
    assert min(posting.date for posting in ledger.journal()) == date(2025, 2, 10)
    assert ledger.verify().invoices == 3
    assert_equals_a_replay(ledger, url, "2025-04-30")


def test_usage_that_was_billed_elsewhere_counts_toward_a_penalty():
    found = account(yamato(billed_elsewhere_through="2025-01-10"), reads("2024-05", [2_000] * 12), PRICES)
    # 26,000 − 24,000 = 2,000 m³ short, at 77.11.
    assert amounts(found) == {"take_shortfall/2025-04-10": 154_220}


def test_what_was_billed_elsewhere_takes_no_payment_and_needs_no_attention():
    moved = start(billed_elsewhere_through="2024-06-10")
    found = account(moved, reads("2024-05", [30] * 3), pay("2024-07-20", BILL))
    assert [charge.paid_on for charge in found.charges] == [None, None, date(2024, 7, 20)]
    assert (found.balance, amounts(found)) == (0, {})
    assert held_charges(account(yamato(billed_elsewhere_through="2024-05-10"), read("2024-05-10", 9))) == []


def test_a_take_over_day_needs_its_read(ledger):
    moved = start(billed_elsewhere_through="2024-05-15")
    assert refusal(ledger, moved, *reads("2024-05", [30] * 2)) == [("billed_elsewhere_through", "read_missing")]
    assert refusal(ledger, moved, end("2024-05-10"))[0][1] == "outside_contract"
    assert refusal(ledger, start(billed_elsewhere_through="2024-04-09")) == [("billed_elsewhere_through", "invalid")]
    assert [warning.code for warning in ledger.append(moved).warnings] == ["read_missing"]
    assert refusal(ledger, read("2024-06-10", 60))[0][1] == "read_missing"
    assert not ledger.append([read("2024-05-15", 30), read("2024-06-10", 60)]).warnings


def test_a_take_over_day_that_is_moved_later_takes_the_invoice_back(ledger):
    ledger.append([moved := start(billed_elsewhere_through="2024-05-10"), *reads("2024-05", [30] * 2)])
    ledger.run("2024-06-15")
    ledger.append(corrected(moved, billed_elsewhere_through="2024-06-10"))
    assert ledger.run("2024-06-15").total == -BILL
    assert ledger.verify().invoices == 2


def test_a_short_first_year_holds_its_penalties_in_edition_2():
    story = [yamato(day="2025-01-11", first_year_ends="2025-04"), *reads("2025-02", [3_000] * 3), *PRICES]
    key = "take_shortfall/2025-04-10"
    assert amounts(account(story))[key] == "year_incomplete"
    assert key not in amounts(account(story, agree("2025-04-20", key, 0)))
    assert isinstance(
        amounts(account(story, event("rules_adopted", None, edition=1, effective="2020-01-01")))[key], int
    )
    whole = account(yamato(first_year_ends="2025-04"), reads("2024-05", [2_000] * 12), PRICES)
    assert amounts(whole) == {key: 154_220}


def test_an_old_debt_is_paid_first_and_brings_no_late_charge():
    debt = old_balance("2024-05-20", 5_000, pay_by="2024-03-31")
    story = [start(), read("2024-05-10", 30), debt]
    found = account(story, pay("2024-05-25", BILL))
    assert ([(each.key, each.unpaid) for each in found.allocation.debts], found.balance) == (
        [("bill/2024-05-10", 5_000)],
        5_000,
    )
    assert amounts(account(story, pay("2024-05-25", BILL + 5_000))) == {}


def test_an_old_credit_pays_the_first_bill():
    found = account(start(), old_balance("2024-04-01", -7_000), read("2024-05-10", 30))
    assert (found.charges[0].paid_on, found.balance) == (date(2024, 5, 10), BILL - 7_000)


def test_old_balances_are_booked_aged_debited_and_seen_from_any_time(ledger, url):
    debts = [
        old_balance("2024-04-01", 3_000, pay_by="2024-02-20"),
        old_balance("2024-04-01", 4_000, pay_by="2024-04-30"),
    ]
    holder = {"holder": "ﾐﾎﾝ"}
    before = ledger.append(
        [
            start(),
            event("debit_consignor_registered", None, consignor_code="0000012345", account=ACCOUNT | holder),
            event("debit_mandate_given", date="2024-04-11", account=ACCOUNT | holder),
        ]
    ).position
    ledger.append([*debts, pay("2024-04-15", 1_000, brought_forward=debts[1]["id"])])
    assert {row.account: row.balance for row in ledger.trial_balance(as_of="2024-04-01")} == {
        "receivables": 7_000,
        "opening_balance": -7_000,
    }
    assert not list(ledger.trial_balance(known_at=before))
    (aged,) = ledger.receivables(as_of="2024-04-20")
    assert (aged.not_due, aged.days_31_60, aged.total) == (3_000, 3_000, 6_000)
    assert ledger.request_debits("2024-04-26").total == 6_000
    ledger.append(void(debts[0]))
    assert ledger.statement("C").balance == 3_000
    ledger.run("2024-04-30")
    assert ledger.verify()
    assert_equals_a_replay(ledger, url, "2024-04-30")


def test_invoice_numbers_go_on_from_the_old_ones_also_after_a_restore(ledger, cli, empty_url, tmp_path, monkeypatch):
    numbering = event("invoice_numbering_set", None, next_number=52_001)
    ledger.append(
        [event("invoice_numbering_set", None, next_number=7), numbering, start(), *reads("2024-05", [30] * 3)]
    )
    ledger.run("2024-06-15")
    assert refusal(ledger, numbering | {"id": "again"}) == [("next_number", "already_billed")]
    assert refusal(ledger, void(numbering)) == [("event", "already_billed")]
    cli("export", tmp_path / "log.jsonl")
    monkeypatch.setenv("GASLEDGER_DATABASE_URL", empty_url)
    cli("restore", tmp_path / "log.jsonl")
    with Ledger(empty_url) as restored:
        restored.run("2024-07-15")
        assert [invoice.number for invoice in restored.invoices()] == [52_001, 52_002, 52_003]
        assert restored.verify().invoices == 3


def test_a_contract_is_forgotten_only_once_its_old_debt_is_settled(ledger, cli):
    ledger.append([start(), read("2024-05-10", 30), end("2024-05-10"), old_balance("2024-04-01", 500)])
    ledger.run("2024-05-15")
    ledger.append(pay("2024-05-20", BILL))
    assert "500" in cli("forget", "C", status=1).err
    ledger.append(pay("2024-05-21", 500))
    cli("forget", "C")
    assert ledger.verify().invoices == 1
