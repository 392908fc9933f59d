"""Subsidies by funder and tariff, and prices from a notice.

The made-up tariff has two tables: to 20 m³ 759 + 145.31, and above that 1,056 + 130.46. Its base average is 57,250 and
its coefficient 0.081, so an average of 67,250 adds 0.081 × 100 × 1.1 = 8.91. At base prices 30 m³ is 4,969 yen.
"""

from decimal import Decimal

import pytest

from projections.queries.forecast import carried_prices
from projections.queries.price_notice import price_notice
from projections.queries.prices import FigureMissing, prices_for
from projections.queries.quoter import Quoter
from tariffs.schema.examples import Circumstances
from tariffs.schema.terms import Terms
from tariffs.schema.version import TariffVersion
from tests.support.events import account, averages, read, reference_of, start
from tests.support.example_tariffs import published
from tests.support.invoices import check_adds_up, contents
from tests.support.price_notices import ADJUSTMENT, TARIFF, blended, printed, rates, subsidy, version

NEW = {"effective": "2024-05-01", "changeover": {"clause": "c", "rule": "split_by_days"}}


def may(*shared, terms=None, tariff=None):
    """30 m³ from 11 April to 10 May: 20 days in April, and 10 in May."""
    return account(tariff or version(), *shared, start(TARIFF, terms=terms or {}), read("2024-05-10", 30))


def bill(*shared, **options):
    charge = may(*shared, **options).bills[0].charge
    return charge.reason or (charge.amount, charge.subsidy)


BASE = blended(57_250)
NO_SUBSIDY = {"subsidy": {"clause": "s", "applies": False}}


@pytest.mark.parametrize(
    ("shared", "options", "expected"),
    [
        ([subsidy(15)], {}, (4_969 - 450, 450)),
        ([subsidy(15, grant_yen_per_m3="13.64")], {}, (4_969 - 450, 409)),  # 13.64 × 30 = 409.2
        ([subsidy(15, grant_yen_per_m3=0)], {}, (4_969 - 450, 0)),
        ([subsidy(3, funded_by="company")], {}, (4_969 - 90, 0)),
        ([subsidy(3, funded_by="company"), subsidy(15)], {}, (4_969 - 540, 450)),
        ([subsidy(15, tariffs=["example-general"])], {}, (4_969, 0)),
        ([subsidy(15, tariffs=["example-general"]), subsidy(10, tariffs=[TARIFF])], {}, (4_969 - 300, 300)),
        ([subsidy(15), subsidy(3, funded_by="company")], {"terms": {"subsidy_exempt": True}}, (4_969 - 90, 0)),
        ([subsidy(15), subsidy(3, funded_by="company")], {"tariff": version(**NO_SUBSIDY)}, (4_969 - 90, 0)),
    ],
)
def test_what_a_subsidy_takes_off_and_what_the_government_owes(shared, options, expected):
    assert bill(BASE, *shared, **options) == expected


def test_an_exempt_contract_does_not_share_cached_prices_with_another():
    reference = reference_of([version(), BASE, subsidy(15)])
    found = [
        account(start(TARIFF, terms=terms), read("2024-05-10", 30), reference=reference).bills[0].charge.amount
        for terms in ({}, {"subsidy_exempt": True}, {"subsidy_exempt": False})
    ]
    assert found == [4_519, 4_969, 4_519]


def test_in_a_split_only_the_covered_version_earns_a_grant():
    # Old: floor(704 + 130.46 × 20) = 3,313. New: floor(352 + 115.46 × 10) = 1,506.
    found = may(version(**NEW), BASE, subsidy(15), tariff=version(**NO_SUBSIDY))
    assert (found.bills[0].charge.amount, found.bills[0].charge.subsidy) == (3_313 + 1_506, 150)
    assert "1m³あたり15.00円（合計150円）" in contents(found)[0]["supply"]["unit_prices"]["notes"][-1]


def test_an_invoice_names_each_funder_and_shows_the_customers_total_not_the_grant():
    (content,) = contents(may(BASE, subsidy(15, grant_yen_per_m3="13.64"), subsidy(3, funded_by="company")))
    check_adds_up(content)
    table = content["supply"]["unit_prices"]
    assert table["rows"] == [["料金表B", "130.46", "0.00", "△18.00", "112.46"]]
    assert table["notes"][-2:] == [
        "政府の支援により、1m³あたり15.00円（合計450円）を値引きしています。",
        "当社の負担により、1m³あたり3.00円（合計90円）を値引きしています。",
    ]
    assert "政府" not in str(contents(may(BASE, subsidy(3, funded_by="company")))[0]["supply"])


