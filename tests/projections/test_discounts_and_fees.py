"""Discounts, fees and deadlines on a contract's bills. On the made-up tariff, 30 m³ cost 1,000 + 150 × 30 = 5,500."""

from datetime import date

import pytest

from projections.queries.whatif import compare
from tests.support.events import account, amounts, end, event, read, reads, start
from tests.support.example_tariffs import published
from tests.support.invoices import check_adds_up, contents, rows
from tests.support.mandates import mandate

TARIFF, OGAKI = "example-discounts-and-fees", "ogaki-general"
CITED = {"clause": "1"}


def contract(options=(), equipment=(), day="2024-04-11"):
    return start(TARIFF, day, terms={"options": list(options), "equipment": list(equipment)})


def bills(found):
    return list(amounts(found, "bill").values())


def with_discounts(*discounts, **changes):
    return published(TARIFF, discounts=[CITED | discount for discount in discounts], **changes)


def test_the_best_percentage_comes_first_then_the_yen_and_then_the_fees():
    options = ["electricity", "new_house", "paper_slip", "payment_slip"]
    found = account(
        published(TARIFF), contract(options, ["floor_heating", "hob"], "2024-10-11"), reads("2024-11", [31] * 2)
    )
    # Of 5,650: 2% is 113 in November, and 5% is 282.5 in December. 3.30 × 31 is 102.3.
    assert bills(found) == [5_650 - 113 - 100 - 103 + 385, 5_650 - 282 - 100 - 103 + 385]
    december = contents(found)[1]
    check_adds_up(december)
    assert [(label, yen) for label, _, yen in rows(december)[2:]] == [
        ("割引額（床暖房・12、1、2、3月分）", "△282"),
        ("電気セット割", "△100"),
        ("新築割", "△103"),
        ("検針票発行手数料", "165"),
        ("払込票発行手数料", "220"),
    ]


def test_the_percentage_that_takes_most_off_after_its_limit_applies():
    tariff = with_discounts({"percent": 3}, {"percent": 6, "max_yen": 100})
    assert bills(account(tariff, contract(), read("2024-05-10", 30))) == [5_500 - 165]


def test_discounts_stop_at_zero_and_the_fee_is_still_owed():
    found = account(with_discounts({"yen": 900}, {"yen": 800}), contract(["paper_slip"]), read("2024-05-10", 0))
    assert bills(found) == [165]
    check_adds_up(contents(found)[0])


def test_amounts_in_yen_are_not_prorated():
    found = account(
        published(TARIFF), contract(["electricity", "paper_slip"]), read("2024-04-25", 10), end("2024-04-25")
    )
    assert bills(found) == [500 + 1_500 - 100 + 165]


def test_tax_is_added_after_discounts_and_fees():
    tariff = published(TARIFF, tax=CITED | {"percent": 10, "prices": "before_tax"})
    found = account(tariff, contract(["electricity", "paper_slip"]), read("2024-05-10", 30))
    assert (bills(found), found.charges[0].tax) == ([5_565 + 556], 556)
    check_adds_up(contents(found)[0])


def test_a_split_period_has_the_new_versions_discounts_and_fees_once():
    new = with_discounts({"yen": 300}, effective="2024-04-26", changeover=CITED | {"rule": "split_by_days"})
    found = account(published(TARIFF), new, contract(["electricity", "paper_slip"]), read("2024-05-10", 30))
    assert bills(found) == [5_500 - 300 + 165]
    check_adds_up(contents(found)[0])


def test_only_the_first_twelve_bills_have_their_discount():
    found = account(published(TARIFF), contract(["new_house"]), reads("2024-05", [30] * 13))
    assert bills(found) == [5_500 - 99] * 12 + [5_500]


def test_a_change_replaces_the_options():
    change = event("contract_changed", effective="2024-05-11", terms={"options": []})
    assert bills(account(published(TARIFF), contract(["paper_slip"]), change, reads("2024-05", [30] * 2))) == [
        5_665,
        5_500,
    ]


@pytest.mark.parametrize(
    "ending",
    [
        event("debit_mandate_ended", date="2024-07-10"),
        event("contract_transferred", date="2024-07-10", customer={"name": "見本 花子"}),
    ],
)
def test_direct_debit_is_true_while_a_mandate_stands_on_the_read_day(ending):
    found = account(published(OGAKI), start(OGAKI), mandate("2024-06-10"), ending, reads("2024-05", [29] * 3))
    assert bills(found) == [7_326, 7_216, 7_326]


def test_another_tariff_is_compared_with_the_mandate():
    found = account(published(TARIFF), published(OGAKI), contract(), mandate("2024-04-11"), read("2024-05-10", 29))
    assert [each.total for each in compare(found.history, found.reference, [OGAKI])] == [5_350, 7_216]


@pytest.mark.parametrize(
    ("read_day", "day_of_month", "pay_by"),
    [
        ("2024-04-30", 6, date(2024, 6, 6)),
        ("2024-05-10", 6, date(2024, 7, 8)),  # 6 July is a Saturday
        ("2024-12-10", 31, date(2025, 2, 28)),
    ],
)
def test_a_deadline_in_the_second_month(read_day, day_of_month, pay_by):
    tariff = published(TARIFF, payment=CITED | {"months_later": 2, "day_of_month": day_of_month})
    assert account(tariff, contract(), read(read_day, 30)).charges[0].pay_by == pay_by
