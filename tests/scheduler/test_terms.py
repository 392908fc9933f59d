"""Runs on tariffs that go by a mandate, the count of bills or the day of the run, or that have an old tax rate."""

from datetime import date

from gasledger.api import context_of
from gasledger.services.forget import forget
from tests.support.events import corrected, end, event, pay, read, start
from tests.support.example_tariffs import published
from tests.support.mandates import mandate
from tests.support.snapshots import mark_snapshots, resumed_contracts
from tests.support.tables import assert_equals_a_replay

TARIFF, FROM_INVOICE = "example-discounts-and-fees", "example-days-from-invoice"
CITED = {"clause": "1"}
OLD_RATE = {"tax": CITED | {"percent": 8}}


def bill_and_pay(ledger, month):
    """Bills 30 m³, which cost 1,000 + 150 × 30 = 5,500 before any discount. May has the first read."""
    ledger.append(read(f"2024-{month:02}-10", 30 * (month - 4)))
    total = ledger.run(f"2024-{month:02}-12").total
    ledger.append(pay(f"2024-{month:02}-20", total))
    return total


def test_a_snapshot_keeps_the_mandate_and_the_count_of_bills(ledger, url):
    discounts = [CITED | {"options": ["direct_debit"], "yen": 110}, CITED | {"first_bills": 3, "yen": 1_000}]
    ledger.append([published(TARIFF, discounts=discounts), start(TARIFF), mandate("2024-04-11")])
    assert [bill_and_pay(ledger, month) for month in (5, 6, 7)] == [4_390] * 3
    assert mark_snapshots(url) == 1
    assert (bill_and_pay(ledger, 8), resumed_contracts(url)) == (5_390, {"C"})
    ledger.append(event("debit_mandate_ended", date="2024-08-25"))
    assert [bill_and_pay(ledger, month) for month in (9, 10)] == [5_500] * 2
    assert ledger.verify().invoices == 6


def test_a_mandate_that_is_dated_back_corrects_the_bills_that_a_snapshot_had_summed_up(ledger):
    ledger.append([published(TARIFF, discounts=[CITED | {"options": ["direct_debit"], "yen": 110}]), start(TARIFF)])
    assert [bill_and_pay(ledger, month) for month in (5, 6, 7)] == [5_500] * 3
    ledger.append(mandate("2024-06-01"))
    assert ledger.run("2024-07-25").total == -110 * 2


def test_a_corrected_mandate_keeps_its_place_among_those_of_its_day_in_a_snapshot(ledger):
    ledger.append([published(TARIFF, discounts=[CITED | {"options": ["direct_debit"], "yen": 110}]), start(TARIFF)])
    ledger.append([given := mandate("2024-04-11"), event("debit_mandate_ended", date="2024-04-11")])
    ledger.append(corrected(given, account=given["account"] | {"branch_code": "002"}))
    assert [bill_and_pay(ledger, month) for month in (5, 6, 7)] == [5_500] * 3


def test_a_mandate_that_is_recorded_late_corrects_the_bill_and_forgetting_it_does_not(ledger, url):
    ledger.append([published("ogaki-general"), start("ogaki-general"), read("2024-05-10", 29), end("2024-05-10")])
    assert ledger.run("2024-05-12").total == 7_326
    ledger.append(given := mandate("2024-05-01"))
    assert ledger.run("2024-05-13").total == -110
    assert list(ledger.invoices())[-1].causes == (given["id"],)
    ledger.append(pay("2024-05-20", 7_216))
    ledger.run("2024-05-20")
    forget(context_of(ledger), "C")
    ledger.run("2024-05-20")
    assert_equals_a_replay(ledger, url, "2024-05-20")
    assert ledger.statement("C").balance == 0


def test_an_option_that_no_clause_asks_for_gets_a_warning(ledger):
    appended = ledger.append([published(TARIFF), start(TARIFF, terms={"options": ["paper_slips", "electricity"]})])
    (warning,) = appended.warnings
    assert warning.code == "option_unused"
    assert "paper_slip" in warning.message.replace("paper_slips", "")


def test_days_that_are_counted_from_the_invoice(ledger, url):
    ledger.append([published(FROM_INVOICE), start(FROM_INVOICE), first := read("2024-05-10", 30)])
    assert ledger.statement("C").charges[0].pay_by is None
    ledger.run("2024-05-15")
    ledger.append([corrected(first, index=29), pay("2024-06-04", 5_350), read("2024-06-10", 59)])
    ledger.run("2024-06-11")
    ledger.append([pay("2024-07-02", 5_500), read("2024-07-10", 89)])
    # Only June's bill was paid late, which adds 3% of 5,500.
    assert ledger.run("2024-07-10").total == 5_500 + 165
    deadlines = [charge.pay_by for charge in ledger.statement("C").charges if charge.kind == "bill"]
    assert deadlines == [date(2024, 6, 4), date(2024, 7, 1), date(2024, 7, 30)]
    assert_equals_a_replay(ledger, url, "2024-07-10")
    assert ledger.verify().invoices == 4


def notices(ledger, **when):
    return [item.key for item in ledger.attention(**when) if item.kind == "notice"]


def test_an_invoice_at_an_old_tax_rate_is_reported_and_listed_until_it_is_corrected(ledger, url):
    ledger.append([published(TARIFF, **OLD_RATE), start(TARIFF), read("2024-05-10", 30)])
    assert (ledger.run("2024-05-12", dry_run=True).wrong_tax_rate, notices(ledger)) == (1, [])
    assert ledger.run("2024-05-12").to_json()["wrong_tax_rate"] == 1
    assert notices(ledger) == notices(ledger, as_of="2024-05-12") == ["tax_rate/2024-05-10"]
    assert_equals_a_replay(ledger, url, "2024-05-12")
    ledger.append(published(TARIFF, effective="2024-04-01"))
    assert notices(ledger) == ["tax_rate/2024-05-10"]
    report = ledger.run("2024-05-13")
    assert (report.corrections, report.wrong_tax_rate, notices(ledger)) == (1, 0, [])


def test_each_invoice_at_an_old_tax_rate_is_acknowledged_by_itself(ledger, url):
    ledger.append([published(TARIFF, **OLD_RATE), start(TARIFF)])
    ledger.append(event("notice_acknowledged", date="2024-05-10", notice="tax_rate/2024-05-10", reason="known"))
    for month in (5, 6, 7):
        bill_and_pay(ledger, month)
    assert notices(ledger) == ["tax_rate/2024-06-10", "tax_rate/2024-07-10"]
    ledger.run("2024-07-20")
    assert_equals_a_replay(ledger, url, "2024-07-20")


def test_edition_1_reports_an_old_tax_rate_and_does_not_list_it(ledger):
    ledger.append(event("rules_adopted", None, edition=1, effective="2024-01-01"))
    ledger.append([published(TARIFF, **OLD_RATE), start(TARIFF), read("2024-05-10", 30)])
    assert (ledger.run("2024-05-12").wrong_tax_rate, notices(ledger)) == (1, [])
