"""A basic charge by meter size, charges that are cut to the yen separately, and a price chosen by usage ÷ capacity."""

import pytest

from ledger.errors import LedgerError
from tests.support.events import account, amounts, read, start
from tests.support.example_tariffs import published
from tests.support.invoices import check_adds_up, contents, rows

SIZES, MULTIPLES = "example-meter-sizes", "example-capacity-tables"
SPLIT = {"effective": "2024-05-01", "changeover": {"clause": "1", "rule": "split_by_days"}}


def may(tariff, usage, first_day="2024-04-11", more=(), **terms):
    return account(published(tariff), list(more), start(tariff, first_day, terms=terms), read("2024-05-10", usage))


def bill(found):
    return amounts(found, "bill")["bill/2024-05-10"]


@pytest.mark.parametrize(("size", "basic"), [("1.6", 785), ("2.5", 785), (4, 1_320), (6, 1_320), (10, 2_860)])
def test_the_size_of_the_meter_chooses_the_basic_charge(size, basic):
    assert bill(may(SIZES, 0, meter_m3_per_hour=size)) == basic


def test_a_contract_must_give_the_size(ledger):
    assert bill(may(SIZES, 0)) == "terms_missing"
    with pytest.raises(LedgerError, match="meter_m3_per_hour"):
        ledger.append([published(SIZES), start(SIZES)])


def test_each_charge_drops_its_own_fraction():
    found = may(SIZES, 22, meter_m3_per_hour=4)
    assert bill(found) == 1_320 + 3_967
    assert rows(*contents(found)) == [
        ("基本料金", "", "1,320.55"),
        ("基本料金の端数処理", "円未満切り捨て", "△0.55"),
        ("従量料金", "180.35円 × 22m³", "3,967.70"),
        ("従量料金の端数処理", "円未満切り捨て", "△0.70"),
    ]


def test_a_prorated_basic_charge_and_the_parts_of_a_split_drop_theirs_too():
    short = may(SIZES, 22, "2024-04-21", meter_m3_per_hour=4)
    assert bill(short) == 880 + 3_967  # 1,320.55 × 20 ÷ 30 = 880.36
    split = may(SIZES, 3, more=[published(SIZES, **SPLIT)], meter_m3_per_hour=4)
    assert bill(split) == (880 + 360) + (440 + 180)  # 880.36 + 360.70, and 440.18 + 180.35
    for found in short, split:
        check_adds_up(*contents(found))


@pytest.mark.parametrize(("usage", "price"), [(0, 120), (1_000, 120), (1_001, 118), (2_000, 118), (2_001, 116)])
def test_usage_over_capacity_chooses_one_price_for_all_of_it(usage, price):
    found = may(MULTIPLES, usage, capacity_m3_per_hour=10)
    assert bill(found) == 11_000 + price * usage
    check_adds_up(*contents(found))


def test_a_short_period_chooses_it_by_a_months_usage():
    # 700 m³ in 20 days is 1,050 in 30, or 105 times the capacity. 11,000 × 20 ÷ 30 + 118 × 700.
    assert bill(may(MULTIPLES, 700, "2024-04-21", capacity_m3_per_hour=10)) == 89_933
