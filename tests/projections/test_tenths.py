"""Tariffs that bill tenths of a m³. Table A is 1,000 + 500 to 6.5 m³, and table B is 1,650 + 400."""

import random
from datetime import date
from decimal import Context, Decimal, localcontext

import pytest

from gasledger import Refused
from projections.queries.outlook import outlook
from tests.support.events import (
    YAMATO,
    YAMATO_TERMS,
    account,
    averages,
    corrected,
    event,
    read,
    reads,
    reference_of,
    start,
)
from tests.support.example_tariffs import published
from tests.support.invoices import check_adds_up, contents
from tests.support.stories import in_tenths, market, story, versions_in_tenths

TARIFF = "sado-general"
RATES = [{"up_to": "6.5", "basic_yen": 1_000, "unit_yen": 500}, {"basic_yen": 1_650, "unit_yen": 400}]


def version(decimals=1, rates=RATES, kind="tables", **changes):
    return published(
        TARIFF, volume={"clause": "x", "kind": kind, "usage_decimals": decimals, "rates": rates}, **changes
    )


def opening(index, **meter):
    return start(TARIFF, meters=[{"id": "m", "index": index, **meter}])


def monthly(*indexes):
    return [read(f"2024-{month:02}-10", index) for month, index in enumerate(indexes, 5)]


def usages(*events):
    return [billed.charge.to_json()["usage_m3"] for billed in account(*events).bills]


def bills(*events):
    return [billed.charge.amount for billed in account(*events).bills]


def test_each_index_is_cut_before_subtracting():
    events = opening("10.09"), monthly("12.81", "12.89", "19.3", "25.9")
    assert usages(version(), *events) == ["2.8", "0", "6.5", "6.6"]
    assert bills(version(), *events) == [1_000 + 1_400, 1_000, 1_000 + 3_250, 1_650 + 2_640]
    assert usages(version(0), *events) == [2, 0, 7, 6]


def test_a_roll_over_and_a_replacement_keep_their_tenths():
    replaced = event("meter_replaced", date="2024-05-20", final_index="2.55", new_meter={"id": "n", "index": "0.39"})
    # 1.2 + 1,000 − 998.7, and then (2.5 − 1.2) + (4.0 − 0.3).
    assert usages(version(), opening("998.7", digits=3), replaced, monthly("1.2", 4)) == ["2.5", "5"]


def test_an_over_estimate_is_shared_with_the_odd_tenth_later():
    events = read("2024-05-10", 9, estimated=True), read("2024-06-10", "5.7")
    assert usages(version(), opening(0), *events) == ["2.8", "2.9"]


def test_a_change_of_decimals_loses_no_gas_and_bills_none_twice():
    versions = [version(0), version(effective="2024-06-01"), version(0, effective="2024-07-01")]
    # The indexes count as 10, 20, 30.9, 40 and 50.
    assert usages(versions, opening("10.7"), monthly("20.4", "30.9", "40.2", "50.5")) == [10, "10.9", "9.1", 10]
    assert usages(versions, opening("10.7"), monthly("20.4", "30.7", "30.9", "31.5")) == [10, "10.7", 0, "0.3"]


def test_a_first_bill_on_the_old_terms_has_their_decimals():
    new = version(effective="2024-06-01", changeover={"clause": "x", "rule": "old_terms_first_bill"})
    assert usages(version(0), new, opening(0), monthly("2.5", "5.5", "8.5")) == [2, 3, "3.5"]


def test_a_split_gives_the_odd_tenth_to_the_lower_price():
    dearer = [RATES[0] | {"unit_yen": 600}, RATES[1]]
    new = version(rates=dearer, effective="2024-05-01", changeover={"clause": "x", "rule": "split_by_days"})
    # 2.8 × 10 ÷ 30 is cut to 0.9. So 666.66… + 500 × 1.9, and 333.33… + 600 × 0.9.
    assert bills(version(), new, opening(0), monthly("2.8")) == [1_616 + 873]


def test_a_monthly_equivalent_is_cut_to_tenths():
    scaled = version(proration={"clause": "x", "method": "monthly_equivalent"})
    # 2.9 × 30 ÷ 20 is cut to 4.3. So 666.66 + 500 × 4.3 × 20 ÷ 30 = 2,099.99….
    assert bills(scaled, opening(0), read("2024-04-30", "2.9")) == [2_099]


