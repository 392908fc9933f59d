"""A notice that compares two contracts is worked out again when the other contract changes."""

from tests.support.events import (
    TSUYAMA,
    corrected,
    end,
    pay,
    read,
    start,
)
from tests.support.servers import tamper
from tests.support.tariff_copies import published

# Yurihonjo, 30 m³ in summer: 2,904 + 122.648 × 30 = 6,583.44.
BILL = 6_583
FIRST_VERSION = published(TSUYAMA)


def notices(ledger):
    return [(item.contract, item.reason) for item in ledger.attention() if item.kind == "notice"]


def test_a_notice_on_a_neighbour_goes_when_the_other_contract_moves_or_pays(ledger):
    holder = {"name": "見本 太郎", "id": "K-1"}
    old = start(contract="old", supply_point="P-1", customer=holder)
    new = start(day="2024-07-01", contract="new", supply_point="P-1", customer=holder)
    ledger.append([old, read("2024-05-10", 30, "old"), new])
    assert notices(ledger) == [("new", "arrears"), ("new", "double_billing"), ("new", "overlap")]
    ledger.append(corrected(old, supply_point="P-2"))
    assert notices(ledger) == [("new", "arrears")]
    ledger.append(pay("2024-05-20", BILL, "old"))
    assert notices(ledger) == []


def test_a_notice_on_the_next_customer_follows_a_last_read_that_comes_after_the_end(ledger):
    meter = {"id": "M", "index": 0}
    ledger.append([start(contract="old", meters=[meter]), end("2024-05-10", contract="old")])
    ledger.append(start(day="2024-05-11", contract="new", meters=[meter | {"index": 20}]))
    assert notices(ledger) == []
    ledger.append(read("2024-05-10", 30, "old"))
    assert notices(ledger) == [("new", "double_billing")]


def test_a_notice_between_neighbours_follows_a_corrected_tariff(ledger):
    ledger.append([FIRST_VERSION, *(start("copy", contract=name, supply_point="P-1") for name in "AB")])
    assert notices(ledger) == [("B", "double_billing")]
    with_overlap = published(TSUYAMA, ("[notices]", '[notices]\noverlap = { clause = "5(7)" }'))
    ledger.append(corrected(FIRST_VERSION, tariff=with_overlap["tariff"]))
    assert notices(ledger) == [("A", "overlap"), ("B", "double_billing"), ("B", "overlap")]


def test_a_notice_between_neighbours_follows_a_contract_that_fails_and_recovers(ledger, url):
    ledger.append([start(contract="old", supply_point="P-1"), read("2024-05-10", 30, "old")])
    ledger.append([start(day="2024-05-01", contract="new", supply_point="P-1")])
    ledger.run("2024-05-01")
    both = [("new", "double_billing"), ("new", "overlap")]
    assert notices(ledger) == both
    tamper(url, "UPDATE events SET version = 9 WHERE type = 'meter_read'")
    assert (ledger.run("2024-05-10").failed, notices(ledger)) == (1, [])
    tamper(url, "UPDATE events SET version = 1 WHERE type = 'meter_read'")
    assert (ledger.run("2024-05-01").failed, notices(ledger)) == (0, both)


def test_forgetting_a_contract_ends_the_notice_that_its_customers_id_raised(ledger, cli):
    holder = {"name": "見本 太郎", "id": "K-1"}
    ledger.append([start(contract="old", customer=holder), read("2024-05-10", 30, "old")])
    ledger.append([end("2024-05-10", contract="old"), start(day="2024-07-01", contract="new", customer=holder)])
    ledger.run("2024-05-31")
    assert notices(ledger) == [("new", "arrears")]
    # The read models do not catch up between these two, so the payment can no longer be traced to the neighbour.
    ledger.append(pay("2024-05-20", BILL, "old"))
    cli("forget", "old")
    assert notices(ledger) == []