@pytest.mark.parametrize(
    ("shared", "expected"),
    [
        ([], "prices_missing"),
        ([blended(67_250)], (5_237, 0)),  # 1,056 + 139.37 × 30 = 5,237.1
        ([averages("2024-05", lng=90_000), blended(67_250)], (5_237, 0)),
        ([blended(672_500)], "price_unconfirmed"),
        ([blended(67_250, "2024-04"), blended(157_250)], "price_unconfirmed"),
        ([blended(67_250, "2024-04"), blended(157_250, confirmed=True)], (7_642, 0)),  # 1,056 + 219.56 × 30
        ([printed("150.31", "135.46")], (5_119, 0)),  # 1,056 + 135.46 × 30 = 5,119.8
        ([blended(67_250), printed("150.31", "135.46")], (5_119, 0)),
        ([printed("150.31", "135.46"), subsidy(15)], (5_119 - 450, 450)),
        ([printed("135.31", "120.46", deducted=15), subsidy(15)], (5_119 - 450, 450)),
        ([printed("135.31", "120.46", deducted=15), subsidy(15), subsidy(3, funded_by="company")], (5_119 - 540, 450)),
        ([printed("135.31", "120.46", deducted=15)], "prices_missing"),
        ([printed("150.31", "153.46")], "price_unconfirmed"),
        ([printed("15.031", "13.546")], "price_unconfirmed"),
        ([printed("150.31", "153.46", confirmed=True)], (5_659, 0)),  # 1,056 + 153.46 × 30 = 5,659.8
    ],
)
def test_a_notices_figures_price_the_month(shared, expected):
    assert bill(*shared) == expected


def test_an_exempt_contract_pays_a_printed_price_with_the_subsidy_added_back():
    found = may(printed("135.31", "120.46", deducted=15), subsidy(15), terms={"subsidy_exempt": True})
    assert found.bills[0].charge.amount == 5_119
    check_adds_up(contents(found)[0])


def test_a_blended_average_is_capped_and_serves_only_versions_with_its_weights():
    other = version(**NEW, adjustment=ADJUSTMENT | {"weights": {"lng": 1}})
    assert bill(version(**NEW), BASE) == (3_313 + 1_656, 0)  # the new part is floor(352 + 1,304.6)
    assert bill(other, BASE) == "prices_missing"
    assert bill(other, BASE, blended(57_250, version="2024-01-01")) == (3_313 + 1_656, 0)
    capped = version(adjustment=ADJUSTMENT | {"cap": {"clause": "cap", "yen": 67_250}})
    assert bill(blended(90_000), tariff=capped) == (5_237, 0)


def test_printed_prices_before_tax_give_the_published_bill():
    """水沢ガス, April 2025: 236.0136 with tax is 214.5579 before it, after a subsidy of 5. 20 m³ is 6,040 yen."""
    tariff, month = "mizusawa-general", "2025-04"
    prices = printed("234.5579", "214.5579", "204.5579", month=month, deducted=5, tariff=tariff)
    found = account(published(tariff), prices, subsidy(5, month), start(tariff, "2025-03-11"), read("2025-04-10", 20))
    assert (found.bills[0].charge.amount, found.bills[0].charge.subsidy) == (6_040, 100)


def test_a_quote_takes_printed_prices_unless_it_gives_its_own_figures():
    known = reference_of([version(), printed("135.31", "120.46", deducted=15), subsidy(15)])

    def quoted(draft=None, **asked):
        tariff = TariffVersion.model_validate((draft or version())["tariff"])
        charge = Quoter(known, tariff, Circumstances(month="2024-05", **asked)).bill(Decimal(30))
        return charge.reason or charge.amount

    assert (quoted(), quoted(subsidy_yen_per_m3=0), quoted(average_price=57_250)) == (4_669, 5_119, 4_519)
    assert quoted(version(volume=rates("150", "140"))) == "prices_missing"


@pytest.mark.parametrize("notice", [blended(67_250), printed("139.22", "124.37", deducted=15)])
def test_an_outlook_carries_the_latest_notice_forward_without_its_subsidy(notice):
    known = reference_of([version(), *averages("2024-01", lng=90_000), notice, subsidy(15)])
    carried, note = carried_prices(known, "2024-08", [TARIFF])
    assert prices_for(carried, TARIFF, "2024-08").json_unit_prices == ["154.22", "139.37"]
    assert f"{TARIFF} as for 2024-05" in note


def notice_of(events, tariff=TARIFF, month="2024-05"):
    return price_notice(reference_of(events), tariff, month, Decimal(30), Terms())


def test_the_customers_notice_compares_two_months():
    found = notice_of([version(), blended(57_250, "2024-04"), blended(67_250), subsidy(15)])
    assert [(row.rate, str(row.unit_price), str(row.change)) for row in found.rows] == [
        ("A", "139.22", "-6.09"),  # 8.91 − 15
        ("B", "124.37", "-6.09"),
    ]
    assert found.to_json()["household"] == {"usage_m3": 30, "amount": 4_787, "previous_amount": 4_969, "change": -182}


def test_the_customers_notice_leaves_out_what_it_cannot_know():
    found = notice_of([version(), BASE])
    assert (found.previous, found.rows[0].change, found.household) == (None, None, (30, 4_969, None))
    with pytest.raises(FigureMissing):
        notice_of([version()])
    commercial = notice_of(averages("2024-04", "2024-05"), "yamato-small-cogeneration")
    assert commercial.household is None and "capacity" in commercial.no_household


def test_across_a_change_of_season_only_the_household_is_compared():
    found = notice_of([published("tokyo-gunma-danran")], "tokyo-gunma-danran")
    assert [row.change for row in found.rows] == [None, None]
    # May: 1,259 + 127.23 × 30 = 5,075.9. April: 1,267.20 + 122.33 × 30 = 4,937.1.
    assert found.household == (30, 5_075, 4_937)
