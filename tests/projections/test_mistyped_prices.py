"""A price that may be mistyped holds the charges that need it, and no others."""

from datetime import date

import pytest

from projections.queries.forecast import carried_prices
from tariffs.base.months import add_months
from tests.support.events import (
    GENERAL,
    SHIKOKU,
    YAMATO,
    YAMATO_TERMS,
    account,
    amounts,
    averages,
    corrected,
    event,
    read,
    reads,
    reference_of,
    start,
)

HELD = "price_unconfirmed"


def series(*figures):
    """The lng averages of the billing months from May 2024. None leaves a month out."""
    months = ((add_months("2024-05", offset), yen) for offset, yen in enumerate(figures) if yen)
    return [sent for month, yen in months for sent in averages(month, lng=yen, lpg=90_000, propane=90_000)]


def confirmed(month, yen):
    return event("price_confirmed", None, commodity="lng", month=month, yen_per_tonne=yen, reason="checked")


def edition(number, day):
    return event("rules_adopted", None, edition=number, effective=day)


def months_in_doubt(events):
    return [int(month[5:]) for _, month in reference_of(events).market.commodities.doubts]


@pytest.mark.parametrize(
    ("figures", "months"),
    [
        ((10_000, 20_000, 10_000), []),
        ((400_000, 200_000, 400_000), []),
        ((9_999,), [5]),
        ((400_001,), [5]),
        ((90_000, 180_001), [6]),
        ((90_000, 44_999), [6]),
        # The month after a mistyped one is not blamed for it, but is still checked.
        ((90_200, 902_000, 91_000), [6]),
        ((902_000, 91_000), [5]),
        ((90_000, 190_000, 91_000), [6]),
        ((90_000, 902_000, 19_000), [6, 7]),
        # A real rise is in doubt only in its first month.
        ((90_000, 190_000, 195_000, 200_000), [6]),
        # With no month before, only the range counts.
        ((90_000, None, 190_000), []),
    ],
)
def test_which_averages_are_in_doubt_whatever_their_order(figures, months):
    assert months_in_doubt(series(*figures)) == months_in_doubt(series(*figures)[::-1]) == months


def test_one_mistyped_month_of_statistics_puts_its_three_averages_in_doubt():
    # At 90,000 yen a tonne, with one month at 900,000, three averages are 360,000: February to April price July.
    statistics = [
        event("trade_statistics_published", None, month=f"2024-{month:02}", commodity="lng", tonnes=1, thousand_yen=yen)
        for month, yen in enumerate([90, 90, 90, 900, 90, 90, 90], 1)
    ]
    assert months_in_doubt(statistics) == [7, 8, 9]
    assert months_in_doubt([*statistics, corrected(statistics[3], thousand_yen=90)]) == []


def test_a_confirmation_covers_only_its_own_figure():
    may, june = series(450_000, 450_000)
    assert months_in_doubt([may, june, confirmed("2024-05", 450_000)]) == [6]
    assert months_in_doubt([may, confirmed("2024-05", 450_000), corrected(may, lng=460_000)]) == [5]


def test_the_switch_goes_by_the_bills_date():
    market = [*series(902_000), edition(1, "2020-01-01"), edition(2, "2024-05-10")]
    before, on_the_day = (
        account(start(YAMATO, terms=YAMATO_TERMS), read(day, 0), market).charges[0]
        for day in ("2024-05-09", "2024-05-10")
    )
    # With no usage the bill is the basic charge of 55,526.57.
    assert (before.amount, on_the_day.reason) == (55_526, HELD)
    assert "902,000" in on_the_day.detail and "confirm-price lng 2024-05 902000" in on_the_day.remedy


def test_a_tariff_that_does_not_use_the_commodity_is_billed():
    bad_propane = averages("2024-05", lng=68_920, propane=902_000)
    assert amounts(account(start(YAMATO, terms=YAMATO_TERMS), read("2024-05-10", 0), bad_propane), "bill") == {
        "bill/2024-05-10": 55_526
    }


def test_a_penalty_or_a_general_bill_waits_by_its_own_date_for_a_price_that_an_earlier_bill_used():
    market = [*series(902_000, *[68_920] * 11), edition(1, "2020-01-01"), edition(2, "2024-06-01")]
    short_year = account(
        start(YAMATO, terms=YAMATO_TERMS, general_tariff=GENERAL), reads("2024-05", [2000] * 12), market
    )
    assert amounts(short_year)["take_shortfall/2025-04-10"] == HELD
    assert HELD not in amounts(short_year, "bill").values()
    terms = {"capacity_m3_per_hour": 15, "equipment": ["air_conditioning"]}
    lapse = event("eligibility_lapsed", date="2024-06-05", since="2024-04-01")
    lapsed = account(start(SHIKOKU, terms=terms, general_tariff=GENERAL), read("2024-05-10", 800), lapse, market)
    assert amounts(lapsed) == {"clawback/2024-06-05": HELD}


def test_an_outlook_carries_forward_the_last_price_that_is_not_in_doubt():
    def carried(events):
        market = carried_prices(reference_of(events), "2024-08")[0].market_on(date(2024, 8, 31))
        return market.commodities.average_of("lng", "2024-08").yen, [month for _, month in market.commodities.doubts]

    assert carried(series(90_000, 190_000)) == (90_000, ["2024-06"])
    assert carried([*series(450_000), confirmed("2024-05", 450_000)]) == (450_000, [])
