"""A change of tariff within one contract."""

import pytest

from projections.account.notices import notices
from tests.support.events import (
    GENERAL,
    HOKKAIDO,
    SHIKOKU,
    TSUYAMA,
    YAMATO,
    YAMATO_TERMS,
    YURIHONJO,
    account,
    amounts,
    averages,
    corrected,
    end,
    event,
    read,
    reads,
    start,
    switch,
    void,
)

# At 65,000 yen a tonne the general tariff has no adjustment: 30 m³ cost 1,210 + 187 × 30 = 6,820.
PRICES = averages("2024-05", "2027-12", lng=65_000)
GENERAL_30 = 6820
# 2,904 + 122.648 × 30 = 6,583.44
YURIHONJO_30 = 6583


def bills(found):
    return list(amounts(found, "bill").values())


def years(found):
    return [(str(year.first_day), year.end_month, year.ended_by) for year in found.years]


def notice_keys(found):
    return [item.key for item in notices(found)]


def lapse(day, since):
    return event("eligibility_lapsed", date=day, since=since)


def yamato():
    return start(YAMATO, terms=YAMATO_TERMS, general_tariff=GENERAL)


def test_each_period_is_billed_on_its_own_tariff_and_neither_as_a_first_or_last():
    # 26 days and then 27: a last or a first period would be prorated.
    taken = [read("2024-05-06", 30), read("2024-06-02", 60)]
    found = account(start(), taken, switch("2024-05-07", GENERAL), PRICES)
    assert bills(found) == [YURIHONJO_30, GENERAL_30] and amounts(found) == {}
    assert years(found) == [("2024-04-11", "2025-04", "change"), ("2024-05-07", "2025-05", None)]


def test_a_switch_can_be_moved_voided_and_seen_from_before_it():
    story, change = [start(), *reads("2024-05", [30] * 3), *PRICES], switch("2024-05-11", GENERAL)
    moved = account(story, change, corrected(change, effective="2024-06-11"))
    assert bills(moved) == [YURIHONJO_30, YURIHONJO_30, GENERAL_30]
    assert bills(account(story, change, void(change))) == [YURIHONJO_30] * 3
    assert account(story, change, as_of="2024-05-10").history.tariffs == (YURIHONJO,)


def test_naming_the_present_tariff_or_switching_on_the_first_day_ends_no_year():
    taken = reads("2024-05", [30] * 2)
    for change in (switch("2024-05-11", YAMATO), switch("2024-04-11", GENERAL)):
        found = account(yamato(), taken, change, PRICES)
        assert years(found) == [("2024-04-11", "2025-04", None)] and amounts(found) == {}
    assert bills(found) == [GENERAL_30] * 2


@pytest.mark.parametrize("tariff", [GENERAL, HOKKAIDO])
def test_a_switch_in_mid_year_owes_the_whole_charge_for_leaving(tariff):
    change = switch("2024-07-11", tariff, terms={"capacity_m3_per_hour": 50})
    found = account(yamato(), reads("2024-05", [3000] * 13), change, PRICES)
    # August to April: 9 × 55,526.57 = 499,739.13. The year that was cut short has no shortfall.
    assert amounts(found) == {"termination/2024-07-10": 499_739}


def test_an_unavoidable_switch_owes_what_an_unavoidable_end_would():
    load = event("load_recorded", date="2025-01-05", max_hourly_m3=14)
    story = [yamato(), *reads("2024-05", [3000] * 9), load, *PRICES]
    switched = amounts(account(story, switch("2025-01-11", GENERAL, unavoidable=True)))
    assert switched == amounts(account(story, end("2025-01-10", "unavoidable")))
    assert switched["excess_true_up/2025-01-10"] < 0 and "termination/2025-01-10" not in switched


def test_a_switch_at_renewal_owes_the_years_penalties_and_nothing_for_leaving():
    story = [yamato(), *reads("2024-05", [2000] * 12), *PRICES]
    found = account(story, switch("2025-04-11", GENERAL))
    assert amounts(found) == amounts(account(story)) and list(amounts(found)) == ["take_shortfall/2025-04-10"]


def test_the_new_tariffs_year_counts_only_its_own_periods():
    change = switch("2024-07-11", YAMATO, terms=YAMATO_TERMS, general_tariff=GENERAL)
    found = account(start(GENERAL), reads("2024-05", [9000] * 3 + [2000] * 12), change, PRICES)
    alone = account(yamato() | {"start": "2024-07-11"}, reads("2024-08", [2000] * 12), PRICES)
    assert bills(found)[3:] == bills(alone)
    assert amounts(found) == amounts(alone) and list(amounts(found)) == ["take_shortfall/2025-07-10"]


def test_a_period_that_a_switch_falls_inside_is_held_with_the_charge_for_leaving():
    found = account(yamato(), reads("2024-05", [3000] * 2), switch("2024-05-20", GENERAL), PRICES)
    assert bills(found)[1] == "read_missing" and amounts(found) == {"termination/2024-06-10": "read_missing"}


@pytest.mark.parametrize("found_on", ["2024-06-10", "2024-08-20"])
def test_a_clawback_covers_only_the_periods_on_the_tariff_that_was_left(found_on):
    story = [start(general_tariff=GENERAL), *reads("2024-05", [30] * 4), lapse(found_on, "2024-04-20"), *PRICES]
    found = account(story, switch("2024-06-11", GENERAL))
    # floor(6,820 × 1.03) = 7,024
    assert amounts(found) == {f"clawback/{found_on}": 2 * (7024 - YURIHONJO_30)}
    assert notice_keys(found) == [] and notice_keys(account(story)) == [f"eligibility_lapsed/{found_on}"]


def test_a_lapse_that_reaches_back_into_the_general_tariff_is_about_the_tariff_after_it():
    story = [start(GENERAL, general_tariff=GENERAL), *reads("2024-05", [30] * 3), switch("2024-06-11", YURIHONJO)]
    found = account(story, lapse("2024-07-20", "2024-04-20"), PRICES)
    assert amounts(found) == {"clawback/2024-07-20": 7024 - YURIHONJO_30}
    assert notice_keys(found) == ["eligibility_lapsed/2024-07-20"]


def test_a_lapse_on_a_tariff_without_a_clawback_takes_nothing_back_on_the_next():
    story = [start(TSUYAMA, general_tariff=GENERAL), *reads("2024-05", [30] * 3), switch("2024-06-11", YURIHONJO)]
    assert amounts(account(story, lapse("2024-07-20", "2024-04-20"), PRICES)) == {}


def test_a_switch_ends_the_notices_of_the_old_tariff_and_their_count_of_years():
    removed = event("equipment_changed", date="2024-05-01", equipment=[])
    story = [start(terms={"equipment": ["cogeneration", "hot_water_heating"]}), removed, read("2024-05-10", 30)]
    assert notice_keys(account(story)) == ["equipment_ineligible/2024-05-01"]
    assert notice_keys(account(story, switch("2024-05-11", GENERAL))) == []

    low = [start(SHIKOKU, terms={"capacity_m3_per_hour": 15}), *reads("2024-05", [100] * 36), *PRICES]
    assert notice_keys(account(low)) == ["low_usage/2027-04-10"]
    assert notice_keys(account(low, switch("2027-04-11", GENERAL))) == []

    short = [yamato(), *reads("2024-05", [2000] * 25), *PRICES]
    assert notice_keys(account(short)) == ["repeated_penalties/2026-04-10"]
    assert notice_keys(account(short, switch("2026-04-11", GENERAL))) == []
