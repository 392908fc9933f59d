from datetime import date

from projections.queries.outlook import outlook
from tests.support.events import GENERAL, YAMATO, YAMATO_TERMS, account, amounts, averages, end, reads, start

# Eight months of 1,700 m³ so far; the plan is 3,000 for each of the four that remain.
SO_FAR = [start(YAMATO, terms=YAMATO_TERMS, general_tariff=GENERAL), *reads("2024-05", [1_700] * 8)]
KNOWN_PRICES = averages("2024-05", "2024-12")


def test_it_shows_the_penalties_of_a_year_that_goes_to_plan_at_the_latest_prices():
    found = outlook(account(SO_FAR, KNOWN_PRICES), date(2024, 12, 20))
    assert (found.usage_so_far_m3, found.usage_projected_m3) == (13_600, 25_600)
    # (26,000 − 25,600) × 77.11, and (27,000 − 26,000) × 77.11 × 1.1.
    assert [(each.kind, each.amount) for each in found.penalties] == [
        ("take_shortfall", 30_844),
        ("load_factor_shortfall", 84_821),
    ]
    assert "lng as for 2024-12" in found.assumptions[-1]
    assert [each.amount for each in found.leaving] == [222_106]  # 4 months × 55,526.57


def test_the_usage_that_it_advises_is_just_enough():
    margins = {
        each.name: each.margin_m3 for each in outlook(account(SO_FAR, KNOWN_PRICES), date(2024, 12, 20)).thresholds
    }
    assert margins == {
        "take_shortfall": 400,
        "load_factor_shortfall": 1_400,
        "peak_season_excess": 12_600,
        "max_hourly_excess": None,
    }
    year = reads("2024-05", [1_700] * 7 + [1_700 + 1_400] + [3_000] * 4)
    assert amounts(account(SO_FAR[0], year, averages("2024-05", "2025-04"))) == {}


def test_a_contract_with_no_read_yet_has_an_outlook_and_an_ended_one_has_none():
    assert outlook(account(SO_FAR[0], KNOWN_PRICES), date(2024, 4, 11)).usage_projected_m3 == 36_000
    assert outlook(account(SO_FAR, end("2024-12-10"), KNOWN_PRICES), date(2025, 1, 1)) is None


def test_a_mistyped_index_of_thirteen_digits_still_has_an_outlook():
    mistyped = account(start(), reads("2024-05", [9_999_999_999_999]))
    assert outlook(mistyped, date(2024, 5, 20)) is not None
