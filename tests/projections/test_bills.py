"""Expected amounts are worked beside each test from the tariffs' printed figures."""

import decimal

import pytest

from tariffs.schema.files import BUNDLED, parse_tariff
from tests.support.events import (
    GENERAL,
    HOKKAIDO,
    SHIKOKU,
    TSUYAMA,
    account,
    amounts,
    averages,
    end,
    event,
    read,
    start,
)


def bills(*events, **options):
    return [charge for charge in account(*events, **options).charges if charge.kind == "bill"]


def usages(*events):
    return [bill.usage_m3 for bill in bills(*events)]


def yurihonjo_version(*replacements):
    text = (BUNDLED / "yurihonjo-home-cogeneration.toml").read_text(encoding="utf-8")
    for old, new in replacements:
        text = text.replace(old, new)
    return event("tariff_published", None, tariff=parse_tariff(text))


def test_money_is_never_a_binary_float():
    version = yurihonjo_version(("2023-04-01", "2024-01-01"), ("122.648", "135.70"))
    assert bills(start(), read("2024-05-10", 30), version)[0].amount == 2_904 + 4_071


def test_the_callers_decimal_context_changes_nothing():
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP):
        assert bills(start(), read("2024-05-10", 30))[0].amount == 6_583  # 2,904 + 122.648 × 30


@pytest.mark.parametrize(
    ("day", "new_supply", "amount"),
    [
        ("2024-05-04", False, 2_323),  # 24 days: 2,904 × 24 ÷ 30
        ("2024-05-05", False, 2_904),
        ("2024-05-15", False, 2_904),
        ("2024-05-16", False, 3_484),  # 36 days
        ("2024-05-09", True, 2_807),  # 29 days
        ("2024-05-10", True, 2_904),
    ],
)
def test_proration_begins_exactly_at_its_limits(day, new_supply, amount):
    assert bills(start(new_supply=new_supply), read(day, 0))[0].amount == amount


def test_a_prorated_period_chooses_its_table_by_a_months_usage():
    # 10 m³ in 15 days is 20 a month, so table C: 3,532.98 ÷ 2 + 131.23 × 10. The prices are at the base.
    assert bills(start(TSUYAMA), read("2024-04-25", 10), averages("2024-04", lng=78_300))[0].amount == 3_078


def test_fractions_of_an_index_are_dropped_before_subtracting():
    assert usages(start(meters=[{"id": "m", "index": "10.9"}]), read("2024-05-10", "40.1")) == [30]


def test_a_meter_rolls_over():
    assert usages(start(meters=[{"id": "m", "index": 9_990, "digits": 4}]), read("2024-05-10", 15)) == [25]


def test_a_replacement_on_a_read_day_comes_before_the_read():
    replaced = event("meter_replaced", date="2024-05-10", final_index=20, new_meter={"id": "n", "index": 500})
    assert usages(start(), read("2024-05-10", 503), replaced) == [23]


def test_several_meters_add_up_and_each_has_its_basic_charge():
    contract = start(meters=[{"id": "a", "index": 0}, {"id": "b", "index": 100}])
    first = read("2024-05-10", 10, meter="a")
    assert amounts(account(contract, first), "bill") == {"bill/2024-05-10": "read_missing"}
    assert bills(contract, first, read("2024-05-10", 120, meter="b"))[0].amount == 9_487  # 2,904 × 2 + 3,679.44


def test_an_estimate_that_was_too_high_is_halved_with_the_odd_m3_to_the_later():
    assert usages(start(), read("2024-05-10", 50, estimated=True), read("2024-06-10", 41)) == [20, 21]
    assert usages(start(), read("2024-05-10", 50, estimated=True), read("2024-06-10", 50)) == [50, 0]


def test_the_halving_takes_in_a_replacement_and_any_earlier_estimate_that_was_too_high():
    first = read("2024-05-10", 100, estimated=True)
    replaced = event("meter_replaced", date="2024-05-20", final_index=60, new_meter={"id": "n", "index": 0})
    assert usages(start(), first, replaced, read("2024-06-10", 50)) == [55, 55]
    second = read("2024-06-10", 200, estimated=True)
    assert usages(start(), first, second, read("2024-07-10", 92)) == [30, 31, 31]
    assert usages(start(), first, second, read("2024-07-10", 150)) == [100, 25, 25]


def test_an_estimate_that_wrongly_rolled_over_is_halved_too():
    contract = start(meters=[{"id": "m", "index": 9_980, "digits": 4}])
    assert usages(contract, read("2024-05-10", 10, estimated=True), read("2024-06-10", 9_995)) == [7, 8]


def test_a_named_billing_month_decides_the_season():
    contract = start(day="2024-11-01")
    assert bills(contract, read("2024-12-01", 0))[0].amount == 4_290
    assert bills(contract, read("2024-12-01", 0, billing_month="2024-11"))[0].amount == 2_904