def test_the_invoice_prints_every_usage_with_its_tenth():
    content = contents(account(version(), opening("1000.2"), monthly("1003.2")))[0]
    check_adds_up(content)
    assert content["supply"]["meters"]["rows"] == [["m", "", "1,000.2", "1,003.2", "3.0"]]


def test_every_invoice_of_the_stories_adds_up():
    reference, fractional = reference_of([*market(random.Random(1)), *versions_in_tenths()]), 0
    for seed in range(12):
        found = account(in_tenths(story(seed)), reference=reference)
        fractional += sum(billed.period.usage_m3 % 1 > 0 for billed in found.bills)
        for content in contents(found):
            check_adds_up(content)
    assert fractional > 30


def test_an_outlook_counts_tenths():
    found = outlook(account(version(), opening("10.5"), monthly("13.3")), date(2024, 5, 10)).to_json()
    assert (found["usage_so_far_m3"], found["usage_projected_m3"]) == ("2.8", "33.6")
    assert outlook(account(version(), opening("10.5")), date(2024, 4, 20)).to_json()["usage_so_far_m3"] == "0"


def test_an_outlook_in_whole_m3_goes_on_from_the_last_read():
    found = outlook(account(version(0), opening("10.5"), monthly("13.3")), date(2024, 5, 10)).to_json()
    assert (found["usage_so_far_m3"], found["usage_projected_m3"]) == (3, 36)


def test_a_shortfall_and_its_margin_count_tenths():
    shared = [*versions_in_tenths(), *averages("2024-07", "2025-06")]
    year = reads("2024-07", [2_000] * 11 + [Decimal("3999.7")])
    contract = start(YAMATO, "2024-06-11", terms=YAMATO_TERMS, general_tariff="example-general")
    # 0.3 m³ short of the take of 26,000, at 77.11 yen.
    penalties = account(shared, contract, year).years[0].penalties
    assert [charge.formula_amount for charge in penalties if charge.kind == "take_shortfall"] == [23]
    # With the last month's 3,000 m³ as planned, the year comes to 25,999.7.
    so_far = account(shared, contract, reads("2024-07", [2_000] * 10 + [Decimal("2999.7")]))
    take = outlook(so_far, date(2025, 5, 10)).thresholds[0]
    assert take.to_json()["margin_m3"] == "0.3" and "0.3 m³" in take.advice


def test_a_read_that_runs_backwards_in_its_tenths_is_refused(ledger):
    ledger.append([version(), opening(0), *monthly("2.8")])
    with pytest.raises(Refused, match=r"2\.5.*2\.8"):
        ledger.append([read("2024-06-10", "2.5")])
    ledger.append([read("2024-06-10", "2.8")])


def test_a_stored_read_that_a_new_version_makes_run_backwards_holds_its_bill(ledger):
    wrong = read("2024-06-10", "2.5")
    ledger.append([version(0), opening(0), *monthly("2.8"), wrong])
    ledger.append([version(effective="2024-05-01")])
    assert [charge.reason for charge in ledger.statement("C").charges] == [None, "read_missing"]
    ledger.append([corrected(wrong, index="3.5")])
    assert [charge.amount for charge in ledger.statement("C").charges] == [2_400, 1_350]


@pytest.mark.parametrize(
    ("tariff", "index", "warned"),
    [
        (version(0), "2.8", True),
        (version(0), "2.0", False),
        (version(), "2.8", False),
        (version(0, [RATES[0] | {"up_to": 6}, RATES[1]]), "2.8", False),
    ],
)
def test_a_fraction_that_fractional_limits_would_drop_gets_a_warning(ledger, tariff, index, warned):
    ledger.append([tariff, opening(0)])
    warnings = ledger.append(monthly(index)).warnings
    assert ["2.8 counts as 2" in warning.cause for warning in warnings] == [True] * warned


def test_a_year_in_tenths_is_stored_once_and_verifies_in_any_decimal_context(ledger):
    ledger.append([version(), opening(0), *reads("2024-05", [Decimal("100.1")] * 12)])
    with localcontext(Context(prec=3)):
        ledger.run("2025-04-30")
        assert ledger.statement("C").charges[-1].to_json()["usage_m3"] == "100.1"
    ledger.run("2025-04-30")
    settled = [each.event for each in ledger.events(types=["contract_year_settled"])]
    assert [each["usage_m3"] for each in settled] == ["1201.2"]
    assert ledger.verify().ok
