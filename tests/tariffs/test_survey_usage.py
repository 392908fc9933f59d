"""The published results of tariffs with tenths of a m³ or their own proration, from the files in examples/tariffs/."""

from decimal import Decimal

import pytest

from projections.queries.quoter import Quoter
from tariffs.schema.examples import Circumstances
from tests.support.events import account, read, reference_of, start
from tests.support.example_tariffs import example, published


def quoter(name, month, **asked):
    return Quoter(reference_of([]), example(name), Circumstances(month=month, **asked))


def test_tomakomai_in_march_2024():
    # The subsidy of that month does not apply.
    march = quoter("tomakomai-ci-town", "2024-03", average_price=93_480, subsidy_yen_per_m3=15)
    # 525.64 + 0.215 × 59 = 538.325.
    assert march.unit_prices().unit_prices[0] == Decimal("538.32")
    # 1,000 + 538.32 × 2.8 = 2,507.296, which bears 250.
    bill = march.bill(Decimal("2.8"))
    assert (bill.usage_m3, bill.amount, bill.tax, bill.subsidy) == (Decimal("2.8"), 2_757, 250, 0)


@pytest.mark.parametrize(
    ("usage", "days", "bill"),
    [
        (30, 30, 4_969),  # 1,056 + 130.46 × 30
        (30, 45, 4_969),  # no long period is prorated
        (30, 20, 4_617),  # 1,056 × 20 ÷ 30 + 130.46 × 30
        (20, 30, 3_665),  # 759 + 145.31 × 20
        (200, 30, 26_884),  # 1,232 + 128.26 × 200
        (500, 30, 64_372),  # 1,892 + 124.96 × 500
        (800, 30, 99_220),  # 6,292 + 116.16 × 800
        (801, 30, 99_328),  # 12,452 + 108.46 × 801
    ],
)
def test_tokyo_at_its_base_prices(usage, days, bill):
    assert quoter("tokyo-general", "2024-06", days=days).bill(Decimal(usage)).amount == bill


@pytest.mark.parametrize(
    ("day", "delayed", "bill"),
    [
        ("2022-05-10", False, 5_343),  # 990 + 362.75 × 12
        ("2022-05-17", True, 5_343),  # 37 days, by the company's doing
        ("2022-05-17", False, 5_574),  # 990 × 37 ÷ 30 + 4,353
        ("2022-05-04", True, 5_145),  # a short period is still prorated: 990 × 24 ÷ 30 + 4,353
    ],
)
def test_sado_in_may_2022(day, delayed, bill):
    events = published("sado-general"), start("sado-general", "2022-04-11"), read(day, 12, delayed_by_company=delayed)
    assert account(*events).bills[0].charge.amount == bill
