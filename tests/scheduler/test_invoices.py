"""On Yurihonjo in summer a bill is 2,904 yen + 122.648 a m³: 6,583 for 30 m³, 7,809 for 40 and 5,356 for 20."""

import pytest

from tests.support.events import (
    TSUYAMA,
    YAMATO,
    YAMATO_TERMS,
    agree,
    amounts,
    averages,
    corrected,
    end,
    event,
    pay,
    read,
    reads,
    start,
    void,
)
from tests.support.tables import lines

MAY, JUNE, JULY = reads("2024-05", [30, 30, 30])


def test_a_late_charge_is_collected_with_the_next_bill_and_tax_is_rounded_once(ledger):
    ledger.append([start(), MAY, read("2024-06-10", 61), pay("2024-06-01", 6_583)])
    assert ledger.run("2024-06-30").invoices == 2
    first, second = ledger.invoices("C")
    assert (first.number, str(first.date), lines(first)) == (1, "2024-05-10", [("bill/2024-05-10", 6_583)])
    assert lines(second) == [("bill/2024-06-10", 6_706), ("late_surcharge/2024-05-10", 197)]
    assert (second.total, second.tax) == (6_903, 627)


def test_a_run_that_repeats_another_adds_nothing_and_looks_at_no_contract(ledger):
    ledger.append([start(), MAY, JUNE])
    position = ledger.run("2024-06-30").position
    for day in ("2024-06-30", "2024-05-15"):
        again = ledger.run(day)
        assert (again.invoices, again.contracts, again.position) == (0, 0, position)


def test_a_run_stops_at_its_day_and_a_later_one_goes_on(ledger):
    ledger.append([start(), MAY, JUNE, JULY])
    assert [ledger.run(day).invoices for day in ("2024-05-09", "2024-06-10", "2024-07-09", "2024-07-10")] == [
        0,
        2,
        0,
        1,
    ]


def test_a_dry_run_reports_what_a_run_then_does(ledger):
    position = ledger.append([start(), MAY, JUNE, start(TSUYAMA, contract="T"), read("2024-05-10", 5, "T")]).position
    dry = ledger.run("2024-06-30", dry_run=True)
    assert ledger.position() == position
    real = ledger.run("2024-06-30")
    assert (dry.invoices, dry.total, dry.held) == (real.invoices, real.total, real.held) == (2, 13_166, 1)


def test_an_old_read_that_is_corrected_corrects_both_its_bills(ledger):
    ledger.append([start(), MAY, JUNE, JULY])
    known = ledger.run("2024-07-31").position
    ledger.append(correction := corrected(MAY, index=40))
    assert ledger.run("2024-10-01").corrections == 2
    found = [
        (invoice.original, lines(invoice), invoice.lines[0].previous, invoice.causes)
        for invoice in ledger.invoices("C")
    ][3:]
    assert found == [
        (1, [("bill/2024-05-10", 7_809 - 6_583)], 6_583, (correction["id"],)),
        (2, [("bill/2024-06-10", 5_356 - 6_583)], 6_583, (correction["id"],)),
    ]
    assert [charge.amount for charge in ledger.statement("C", known_at=known).charges] == [6_583] * 3
    assert ledger.verify().invoices == 5


def test_a_corrected_price_wins_and_the_first_stands_as_known_before(ledger, url):
    (first,) = averages("2024-05", lng=78_300)
    ledger.append([start(TSUYAMA), read("2024-05-10", 10), first])
    known = ledger.run("2024-05-31").position
    ledger.append(corrected(first, lng=79_300, propane=79_300))
    report = ledger.run("2024-05-31")
    # The average rises 1,000 yen above the base: 0.088 × 10 × 1.1 = 0.968 on 282.59.
    assert [str(ledger.prices(TSUYAMA, "2024-05", known_at=at).unit_prices[0]) for at in (known, None)] == [
        "282.59",
        "283.55",
    ]
    assert (report.corrections, report.total) == (1, 3_696 - 3_687)


def test_a_rise_found_later_never_makes_a_punctual_payer_late(ledger):
    ledger.append([start(), MAY, JUNE, pay("2024-05-30", 6_583), pay("2024-07-01", 6_583)])
    ledger.run("2024-07-05")
    ledger.append(corrected(MAY, index=40))
    assert amounts(ledger.statement("C")) == {}
    ledger.run("2024-07-06")
    ledger.append([JULY, pay("2024-07-30", 6_583 + 1_226 - 1_227)])
    assert (amounts(ledger.statement("C")), ledger.statement("C").balance) == ({}, 0)


def test_a_late_charge_is_worked_on_the_lower_of_the_two_bills(ledger):
    ledger.append([start(), MAY])
    ledger.run("2024-05-10")
    ledger.append([pay("2024-06-05", 7_809), higher := corrected(MAY, index=40)])
    assert amounts(ledger.statement("C")) == {"late_surcharge/2024-05-10": 197}
    ledger.append(corrected(higher, index=20))
    assert amounts(ledger.statement("C")) == {"late_surcharge/2024-05-10": 160}


def test_a_bill_that_a_run_held_counts_its_days_from_the_run_that_issues_it(ledger):
    ledger.append([start(TSUYAMA), read("2024-05-10", 10)])
    held = ledger.run("2024-05-11")
    assert (held.invoices, held.held, held.held_charges[0].reason) == (0, 1, "prices_missing")
    assert "2024-04 lack the imports of lng" in held.prices_missing[0]
    ledger.append(averages("2024-05", lng=78_300))
    ledger.run("2024-05-21")
    ledger.append(pay("2024-06-10", 3_687))
    (bill,) = ledger.statement("C").charges
    assert str(bill.pay_by) == str(next(ledger.invoices("C")).pay_by) == "2024-06-10"


