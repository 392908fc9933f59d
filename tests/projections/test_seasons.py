"""Rates by season, and the off season that the general tariff bills.

At 4 m³/h, 60 m³ cost 5,500 + 100 × 60 = 11,500 in the season, and 1,210 + 187 × 60 = 12,430 on example-general.
"""

from datetime import date
from decimal import Decimal

import pytest

from projections.queries.outlook import outlook
from projections.queries.prices import FigureMissing, prices_for
from projections.queries.quote import quotes
from projections.queries.whatif import compare
from tariffs.schema.examples import QuoteCircumstances
from tests.support.events import (
    GENERAL,
    YURIHONJO,
    account,
    amounts,
    averages,
    end,
    event,
    pay,
    read,
    reads,
    reference_of,
    start,
)
from tests.support.example_tariffs import example, published
from tests.support.invoices import check_adds_up, contents

SUMMER, WINTER_PRICE = "chichibu-summer-air-conditioning", "yamato-small-air-conditioning"
CITED = {"clause": "1"}
TERMS = {"capacity_m3_per_hour": 4}
BASE_PRICES = averages("2024-05", "2025-04", lng=65_000)
SPLIT = {"effective": "2024-12-01", "changeover": CITED | {"rule": "split_by_days"}}
FROM_JANUARY = {"off_season": CITED | {"months": [1, 2, 3]}}


def summer(day="2024-10-11", general=GENERAL):
    return start(SUMMER, day, terms=TERMS, general_tariff=general)


def bills(found):
    return list(amounts(found, "bill").values())


def test_one_adjustment_serves_each_season():
    # 10,000 yen above the base adds 0.081 × 100 × 1.1 = 8.91 to 140 in March, and to 110 in April.
    prices = averages("2025-03", "2025-04", lng=80_000)
    found = account(published(WINTER_PRICE), prices, start(WINTER_PRICE, "2025-02-11"), reads("2025-03", [100, 100]))
    assert bills(found) == [17_091, 14_091]
    march, april = (content["supply"]["unit_prices"]["notes"] for content in contents(found))
    assert "12～3月分の料金表を適用しています。" in march
    assert "4～11月分の料金表を適用しています。" in april


def test_the_season_goes_by_the_billing_month_and_the_adjustment_by_the_calendar():
    prices = [*averages("2025-03", lng=70_000), *averages("2025-04", lng=80_000)]
    late = read("2025-04-01", 100, billing_month="2025-03")
    assert bills(account(published(WINTER_PRICE), prices, start(WINTER_PRICE, "2025-03-03"), late)) == [17_091]


def test_each_version_of_a_split_has_its_own_seasons():
    volume = CITED | {"rates": [{"months": [1, 2], "unit_yen": 150}, {"unit_yen": 120}]}
    versions = [published(WINTER_PRICE), published(WINTER_PRICE, **SPLIT, volume=volume)]
    found = account(
        versions, averages("2024-12", lng=70_000), start(WINTER_PRICE, "2024-11-11"), read("2024-12-10", 30)
    )
    # 2,200 × 20 ÷ 30 + 140 × 20 = 4,266, and 2,200 × 10 ÷ 30 + 120 × 10 = 1,933.
    assert bills(found) == [6_199]
    check_adds_up(*contents(found))


def test_the_general_tariff_bills_the_off_season_and_the_invoice_says_so():
    found = account(published(SUMMER), BASE_PRICES, summer(), reads("2024-11", [60] * 6))
    assert bills(found) == [11_500, *[12_430] * 4, 11_500]
    november, december, *_ = contents(found)
    check_adds_up(december)
    assert ["適用期間外" in str(content) for content in (november, december)] == [False, True]


def test_an_off_season_bill_has_the_general_tariffs_terms_of_payment():
    found = account(
        published(SUMMER), summer("2024-11-11", YURIHONJO), read("2024-12-10", 0), pay("2025-02-01", 99_999)
    )
    # 20 days and a surcharge, where the summer tariff has 30 days and none.
    assert found.bills[0].charge.pay_by == date(2024, 12, 30)
    assert list(amounts(found)) == ["late_surcharge/2024-12-10"]


@pytest.mark.parametrize("general", [None, SUMMER])
def test_an_off_season_with_no_tariff_to_bill_it_is_held(general):
    found = account(published(SUMMER), BASE_PRICES, summer(general=general), reads("2024-11", [60, 60]))
    assert bills(found) == [11_500, "general_tariff_missing"]


@pytest.mark.parametrize(
    ("old", "new", "bill"),
    [
        # 1,210 × 20 ÷ 30 + 187 × 40 = 8,286, and 5,500 × 10 ÷ 30 + 100 × 20 = 3,833.
        ({}, FROM_JANUARY, 12_119),
        # 5,500 × 20 ÷ 30 + 100 × 40 = 7,666, and 1,210 × 10 ÷ 30 + 187 × 20 = 4,143.
        (FROM_JANUARY, {}, 11_809),
        ({}, {}, 12_430),
    ],
)
def test_the_general_tariff_stands_in_for_a_version_of_a_split_that_is_out_of_season(old, new, bill):
    versions = [published(SUMMER, **old), published(SUMMER, **SPLIT, **new)]
    found = account(versions, BASE_PRICES, summer("2024-11-11"), read("2024-12-10", 60))
    assert bills(found) == [bill]
    check_adds_up(*contents(found))


