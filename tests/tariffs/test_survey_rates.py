"""The published results of tariffs with prices before tax or with seasons, from the files in examples/tariffs/."""

from decimal import Decimal

import pytest

from projections.queries.quoter import Quoter
from tariffs.schema.examples import Circumstances
from tests.support.events import reference_of
from tests.support.example_tariffs import example


def quoter(name, month, **asked):
    return Quoter(reference_of([]), example(name), Circumstances(month=month, **asked))


def decimals(figures):
    return tuple(map(Decimal, figures.split()))


def test_mizusawa_in_april_2025():
    april = quoter("mizusawa-general", "2025-04", average_price=97_330, subsidy_yen_per_m3=5)
    # 180.6659 + 0.086 × 447 = 219.1079, less 5 ÷ 1.1 rounded up to 4.55.
    assert april.unit_prices().unit_prices[1] == Decimal("214.5579")
    assert april.unit_prices().unit_prices_with_tax[1] == Decimal("236.0136")
    # 1,200 + 214.5579 × 20 = 5,491.158, which bears 549.
    bill = april.bill(Decimal(20))
    assert (bill.amount, bill.tax, bill.subsidy) == (6_040, 549, 100)


def test_matsue_in_may_2024():
    prices = quoter("matsue-general", "2024-05", average_price=99_400, subsidy_yen_per_m3=15).unit_prices()
    assert prices.price_change == 34_400
    assert prices.unit_prices_with_tax == decimals("282.02 274.32 266.57 258.81")
    # 241.14 + 0.084 × 344 = 270.036, cut to 270.03, less 13.64.
    assert prices.unit_prices[0] == Decimal("256.39")


def test_takikawa_in_november_2025():
    prices = quoter("takikawa-general", "2025-11", average_price=83_900).unit_prices()
    assert prices.price_change == -1_100
    assert prices.unit_prices_with_tax == decimals("638.187 482.977 426.107")


@pytest.mark.parametrize("month", ["2024-12", "2025-04"])
@pytest.mark.parametrize(
    ("usage", "bill"),
    [
        (20, 3_703),  # 759 + 147.23 × 20
        (21, 3_836),  # 1,267.20 + 122.33 × 21
        (79, 10_931),  # 1,267.20 + 122.33 × 79
        (80, 11_051),  # 1,668.92 + 117.28 × 80
    ],
)
def test_the_winter_tables_of_danran(month, usage, bill):
    assert quoter("tokyo-gunma-danran", month).bill(Decimal(usage)).amount == bill


@pytest.mark.parametrize("month", ["2024-11", "2025-05"])
def test_danran_has_other_limits_in_the_other_months(month):
    # 759 + 147.23 × 21, since the made-up table A goes to 25 m³.
    assert quoter("tokyo-gunma-danran", month).bill(Decimal(21)).amount == 3_850


@pytest.mark.parametrize(
    ("usage", "bill"),
    [
        (0, 851),
        (10, 3_988),  # 851.40 + 313.75 × 10
        (11, 4_263),  # 1,238.60 + 275.03 × 11
        (21, 6_935),  # 2,817.10 + 196.10 × 21
        (101, 22_613),  # 3,764.20 + 186.63 × 101
    ],
)
def test_the_general_tariff_of_shikoku_at_its_base_prices(usage, bill):
    assert quoter("shikoku-general", "2024-06", average_price=82_640).bill(Decimal(usage)).amount == bill