def test_so_does_a_bill_whose_read_came_after_a_run_had_passed_its_deadline(ledger):
    ledger.append([start(), start(contract="D")])
    ledger.run("2024-06-15")
    ledger.append([MAY, read("2024-06-10", 30, "D")])
    ledger.run("2024-06-18")
    assert [str(invoice.pay_by) for invoice in ledger.invoices()] == ["2024-07-08", "2024-07-01"]


def test_a_payment_that_names_an_invoice_settles_that_one(ledger):
    ledger.append([start(), MAY, JUNE])
    ledger.run("2024-06-10")
    ledger.append(pay("2024-06-20", 6_583, invoice=2))
    assert [charge.paid_on and str(charge.paid_on) for charge in ledger.statement("C").charges] == [None, "2024-06-20"]


def test_a_last_invoice_carries_everything_and_what_arises_later_has_its_own(ledger):
    ledger.append([start(YAMATO, terms=YAMATO_TERMS), read("2024-05-10", 0), end("2024-05-10"), *averages("2024-05")])
    ledger.append(pay("2024-07-01", 55_526))
    ledger.run("2024-07-31")
    assert [lines(invoice) for invoice in ledger.invoices("C")] == [
        [("bill/2024-05-10", 55_526), ("termination/2024-05-10", 610_792)],  # 11 × 55,526.57
        [("late_surcharge/2024-05-10", 1_665)],
    ]


def test_a_waiver_and_a_voided_contract_are_taken_back_by_corrections(ledger):
    events = [start(), MAY, JUNE, pay("2024-06-01", 6_583), agree("2024-07-01", "late_surcharge/2024-05-10", 0)]
    ledger.append(events)
    ledger.run("2024-06-30")
    assert ledger.run("2024-07-01").total == -197
    ledger.append(map(void, events))
    ledger.run("2024-07-02")
    assert sum(invoice.total for invoice in ledger.invoices("C")) == 0
    ledger.verify()


def test_earlier_invoices_keep_the_earlier_name_and_searches_combine(ledger):
    transfer = event("contract_transferred", date="2024-05-20", customer={"name": "ＡＢＣ　商店", "id": "K-7"})
    ledger.append([start(), MAY, read("2024-06-10", 70), read("2024-07-10", 100), transfer])
    ledger.run("2024-07-31")

    def numbers(**search):
        return [invoice.number for invoice in ledger.invoices(**search)]

    assert numbers(customer="見本") == [1]
    assert numbers(customer="abc商店") == numbers(customer="K-7") == [2, 3]
    assert numbers(customer="商店", max_total=7_000) == [3]
    assert numbers(date_from="2024-05-10", date_to="2024-06-10", min_total=6_584) == [2]
    assert numbers(customer="%") == numbers(customer="'; --") == []


def test_each_contract_year_is_settled_once_also_when_nothing_is_owed(ledger):
    year = reads("2024-05", [30] * 24)
    ledger.append([start(), *year])
    assert [ledger.run(day).years_settled for day in ("2025-04-09", "2026-05-01", "2026-06-01")] == [0, 2, 0]
    ledger.append(corrected(year[-1], index=730))
    ledger.run("2026-06-01")
    settled = [stored.event for stored in ledger.events(types=["contract_year_settled"])]
    assert [(year["date"], year.get("revision", 0), year["usage_m3"]) for year in settled] == [
        ("2025-04-10", 0, 360),
        ("2026-04-10", 0, 360),
        ("2026-04-10", 1, 370),
    ]
    assert settled[0]["billed"] == 8 * 6_583 + 4 * 7_969


def test_a_read_on_the_day_that_a_run_has_only_reached_keeps_its_deadline(ledger):
    ledger.append(start())
    ledger.run("2024-05-30")
    ledger.append(MAY)
    ledger.run("2024-05-29")
    assert str(next(ledger.invoices()).pay_by) == "2024-05-30"


@pytest.mark.parametrize(("moved_to", "pay_by"), [("2024-05-09", "2024-05-30"), ("2024-05-11", "2024-05-31")])
@pytest.mark.parametrize(("paid", "surcharge"), [("2024-05-30", 0), ("2024-06-05", 197)])
def test_correcting_the_date_of_a_read_makes_nobody_late_or_punctual(ledger, moved_to, pay_by, paid, surcharge):
    ledger.append([start(), MAY])
    ledger.run("2024-05-30")
    ledger.append([pay(paid, 6_583), corrected(MAY, date=moved_to)])
    for _ in range(2):
        bill, *late = ledger.statement("C").charges
        assert (str(bill.pay_by), str(bill.paid_on), sum(charge.amount for charge in late)) == (pay_by, paid, surcharge)
        ledger.run("2024-07-06")
    assert sum(invoice.total for invoice in ledger.invoices()) == 6_583
    ledger.verify()


def test_a_charge_is_paid_on_the_day_of_its_last_yen(ledger):
    ledger.append([start(), MAY, pay("2024-06-01", 6_583 + 197)])
    ledger.run("2024-06-02")
    assert [str(charge.paid_on) for charge in ledger.statement("C").charges] == ["2024-06-01"] * 2
    ledger.append(corrected(MAY, index=40))
    ledger.run("2024-06-03")
    assert ledger.statement("C").charges[0].paid_on is None
    ledger.append(pay("2024-06-09", 1_226))
    assert str(ledger.statement("C").charges[0].paid_on) == "2024-06-09"