def test_leaving_owes_the_basic_charge_of_the_remaining_months_in_season():
    ending = {"termination": CITED | {"causes": ["customer_request"]}}
    tariff = published(SUMMER, contract_year=CITED, ending=ending)
    found = account(tariff, BASE_PRICES, summer("2024-04-11"), reads("2024-05", [60] * 9), end("2025-01-10"))
    # Of February, March and April, only April.
    assert amounts(found) == {"termination/2025-01-10": 5_500}


def test_a_year_that_ends_out_of_season_still_has_its_own_penalty_at_its_own_price():
    tariff = published(SUMMER, contract_year=CITED, penalties={"take_shortfall": CITED})
    terms = TERMS | {"monthly_m3": [100] * 12, "annual_take_m3": 1_000}
    events = tariff, averages("2024-01", "2025-01", lng=65_000)
    events += start(SUMMER, "2024-01-11", terms=terms, general_tariff=GENERAL), reads("2024-02", [60] * 12)
    assert amounts(account(*events)) == {"take_shortfall/2025-01-10": 28_000}  # (1,000 − 720) × 100
    # With eleven months read and 100 m³ planned for the last: (1,000 − 760) × 100.
    ahead = outlook(account(*events[:3], events[3][:11]), date(2024, 12, 20))
    assert [(charge.kind, charge.amount) for charge in ahead.penalties] == [("take_shortfall", 24_000)]


def test_a_general_bill_follows_the_general_tariffs_seasons():
    lapse = event("eligibility_lapsed", date="2025-04-20", since="2025-03-01")
    tariff = published(SUMMER, off_season=None, clawback=CITED | {"periods": "ending_since"})
    general = published(WINTER_PRICE, adjustment=None)
    found = account(
        tariff, general, BASE_PRICES, summer("2025-02-11", WINTER_PRICE), reads("2025-03", [500] * 2), lapse
    )
    # (2,200 + 140 × 500) + (2,200 + 110 × 500) − 2 × (5,500 + 100 × 500).
    assert amounts(found) == {"clawback/2025-04-20": 18_400}


def test_a_contract_on_a_general_tariff_is_compared_as_if_it_stayed_there_out_of_season():
    found = account(
        published(SUMMER), BASE_PRICES, start(GENERAL, "2024-10-11", terms=TERMS), reads("2024-11", [60] * 2)
    )
    assert [each.total for each in compare(found.history, found.reference, [SUMMER])] == [2 * 12_430, 11_500 + 12_430]


def test_there_are_no_prices_out_of_season():
    with pytest.raises(FigureMissing, match=r"off season .*; ask for that tariff's prices") as error:
        prices_for(reference_of([published(SUMMER), *BASE_PRICES]), SUMMER, "2024-12")
    assert error.value.code == "off_season"


@pytest.mark.parametrize("changes", [{}, {"adjustment": None}])
def test_a_quotes_average_price_serves_the_general_tariff_too(changes):
    asked = QuoteCircumstances(month="2024-12", terms=TERMS, general_tariff=GENERAL, average_price=75_000)
    (quote,) = quotes(reference_of([]), example(SUMMER, **changes), [Decimal(60)], asked)
    assert quote.amount == 12_971  # 1,210 + (187 + 0.082 × 100 × 1.1) × 60


def test_a_correction_of_the_general_tariff_corrects_the_off_season(ledger):
    general = published(WINTER_PRICE, adjustment=None)
    ledger.append([published(SUMMER), general, *BASE_PRICES, summer(general=WINTER_PRICE), *reads("2024-11", [60] * 3)])
    ledger.run(through="2025-01-31")
    volume = CITED | {"rates": [{"unit_yen": 150}]}
    dearer = published(WINTER_PRICE, adjustment=None, volume=volume)
    ledger.append([dearer | {"corrects": general["id"], "reason": "a mistake"}])
    ledger.run(through="2025-02-01")
    # 2,200 + 140 × 60, and then 10 more for each m³.
    assert [invoice.total for invoice in ledger.invoices("C")] == [11_500, 10_600, 10_600, 600, 600]
    assert ledger.verify().ok


def test_the_off_season_has_the_general_tariffs_discounts():
    general = published(WINTER_PRICE, adjustment=None, discounts=[CITED | {"options": ["electricity"], "yen": 100}])
    opening = start(SUMMER, "2024-10-11", terms=TERMS | {"options": ["electricity"]}, general_tariff=WINTER_PRICE)
    found = account(published(SUMMER), general, BASE_PRICES, opening, reads("2024-11", [60, 60]))
    assert bills(found) == [11_500, 2_200 + 140 * 60 - 100]
