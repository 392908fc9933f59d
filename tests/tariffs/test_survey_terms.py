"""The published discounts and deadlines, and the discounts, fees and deadlines that a file may not have."""

from datetime import date
from decimal import Decimal

import pytest
from pydantic import ValidationError

from projections.queries.quoter import Quoter
from tariffs.schema.examples import Circumstances
from tests.support.events import HOKKAIDO, account, averages, read, reference_of, start
from tests.support.example_tariffs import example

MADE_UP = "example-discounts-and-fees"
ONE, TWO = ["bath_dryer"], ["bath_dryer", "condensing_boiler"]
CITED = {"clause": "1"}


def bill(name, usage, month="2025-01", **asked):
    return Quoter(reference_of([]), example(name), Circumstances(month=month, **asked)).bill(Decimal(usage))


def test_ogaki_with_and_without_direct_debit():
    assert bill("ogaki-general", 29, terms={"options": ["direct_debit"]}).amount == 7_216
    assert bill("ogaki-general", 29).amount == 7_326


@pytest.mark.parametrize(
    ("equipment", "usage", "amount"),
    [
        (ONE, 100, 13_396 - 402),
        (TWO, 100, 13_396 - 804),
        (ONE, 1_000, 118_948 - 2_619),
        (TWO, 1_000, 118_948 - 5_238),
        (TWO, 0, 759),
    ],
)
def test_the_discounts_of_danran(equipment, usage, amount):
    assert bill("tokyo-gunma-danran", usage, terms={"equipment": equipment}).amount == amount


def test_hokkaido_is_closed_on_29_and_30_december():
    contract = start(HOKKAIDO, "2025-10-31", terms={"capacity_m3_per_hour": 10})
    found = account(averages("2025-11"), contract, read("2025-11-29", 100))
    assert found.charges[0].pay_by == date(2026, 1, 5)


@pytest.mark.parametrize(
    ("asked", "discount"),
    [
        ({}, 0),
        ({"new_supply": True}, 99),
        ({"bill_number": 1}, 99),
        ({"bill_number": 12}, 99),
        ({"bill_number": 13}, 0),
    ],
)
def test_a_quote_has_a_discount_on_the_first_bills_only_if_it_is_one_of_them(asked, discount):
    # 1,000 + 150 × 30, and 3.30 × 30.
    assert bill(MADE_UP, 30, terms={"options": ["new_house"]}, **asked).amount == 5_500 - discount


def test_a_new_supply_is_the_first_bill():
    with pytest.raises(ValidationError, match="is bill 1"):
        Circumstances(month="2025-01", new_supply=True, bill_number=2)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"discounts": [CITED]}, "exactly one of"),
        ({"discounts": [CITED | {"percent": 3, "yen": 100}]}, "exactly one of"),
        ({"discounts": [CITED | {"percent": 3}, CITED | {"percent": 4}]}, "same equipment"),
        ({"discounts": [CITED | {"percent": 3, "max_yen": "10.5"}]}, "whole number of yen"),
        ({"fees": [CITED | {"name": "手数料", "yen": "10.5"}]}, "whole number of yen"),
        ({"payment": CITED | {"days": 30, "months_later": 1, "day_of_month": 6}}, "either days"),
        ({"payment": CITED | {"months_later": 1}}, "either days"),
    ],
)
def test_a_clause_with_no_meaning_is_refused(changes, reason):
    with pytest.raises(ValidationError, match=reason):
        example(MADE_UP, **changes)
