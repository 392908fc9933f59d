"""Lists and reminders leave paid invoices unread only where these cannot matter. May's bill is due by 30 May."""

from datetime import date

import pytest

from gasledger import Ledger
from gasledger.api import context_of
from ledger.events.collections import ReminderIssued
from projections.queries.view import View
from projections.read_models import books
from tests.support.events import corrected, event, pay, read, start
from tests.support.money_files import policy
from tests.support.servers import tamper

# Yurihonjo, 30 m³ in summer: 2,904 + 122.648 × 30 = 6,583.44.
BILL = 6_583
START, READ = start(), read("2024-05-10", 30)


@pytest.fixture
def billed(ledger):
    ledger.append([START, READ])
    ledger.run("2024-05-10")
    return ledger


def now(ledger):
    return View.at(context_of(ledger).database)


def statuses(ledger, **point):
    return [(invoice.status, invoice.unpaid) for invoice in ledger.invoices(**point)]


def test_an_invoice_that_is_paid_was_unpaid_the_day_before(billed):
    billed.append(pay("2024-05-20", BILL))
    assert statuses(billed) == [("paid", 0)]
    assert statuses(billed, as_of="2024-05-19") == [("unpaid", BILL)]


def test_an_invoice_that_is_written_off_is_not_listed_as_paid(billed):
    billed.append(event("debt_written_off", date="2024-06-20", amount=BILL, reason="gone away"))
    assert statuses(billed) == [("written_off", 0)]


def test_a_debt_that_the_journal_has_not_reached_is_aged(billed):
    billed.append(payment := pay("2024-05-20", BILL))
    billed.run("2024-05-20")
    billed.append(event("payment_returned", date="2024-05-25", payment=payment["id"], reason="bounced"))
    assert [row.days_1_30 for row in books.aged(now(billed), None, date(2024, 6, 1))] == [BILL]


def test_after_a_transfer_the_reminder_of_a_correction_goes_to_whoever_paid_its_original(url):
    # Edition 1 gives the correction itself to the new holder.
    tamper(url, "DELETE FROM events WHERE type = 'rules_adopted'")
    transfer = event("contract_transferred", date="2024-05-21", customer={"name": "架空 新子"})
    with Ledger(url) as ledger:
        ledger.append([START, READ, policy()])
        ledger.run("2024-05-10")
        ledger.append([pay("2024-05-20", BILL), transfer, corrected(READ, index=40)])
        ledger.run("2024-05-25")
        # The correction, invoice 2, is payable with June's bill.
        ledger.append(read("2024-06-10", 70))
        ledger.run("2024-06-10")
        ledger.run("2024-07-15")
        reminders = now(ledger).history("C").of(ReminderIssued)
    assert {(sent.invoice, sent.customer_event) for sent in reminders} == {(2, START["id"]), (3, transfer["id"])}
