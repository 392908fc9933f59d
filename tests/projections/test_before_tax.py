"""Prices before tax. At Mizusawa's base price, 20 m³ cost 1,200 + 180.6659 × 20 = 4,813, and 481 of tax."""

import json
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from projections.queries.outlook import outlook
from tariffs.base.steps import Sheet
from tariffs.clauses.tax import Tax, tax_within, with_tax
from tests.support.events import (
    GENERAL,
    YAMATO,
    YAMATO_TERMS,
    account,
    amounts,
    averages,
    event,
    pay,
    read,
    reads,
    reference_of,
    start,
)
from tests.support.example_tariffs import published
from tests.support.invoices import check_adds_up, contents, rows

NET = "mizusawa-general"
CITED = {"clause": "1"}
BASE_PRICES = averages("2025-04", "2025-05", lng=52_630)
APRIL = [start(NET, "2025-03-11"), read("2025-04-10", 20)]
NOTICE = [
    *averages("2025-04", lng=97_330),
    event("subsidy_announced", None, first_month="2025-04", last_month="2025-04", yen_per_m3=5),
]


@given(st.integers(0, 10**9), st.sampled_from([0, 5, 8, 10]))
def test_the_tax_found_in_a_bill_is_the_tax_that_was_added(net, percent):
    bill = with_tax(Sheet(), Tax(clause="1", percent=percent, prices="before_tax"), net)
    assert bill - net == tax_within(bill, Decimal(percent)) == net * percent // 100


def test_the_invoice_adds_the_tax_and_gives_the_price_with_tax():
    (content,) = contents(account(published(NET), NOTICE, APRIL))
    check_adds_up(content)
    assert "内訳は税抜" in content["legend"]
    assert rows(content) == [
        ("基本料金", "", "1,200.00"),
        ("従量料金", "214.5579円 × 20m³", "4,291.158"),
        ("端数処理", "円未満切り捨て", "△0.158"),
        ("消費税等", "税抜 5,491円 × 10%（円未満切り捨て）", "549"),
    ]
    assert (
        "基本料金と単位料金は税抜です（税込の適用単位料金 236.0136円）。" in content["supply"]["unit_prices"]["notes"]
    )


def test_a_discount_comes_off_before_the_tax_is_added():
    tariff = published(NET, discounts=[CITED | {"equipment": ["air_conditioning"], "percent": 5}])
    found = account(tariff, BASE_PRICES, start(NET, "2025-03-11", terms={"equipment": ["air_conditioning"]}), APRIL[1])
    # 4,813 − 241 = 4,572, which bears 457.
    assert [(charge.amount, charge.tax) for charge in found.charges] == [(5_029, 457)]
    check_adds_up(*contents(found))


def test_the_late_price_is_worked_before_tax():
    late = account(published(NET), BASE_PRICES, APRIL, pay("2025-05-20", 5_294)).charges[1]
    # 4,813 × 1.03 = 4,957, which bears 495: 5,452 − 5,294, and 495 − 481.
    assert (late.kind, late.amount, late.tax) == ("late_surcharge", 158, 14)


def fixed(prices, basic, unit, **more):
    volume = CITED | {"rates": [{"basic_yen": basic, "unit_yen": unit}]}
    return published(NET, tax=CITED | {"percent": 10, "prices": prices}, volume=volume, adjustment=None, **more)


@pytest.mark.parametrize(
    ("old", "new", "bill"),
    [
        # 1,000 + 2,400 and 600 + 1,300 are 5,300, which bears 530.
        (("before_tax", 1_500, 120), ("before_tax", 1_800, 130), 5_830),
        # 733 + 2,200 includes 266, and is 2,667 before tax. With 500 + 1,200 that is 4,367, which bears 436.
        (("with_tax", 1_100, 110), ("before_tax", 1_500, 120), 4_803),
        # 1,000 + 2,400 bears 340. The new part is 366 + 1,100.
        (("before_tax", 1_500, 120), ("with_tax", 1_100, 110), 5_206),
    ],
)
def test_a_split_of_twenty_days_and_ten_is_taxed_once(old, new, bill):
    versions = [fixed(*old), fixed(*new, effective="2025-05-01", changeover=CITED | {"rule": "split_by_days"})]
    found = account(versions, start(NET, "2025-04-11"), read("2025-05-10", 30))
    assert amounts(found, "bill") == {"bill/2025-05-10": bill}
    check_adds_up(*contents(found))


def test_penalties_from_prices_before_tax_bear_tax():
    yamato = reference_of([]).tariff(YAMATO).versions[0].version
    tax = yamato.tax.model_copy(update={"prices": "before_tax"})
    tariff = event("tariff_published", None, tariff=yamato.model_copy(update={"id": "net", "tax": tax}))
    so_far = [start("net", terms=YAMATO_TERMS, general_tariff=GENERAL), *reads("2024-05", [1_700] * 8)]
    found = outlook(account(tariff, so_far, averages("2024-05", "2024-12")), date(2024, 12, 20))
    # 400 × 77.11 = 30,844, and 1,000 × 77.11 × 1.1 = 84,821, each with 8%.
    assert [(each.amount, each.tax) for each in found.penalties] == [(33_311, 2_467), (91_606, 6_785)]
    assert [each.amount for each in found.leaving] == [239_874]  # 4 × 55,526.57 = 222,106, with 8%


def test_a_general_bill_before_tax_is_compared_with_its_tax():
    own = fixed("with_tax", 1_000, 100, id="own", clawback=CITED | {"periods": "ending_since"})
    lapse = event("eligibility_lapsed", date="2025-04-20", since="2025-04-01")
    found = account(own, published(NET), BASE_PRICES, start("own", "2025-03-11", general_tariff=NET), APRIL[1], lapse)
    assert amounts(found) == {"clawback/2025-04-20": 5_294 - 3_000}


def test_the_prices_and_the_books(ledger, cli):
    ledger.append([published(NET), *NOTICE, *APRIL])
    ledger.run(through="2025-04-30")
    prices = json.loads(cli("prices", NET, "2025-04", "--json").out)
    assert (prices["prices"], prices["unit_prices"][1]) == ("before_tax", "214.5579")
    assert prices["unit_prices_with_tax"][1] == "236.0136"
    (invoice,) = ledger.invoices("C")
    assert invoice.total == 6_040
    credits = {posting.account: posting.credit for posting in ledger.journal() if posting.credit}
    assert credits == {"sales:bill": 5_491, "consumption_tax": 549, "subsidy_income": 5 * 20}


def test_yen_off_and_fees_are_before_tax_too():
    discount = CITED | {"options": ["electricity"], "yen": 100}
    fee = CITED | {"name": "払込書発行手数料", "options": ["slip"], "yen": 200}
    opening = start(NET, "2025-03-11", terms={"options": ["electricity", "slip"]})
    found = account(published(NET, discounts=[discount], fees=[fee]), BASE_PRICES, opening, APRIL[1])
    # 4,813 − 100 + 200 = 4,913, which bears 491.
    assert [(charge.amount, charge.tax) for charge in found.charges] == [(5_404, 491)]
    check_adds_up(*contents(found))