@pytest.mark.parametrize(
    ("read_day", "pay_by"),
    [("2024-04-13", "2024-05-07"), ("2024-12-11", "2025-01-06"), ("2024-12-10", "2024-12-30")],
)
def test_a_deadline_moves_past_weekends_holidays_and_the_new_year(read_day, pay_by):
    assert str(bills(start(), read(read_day, 0))[0].pay_by) == pay_by


def test_a_bill_is_held_without_its_prices_or_a_tariff_version():
    assert bills(start(TSUYAMA), read("2024-05-10", 5))[0].reason == "prices_missing"
    held = bills(start(day="2020-01-01"), read("2020-02-01", 5))[0]
    assert (held.reason, held.amount, held.tax) == ("tariff_version_missing", None, None)


def test_by_default_the_version_of_the_last_day_bills():
    version = yurihonjo_version(("2023-04-01", "2024-05-10"), ("122.648", "100"))
    assert bills(start(), read("2024-05-10", 30), version)[0].amount == 5_904


def test_old_terms_apply_to_the_first_bill_of_the_month_of_a_change_only():
    market = averages("2019-10", lng=65_000)
    first, second = bills(start(GENERAL, "2019-09-02"), read("2019-10-01", 10), read("2019-10-31", 20), market)
    assert (first.amount, first.tax, first.warnings) == (756 + 2_052, 208, ())
    assert (second.amount, second.tax) == (770 + 2_090, 260)


def test_a_period_is_split_by_days_between_two_versions():
    # 21 old and 10 new days; 31 m³ is table B in both. The new price is the dearer, and takes 10 m³.
    # 1,320 × 21 ÷ 31 + 181.50 × 21 = 4,705.69; 1,210 × 10 ÷ 31 + 187 × 10 = 2,260.32.
    assert (
        bills(start(GENERAL, "2024-03-11"), read("2024-04-10", 31), averages("2024-04", lng=65_000))[0].amount == 6_965
    )


def test_a_tax_rate_that_is_out_of_date_gets_a_warning():
    contract = start(HOKKAIDO, terms={"capacity_m3_per_hour": 1})
    assert "10% since 2019-10-01" in bills(contract, read("2024-05-10", 0), averages("2024-05"))[0].warnings[0]


def test_equipment_counts_from_the_first_period_that_begins_after_its_notice():
    contract = start(SHIKOKU, terms={"capacity_m3_per_hour": 20})
    notice = event("equipment_changed", date="2024-04-11", equipment=["air_conditioning"])
    found = bills(contract, notice, read("2024-05-10", 0), read("2024-06-10", 0), averages("2024-05", "2024-06"))
    assert [bill.amount for bill in found] == [11_110, 11_110 - 556]  # 555.50 × 20; 5%, rounded up


def test_a_curtailment_is_divided_at_the_midnight_that_ends_the_read_day():
    contract = start(HOKKAIDO, terms={"capacity_m3_per_hour": 10})
    cut = event("curtailment_recorded", start="2024-05-10T12:00", end="2024-05-10T21:00Z", average_m3_per_hour=5)
    found = bills(contract, cut, read("2024-05-10", 0), read("2024-06-09", 0), averages("2024-05", "2024-06"))
    assert [bill.amount for bill in found] == [14_726, 14_788]  # 14,850 less 12 and 6 hours of 720, at half


def test_start_change_and_termination_on_one_day_cost_one_basic_charge():
    contract = start(HOKKAIDO, terms={"capacity_m3_per_hour": 10})
    change = event("contract_changed", effective="2024-04-11", terms={"capacity_m3_per_hour": 5})
    found = bills(contract, change, end("2024-04-11"), read("2024-04-11", 0), averages("2024-04"))
    assert [bill.amount for bill in found] == [3_240 + 1_161 * 5]


def test_the_steps_lead_back_to_every_event_used():
    events = [start(TSUYAMA), read("2024-05-10", 5), *averages("2024-05")]
    cited = {each for step in bills(*events)[0].steps for each in step.events}
    assert cited >= {each["id"] for each in events} | {f"ledger:tariff/{TSUYAMA}/2019-10-01"}


@pytest.mark.parametrize(("output", "discount"), [({}, 0), ({"generator_kw": "2.9"}, 0), ({"generator_kw": 3}, 556)])
def test_a_fuel_cell_earns_the_cogeneration_discount_from_3_kw(output, discount):
    contract = start(SHIKOKU, terms={"capacity_m3_per_hour": 20, "equipment": ["fuel_cell"], **output})
    assert bills(contract, read("2024-05-10", 0), averages("2024-05"))[0].amount == 11_110 - discount
