"""Penalties, leaving and eligibility. Expected amounts are worked beside each test from the printed clauses."""

import pytest

from projections.account.notices import notices
from tests.support.events import (
    GENERAL,
    HOKKAIDO,
    SHIKOKU,
    YAMATO,
    YAMATO_TERMS,
    account,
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

PRICES = averages("2024-05", "2026-06")
TAKE = "take_shortfall/2025-04-10"


def yamato(**fields):
    return start(YAMATO, terms=YAMATO_TERMS, **fields)


def peak_hour(day, m3):
    return event("load_recorded", date=day, max_hourly_m3=m3)


def change(effective, capacity, **fields):
    return event("contract_changed", effective=effective, terms={"capacity_m3_per_hour": capacity}, **fields)


def spans(found):
    return [(str(year.first_day), year.end_month, year.ended_by) for year in found.years]


def test_a_take_shortfall_is_charged_at_the_closing_read():
    year = reads("2024-05", [2_000] * 12)
    assert amounts(account(yamato(), year[:-1], PRICES)) == {}
    assert amounts(account(yamato(), year, PRICES)) == {TAKE: 154_220}  # (26,000 − 24,000) × 77.11


def test_an_hourly_excess_is_charged_only_beyond_what_the_year_has_charged():
    loads = [
        peak_hour("2024-12-01", 30),
        peak_hour("2025-01-05", 11),
        peak_hour("2025-02-05", 12),
        peak_hour("2025-03-05", 13),
    ]
    found = account(yamato(), reads("2024-05", [3_000] * 11), loads, PRICES)
    # December is outside the season and 11 is the threshold. Each m³ over 10.5 costs 1,042.20 × 1.1 × 12.
    assert amounts(found) == {"max_hourly_excess/2025-02-10": 20_635, "max_hourly_excess/2025-03-10": 34_392 - 20_635}


def test_only_the_higher_of_load_factor_and_peak_season_is_owed_and_a_waiver_stays_waived():
    year = [yamato(general_tariff=GENERAL), *reads("2024-05", [1_700] * 8 + [3_250] * 4), *PRICES]
    # (13,000 − 12,600) × 1.51 × 1.1 × 12 = 7,972. (29,250 − 26,600) × 77.11 × 1.1 = 224,775, far under the cap.
    shortfall = {"load_factor_shortfall/2025-04-10": 224_775 - 7_972}
    assert amounts(account(year)) == {"peak_season_excess/2025-04-10": 7_972} | shortfall
    assert amounts(account(year, agree("2025-05-01", "peak_season_excess/2025-04-10", 0))) == shortfall


def test_a_curtailment_holds_the_years_penalties_until_they_are_agreed():
    cut = event("curtailment_recorded", start="2024-08-01T00:00", end="2024-08-02T00:00", average_m3_per_hour=5)
    year = [yamato(), *reads("2024-05", [2_000] * 12), cut, *PRICES]
    held = account(year).charge(TAKE)
    assert (held.reason, held.amount) == ("agreement_needed", 154_220)
    agreed = account(year, agree("2025-05-20", TAKE, 108_000)).charge(TAKE)
    assert (agreed.status, str(agreed.date), agreed.amount, agreed.tax) == ("due", "2025-05-20", 108_000, 8_000)


def test_after_a_correction_the_lower_of_agreement_and_formula_stands():
    year = reads("2024-05", [2_000] * 12)
    found = account(yamato(), year, agree("2025-05-20", TAKE, 100_000), corrected(year[-1], index=25_000), PRICES)
    assert amounts(found) == {TAKE: 77_110}


def test_a_correction_that_moves_an_agreed_charge_holds_it():
    year = reads("2024-05", [2_000] * 12)
    found = account(yamato(), year, agree("2025-05-20", TAKE, 0), corrected(year[-1], date="2025-04-11"), PRICES)
    assert amounts(found) == {"take_shortfall/2025-04-11": "agreement_needed"}


def test_a_penalty_with_no_formula_amount_yet_can_be_agreed_but_never_into_a_credit():
    year = [yamato(), *reads("2024-05", [2_000] * 12)]
    assert amounts(account(year)) == {TAKE: "prices_missing"}
    assert amounts(account(year, agree("2025-05-20", TAKE, 5_000))) == {TAKE: 5_000}
    assert amounts(account(year, agree("2025-05-20", TAKE, -5_000))) == {}


def test_a_short_first_year_is_not_a_low_one_for_being_short():
    contract = start(SHIKOKU, "2023-04-11", first_year_ends="2023-06", terms={"capacity_m3_per_hour": 12})
    assert notices(account(contract, reads("2023-05", [2_000] * 2 + [600] * 24))) == []


def test_a_change_at_the_anniversary_renews_and_one_between_starts_a_new_year():
    year = [yamato(), *reads("2024-05", [3_000] * 14), *PRICES]
    renewed = account(year, change("2025-04-11", 8))
    assert spans(renewed) == [("2024-04-11", "2025-04", "anniversary"), ("2025-04-11", "2026-04", None)]
    assert amounts(renewed) == {}
    cut_short = account(year, change("2024-10-11", 8))
    assert spans(cut_short) == [("2024-04-11", "2025-04", "change"), ("2024-10-11", "2025-10", None)]
    assert amounts(cut_short) == {"termination/2024-10-10": 12_506}  # 6 months × 1,042.20 × 2


def test_a_change_of_anything_but_quantities_leaves_the_year_running():
    other = event("contract_changed", effective="2024-06-11", general_tariff=GENERAL)
    assert spans(account(yamato(), reads("2024-05", [3_000] * 3), other)) == [("2024-04-11", "2025-04", None)]


@pytest.mark.parametrize(("day", "months"), [("2025-04-10", 0), ("2025-04-11", 12), ("2025-05-01", 11)])
def test_leaving_just_after_a_closing_read_costs_twelve_months(day, months):
    found = account(yamato(), reads("2024-05", [3_000] * 12), read(day, 36_000), end(day), PRICES)
    assert sum(amounts(found).values()) == months * 5_552_657 // 100


def test_nothing_arises_from_a_termination_until_its_read_is_in():
    assert amounts(account(yamato(), reads("2024-05", [3_000]), end("2024-05-20"), PRICES)) == {}


def test_an_unavoidable_ending_refunds_the_excess_beyond_the_months_used():
    year = [
        yamato(),
        *reads("2024-05", [3_000] * 9),
        peak_hour("2025-01-05", 12),
        end("2025-01-10", "unavoidable"),
        *PRICES,
    ]
    # 3 months remain, so 1.5 × 1,042.20 × 1.1 × 9 = 15,476.
    assert amounts(account(year), "excess_true_up") == {"excess_true_up/2025-01-10": 15_476 - 20_635}
    assert amounts(account(year, agree("2025-01-10", "max_hourly_excess/2025-01-10", 0))) == {}


@pytest.mark.parametrize(("completed", "owed"), [("2023-05-11", [(108_001, 8_000)]), ("2023-05-10", [])])
def test_mains_work_is_recovered_only_before_its_first_anniversary(completed, owed):
    contract = yamato(mains_work={"completed": completed, "company_cost": 100_001})
    found = account(contract, read("2024-05-10", 0), end("2024-05-10", "unavoidable", gas_discontinued=True), PRICES)
    assert [(charge.amount, charge.tax) for charge in found.charges if charge.kind == "mains_work"] == owed


def test_usage_before_a_change_of_calorific_value_is_converted_for_the_load_factor():
    # Unconverted, the averages are 800 and 1,000: 80%. At 45 ÷ 54, seven months of 700 count as 583⅓: 732, so 73%.
    year = [
        start(HOKKAIDO, terms={"capacity_m3_per_hour": 5}),
        *reads("2024-05", [700] * 7 + [1_000] * 4 + [700]),
        *PRICES,
    ]
    richer = event("calorific_value_changed", None, tariff=HOKKAIDO, date="2024-11-11", old_mj=45, new_mj=54)
    assert amounts(account(year)) == {}
    assert amounts(account(year, richer)) == {"load_factor_shortfall/2025-04-10": "general_tariff_missing"}


def test_a_period_is_clawed_back_once_and_then_attracts_no_surcharge():
    lapses = [event("eligibility_lapsed", since="2024-05-01", date=day) for day in ("2024-05-20", "2024-05-25")]
    prices = averages("2024-05", lng=65_000)
    found = account(start(general_tariff=GENERAL), read("2024-05-10", 30), lapses, pay("2024-07-01", 7_024), prices)
    assert amounts(found) == {"clawback/2024-05-20": 7_024 - 6_583}  # (1,210 + 187 × 30) × 1.03
    assert [each.reason for each in notices(found)] == ["eligibility_lapsed"] * 2


def test_three_low_years_raise_a_notice_until_someone_decides():
    years = [start(SHIKOKU, "2023-04-11", terms={"capacity_m3_per_hour": 12}), *reads("2023-05", [699] * 36)]
    assert notices(account(years[:-1])) == []
    assert [each.key for each in notices(account(years))] == ["low_usage/2026-04-10"]
    decided = event("notice_acknowledged", date="2026-04-20", notice="low_usage/2026-04-10", reason="unavoidable")
    assert notices(account(years, decided)) == []


@pytest.mark.parametrize(
    ("tariff", "new_supply", "end_month"),
    [
        (YAMATO, True, "2025-03"),
        (SHIKOKU, False, "2025-03"),
        (SHIKOKU, True, "2025-05"),
        ("yurihonjo-home-cogeneration", True, "2025-04"),
    ],
)
def test_a_new_supplys_first_year_is_counted_as_its_tariff_says(tariff, new_supply, end_month):
    found = account(start(tariff, "2024-04-01", new_supply=new_supply, terms=YAMATO_TERMS), read("2024-05-02", 0))
    assert found.years[0].end_month == end_month


def test_only_the_excess_that_a_correction_moved_is_held():
    february = peak_hour("2025-02-05", 16)
    year = [yamato(), *reads("2024-05", [3_000] * 12), peak_hour("2025-01-05", 14), february, *PRICES]
    year.append(agree("2025-02-20", "max_hourly_excess/2025-02-10", 0))
    january = {"max_hourly_excess/2025-01-10": 48_149}  # 3.5 × 1,042.20 × 1.1 × 12
    assert amounts(account(year, void(february))) == january
    moved = amounts(account(year, corrected(february, date="2025-04-05")))
    assert moved == january | {"max_hourly_excess/2025-04-10": "agreement_needed"}
