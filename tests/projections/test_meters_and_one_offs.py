"""Meters that come and go, agreed usage, estimates with no index, and one-off charges."""

import pytest

from gasledger import Refused
from tests.support.events import (
    GENERAL,
    YAMATO,
    YAMATO_TERMS,
    account,
    amounts,
    averages,
    corrected,
    end,
    event,
    one_off,
    pay,
    read,
    reads,
    start,
    switch,
    void,
)
from tests.support.invoices import check_adds_up, contents
from tests.support.tables import assert_equals_a_replay, lines

# At 65,000 yen a tonne the general tariff has no adjustment: table B is 1,210 a meter + 187 a m³.
PRICES = averages("2024-05", "2025-12", lng=65_000)
# Yurihonjo in summer: 2,904 + 122.648 × 30 = 6,583.44
BILL = 6_583


def added(day, meter="n", index=100):
    return event("meter_added", date=day, meter={"id": meter, "index": index})


def removed(day, meter, final_index):
    return event("meter_removed", date=day, meter=meter, final_index=final_index)


def agreed(day, usage):
    return event("usage_agreed", date=day, usage_m3=usage, reason="メーター故障")


def estimate(day):
    return event("meter_read", date=day, estimated=True)


def usages(found):
    return [charge.usage_m3 for charge in found.charges if charge.kind == "bill"]


def test_the_basic_charge_counts_the_meters_in_place_on_the_first_day():
    story = [start(GENERAL), added("2024-04-20"), removed("2024-05-25", "n", 125), read("2024-05-10", 20, meter="m")]
    story += [read("2024-05-10", 110, meter="n"), read("2024-06-10", 35), read("2024-07-10", 65)]
    found = account(story, PRICES)
    assert list(amounts(found, "bill").values()) == [1_210 + 187 * 30, 2 * 1_210 + 187 * 30, 1_210 + 187 * 30]
    for content in contents(found):
        check_adds_up(content)


def test_a_meter_that_comes_or_goes_on_a_read_day_needs_no_read():
    story = [start(), added("2024-05-10"), read("2024-05-10", 30), removed("2024-06-10", "n", 104)]
    assert usages(account(story, read("2024-06-10", 50))) == [30, 24]


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        (removed("2024-05-20", "m", 40), "last_meter"),
        (removed("2024-05-20", "x", 40), "unknown_meter"),
        (added("2024-05-20", "m"), "contradiction"),
        (added("2024-04-01"), "outside_contract"),
        (agreed("2024-05-11", 5), "read_missing"),
        (estimate("2024-04-30"), "no_previous_usage"),
        (switch("2024-05-01", GENERAL), "read_missing"),
        (one_off("2024-05-20", 0), "invalid"),
        (one_off("2024-05-20", 100, account="cash"), "invalid"),
        (one_off("2024-04-10", 100), "outside_contract"),
    ],
)
def test_a_bad_event_is_refused_with_its_cause(ledger, sent, code):
    ledger.append([start(), read("2024-05-10", 30)])
    with pytest.raises(Refused) as refused:
        ledger.append(sent)
    assert [fault.code for fault in refused.value.faults] == [code]


def test_an_agreed_usage_replaces_one_period_and_the_invoice_shows_both():
    found = account(start(), reads("2024-05", [500, 30]), agreed("2024-05-10", 30))
    assert (list(amounts(found, "bill").values()), found.charges[0].measured_m3) == ([BILL, BILL], 500)
    content = contents(found)[0]
    assert "指針による500m³に代えて、協定した30m³" in content["supply"]["meters"]["notes"][0]
    check_adds_up(content)


def test_an_agreed_usage_counts_toward_the_years_take():
    story = [start(YAMATO, terms=YAMATO_TERMS), *reads("2024-05", [2_000] * 12), *averages("2024-05", "2025-04")]
    # 26,000 − 25,000 = 1,000 m³ short, at 77.11.
    assert amounts(account(story, agreed("2024-07-10", 3_000)), "take_shortfall") == {
        "take_shortfall/2025-04-10": 77_110
    }


def test_an_estimate_with_no_index_takes_the_usage_before_it():
    story = [start(), read("2024-05-10", 30), estimate("2024-06-10")]
    assert usages(account(story, estimate("2024-07-10"), read("2024-08-10", 100))) == [30, 30, 30, 10]
    # It proves too high, so the two periods share 21 m³.
    assert usages(account(story, read("2024-07-10", 51))) == [30, 10, 11]


def test_one_off_charges_go_on_the_next_invoice_with_their_rates_and_accounts(ledger, url):
    raised = [
        one_off("2024-04-20", 3_300) | {"id": "a"},
        one_off("2024-04-20", 1_080, tax_percent=8, account="sales:water") | {"id": "b"},
        one_off("2024-04-20", -500, tax_percent=None, description="お詫び") | {"id": "c"},
    ]
    ledger.append([start(), *raised, read("2024-05-10", 30)])
    ledger.run("2024-05-15")
    (invoice,) = ledger.invoices()
    assert lines(invoice) == [("bill/2024-05-10", BILL), ("other/a", 3_300), ("other/b", 1_080), ("other/c", -500)]
    # (6,583 + 3,300) ÷ 11 = 898.45, and 1,080 × 8 ÷ 108 = 80.
    assert {row.account: row.balance for row in ledger.trial_balance()} == {
        "receivables": 10_463,
        "consumption_tax": -978,
        "sales:bill": -(BILL - 598),
        "sales:other": -3_000 + 500,
        "sales:water": -1_000,
    }
    ledger.append([corrected(raised[0], amount=2_200), void(raised[2])])
    assert ledger.run("2024-05-20").total == -1_100 + 500
    assert ledger.statement("C", as_of="2024-04-19").charges == ()
    assert ledger.invoice_pdf(2).startswith(b"%PDF")
    assert ledger.verify().invoices == 2
    assert_equals_a_replay(ledger, url, "2024-05-20")


def test_a_one_off_charge_brings_no_late_charge_and_is_printed_by_its_description():
    found = account(start(), read("2024-05-10", 30), raised := one_off("2024-05-20", 3_300), pay("2024-05-25", BILL))
    late = account(start(), read("2024-05-10", 30), raised, pay("2024-05-25", BILL), pay("2025-01-01", 3_300))
    assert amounts(found) == amounts(late) == {f"other/{raised['id']}": 3_300}
    _, alone = contents(account(start(), read("2024-05-10", 30), end("2024-05-10"), raised))
    assert [line["label"] for line in alone["lines"]] == ["警報器の取付"]
