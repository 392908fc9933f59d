"""Whatever changes the facts behind a snapshot or a read model's row makes a run work it out again."""

from datetime import date

import pytest

from gasledger.api import context_of
from ledger.events import types_with
from ledger.events.codec import parse
from ledger.events.traits import OnSnapshot
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.store import event_log
from projections.account.snapshots import packing
from projections.account.snapshots.affected_from import affected_from
from projections.account.snapshots.event_rules import _RULES
from scheduler.jobs.units import Unit, work_contracts
from tests.support.events import (
    TSUYAMA,
    YAMATO,
    YAMATO_TERMS,
    agree,
    averages,
    corrected,
    end,
    event,
    meter_of,
    one_off,
    pay,
    read,
    reads,
    start,
    void,
)
from tests.support.mandates import mandate
from tests.support.servers import sql
from tests.support.snapshots import mark_snapshots, resumed_contracts
from tests.support.tables import assert_equals_a_replay
from tests.support.tariff_copies import published

# Yurihonjo, 30 m³ in summer: 2,904 + 122.648 × 30 = 6,583.44.
BILL = 6_583
CAN_AFFECT = types_with(lambda traits: traits.sent_by != "ledger" and traits.on_snapshot is not OnSnapshot.NO_EFFECT)


def paid_until_july(contract):
    """Three bills, each paid ten days after its read."""
    events = [
        start(contract=contract),
        *reads("2024-05", [30] * 3, contract),
        *(pay(f"2024-{month:02}-20", BILL, contract) for month in (5, 6, 7)),
    ]
    if contract in ("write-off", "agreement"):
        # July's bill is paid late, which leaves a surcharge to decide on.
        events[-1] |= {"date": "2024-07-31"}
    names = ["start", "read 5", "read 6", "read 7", "pay 5", "pay 6", "pay 7"]
    if contract.endswith("removed"):
        events[3] |= {"meter": meter_of(contract)}
        events += [event("meter_added", contract, date="2024-07-09", meter={"id": "n", "index": 0})]
        events += [read("2024-07-10", 0, contract, meter="n")]
        names += ["second meter", "second read"]
    if contract == "resumption":
        events.append(event("supply_stopped", contract, date="2024-07-10"))
        names.append("stop")
    return {name: sent | {"id": f"{contract}/{name}"} for name, sent in zip(names, events, strict=True)}


def with_marked_snapshots(ledger, url, contracts):
    """Bill these contracts through July, which gives each a snapshot of 10 July, and mark those snapshots."""
    ledger.append(sent for contract in contracts for sent in paid_until_july(contract).values())
    ledger.run("2024-07-31")
    ledger.rebuild()
    assert mark_snapshots(url) == len(contracts)


def of(contract, name):
    return paid_until_july(contract)[name]


# Each is for a contract of its own, which is named after the case.
NEEDS_A_REPLAY = [
    corrected(of("start", "start"), supply_point="P-1"),
    event("contract_changed", "change", effective="2024-07-11", terms={"dwelling": "residential"}),
    event("equipment_changed", "equipment", date="2024-07-10", equipment=["cogeneration", "hot_water_heating"]),
    event("contract_transferred", "transfer", date="2024-07-21", customer={"name": "見本 花子"}),
    event("curtailment_recorded", "cut", start="2024-07-10T06:00", end="2024-07-10T09:00", average_m3_per_hour=1),
    event("supply_interrupted", "interruption", date="2024-07-08", resumed="2024-07-25"),
    end("2024-07-25", contract="end"),
    event("eligibility_lapsed", "lapse", date="2024-07-25", since="2024-07-20"),
    read("2024-06-25", 75, "late read"),
    corrected(of("read moved later", "read 7"), date="2024-07-12"),
    event("meter_replaced", "meter", date="2024-07-10", final_index=90, new_meter={"id": "n", "index": 90}),
    event("meter_added", "added", date="2024-07-10", meter={"id": "n", "index": 0}),
    event("meter_removed", "removed", date="2024-07-10", meter="n", final_index=4),
    event("meter_replaced", "next meter", date="2024-07-11", final_index=90, new_meter={"id": "n", "index": 0}),
    event("meter_added", "next added", date="2024-07-11", meter={"id": "n", "index": 0}),
    event("meter_removed", "next removed", date="2024-07-11", meter="n", final_index=4),
    one_off("2024-07-20", -500, "one-off"),
    event("usage_agreed", "usage", date="2024-07-10", usage_m3=20, reason="a leak"),
    event("load_recorded", "load", date="2024-07-10", day_m3=1),
    pay("2024-07-20", 1, "paid on the last payment's day"),
    corrected(of("payment moved later", "pay 5"), date="2024-07-25"),
    void(of("void", "pay 5")),
    event("balance_brought_forward", "balance", date="2024-04-10", amount=1),
    event("refund_paid", "refund", date="2024-07-25", amount=1, reason="asked for"),
    event("debt_written_off", "write-off", date="2024-07-31", amount=1, reason="given up"),
    agree("2024-07-31", "late_surcharge/2024-07-10", 0, "agreement"),
    event("payment_returned", "return", date="2024-07-25", payment="return/pay 6", reason="bounced"),
    event("supply_stopped", "stop", date="2024-07-10"),
    event("supply_resumed", "resumption", date="2024-07-25"),
    event("debit_failed", "debit", date="2024-07-25", amount=1, cause="no_funds"),
]
KEEPS_THE_SNAPSHOT = [
    read("2024-07-25", 100, "next read"),
    event("meter_read", "next estimate", date="2024-07-25", estimated=True),
    event("load_recorded", "next load", date="2024-07-11", day_m3=1),
    pay("2024-07-21", 1, "next payment"),
    mandate("2024-04-11", "mandate"),
    event("debit_mandate_ended", "mandate ended", date="2024-07-10"),
    event("customer_updated", "details", date="2024-05-01", customer={"name": "見本 太郎", "address": "新町2-2"}),
    event("notice_acknowledged", "notice", date="2024-05-01", notice="overlap/2024-04-11", reason="known"),
    one_off("2024-07-22", 500, "next one-off"),
    event("contract_transferred", "next transfer", date="2024-07-22", customer={"name": "見本 花子"}),
    event("contract_changed", "next change", effective="2024-08-11", tariff=TSUYAMA),
    event("equipment_changed", "next equipment", date="2024-07-21", equipment=["cogeneration", "hot_water_heating"]),
    event("curtailment_recorded", "next cut", start="2024-07-25T06:00", end="2024-07-25T09:00", average_m3_per_hour=1),
    event("supply_interrupted", "next interruption", date="2024-07-22", resumed="2024-07-25"),
]


def contract_of(sent):
    return sent.get("contract", "void")


def test_every_trait_has_a_rule_and_every_type_that_matters_has_a_case_here():
    assert set(_RULES) == set(OnSnapshot)
    shared = {events[-1]["type"] for events in SHARED_CHANGES.values()}
    assert {sent["type"] for sent in (*NEEDS_A_REPLAY, *KEEPS_THE_SNAPSHOT)} | shared == CAN_AFFECT


def test_of_a_contracts_own_events_only_those_that_change_no_summed_up_charge_keep_its_snapshot(ledger, url):
    changes = [*NEEDS_A_REPLAY, *KEEPS_THE_SNAPSHOT]
    with_marked_snapshots(ledger, url, list(map(contract_of, changes)))
    ledger.append(changes)
    assert ledger.run("2024-07-31").contracts == len(changes)
    assert resumed_contracts(url) == set(map(contract_of, KEEPS_THE_SNAPSHOT))


def test_a_snapshot_made_after_any_event_gives_what_a_replay_gives(ledger, url):
    changes = [*NEEDS_A_REPLAY, *KEEPS_THE_SNAPSHOT]
    contracts = list(map(contract_of, changes))
    ledger.append(sent for contract in contracts for sent in paid_until_july(contract).values())
    ledger.run("2024-07-31")
    ledger.append(changes)
    ledger.run("2024-07-31")
    for month, index in ((8, 130), (9, 160)):
        day, added = f"2024-{month:02}-10", ("added", "next added")
        ledger.append(read(day, index, contract) for contract in contracts if contract not in ("end", *added))
        ledger.append(
            read(day, index, contract, meter=meter) for contract in added for meter in (meter_of(contract), "n")
        )
        ledger.append(pay(f"2024-{month:02}-12", BILL, contract) for contract in contracts)
        ledger.run(f"2024-{month:02}-15")
    assert_equals_a_replay(ledger, url, "2024-09-15")


def test_a_waiver_of_a_charge_that_is_not_summed_up_yet_is_not_forgotten(ledger, url):
    events = paid_until_july("C")
    events["pay 7"] |= {"date": "2024-08-05"}
    ledger.append([*events.values(), agree("2024-08-05", "late_surcharge/2024-07-10", 50)])
    ledger.run("2024-08-06")
    ledger.rebuild()
    ledger.append(read("2024-08-10", 120))
    assert ledger.run("2024-08-15").total == BILL + 50


def test_an_agreement_that_came_before_its_one_off_charge_is_not_forgotten(ledger):
    # Beside a void, an agreement on a charge that does not exist is only warned of.
    mistake = pay("2024-07-21", 1)
    ledger.append([*paid_until_july("C").values(), mistake, void(mistake), agree("2024-07-25", "other/fee", 300)])
    ledger.append(event("notice_acknowledged", date="2024-07-25", notice="agreement_unused/2024-07-25", reason="known"))
    ledger.run("2024-07-31")
    ledger.rebuild()
    ledger.append([one_off("2024-07-25", 500, id="fee"), read("2024-08-10", 120)])
    assert ledger.run("2024-08-15").total == BILL + 300


def test_no_snapshot_is_made_before_a_corrected_read_since_it_would_not_keep_the_first_version(ledger, url):
    events = paid_until_july("C")
    del events["pay 7"]
    ledger.append(events.values())
    ledger.run("2024-07-15")
    ledger.append([corrected(events["read 7"], date="2024-07-08"), read("2024-08-10", 120)])
    ledger.run("2024-08-15")
    ledger.rebuild()
    assert mark_snapshots(url) == 0


def test_a_change_during_a_stop_ends_the_year_with_the_last_bill_before_it(ledger, url):
    with_marked_snapshots(ledger, url, ["resumption"])
    ledger.append(event("contract_changed", "resumption", effective="2024-07-25", tariff=TSUYAMA))
    assert (ledger.run("2024-07-31").years_settled, resumed_contracts(url)) == (1, set())


def test_a_snapshot_that_awaited_a_punctual_payment_gives_way_to_the_one_before(ledger, url):
    events = paid_until_july("C")
    del events["pay 7"]
    ledger.append(events.values())
    ledger.run("2024-07-15")
    ledger.append([pay("2024-08-05", BILL), read("2024-08-10", 120)])
    # The late surcharge is 3% of 6,583, which is 197.49.
    assert ledger.run("2024-08-15").total == BILL + 197


def test_a_run_to_a_day_before_what_a_snapshot_sums_up_does_not_use_it(ledger, url):
    with_marked_snapshots(ledger, url, ["C"])
    ledger.append(read("2024-08-10", 120))
    assert (ledger.run("2024-07-15").contracts, resumed_contracts(url)) == (1, set())


def test_a_snapshot_of_another_version_is_ignored(ledger, url, monkeypatch):
    with_marked_snapshots(ledger, url, ["C"])
    monkeypatch.setattr(packing, "_VERSION", packing._VERSION + 1)
    ledger.append(read("2024-08-10", 120))
    assert (ledger.run("2024-08-15").total, resumed_contracts(url)) == (BILL, set())


def test_no_snapshot_is_used_once_a_migration_has_reset_the_accounts(ledger, url):
    with_marked_snapshots(ledger, url, ["C"])
    sql(url, "DELETE FROM read_model_positions WHERE name = 'accounts'")
    assert (ledger.run("2024-07-31").contracts, resumed_contracts(url)) == (1, set())


def test_a_dry_run_does_not_use_a_snapshot_that_a_real_run_made_meanwhile(ledger):
    database = context_of(ledger).database
    ledger.append(paid_until_july("C").values())
    with database.connection() as connection:
        before_the_run = event_log.head(connection)
    ledger.run("2024-07-31")
    ledger.rebuild()
    unit = Unit(["C"], before_the_run, date(2024, 7, 31), ("billing",))
    assert work_contracts(database, unit).total == 3 * BILL


def statistics(month, commodity="lng"):
    return event("trade_statistics_published", None, month=month, commodity=commodity, tonnes=1, thousand_yen=80)


def subsidy(month):
    return event("subsidy_announced", None, first_month=month, last_month=month, yen_per_m3=15)


FIRST_VERSION = published(TSUYAMA)
GENERAL_VERSION = published(TSUYAMA, ('"copy"', '"general"'))
*EARLIER_PRICES, AUGUST_PRICES = averages("2024-05", "2024-08", lng=78_000)

SHARED_CHANGES = {
    "a corrected price": [corrected(AUGUST_PRICES, lng=90_000)],
    "a price that a correction moves to a later month": [
        corrected(AUGUST_PRICES, first_month="2025-03", last_month="2025-05")
    ],
    "a voided price": [void(AUGUST_PRICES)],
    "statistics of the window's last month": [statistics("2024-05")],
    "a confirmed price": [
        event("price_confirmed", None, commodity="lng", month="2024-08", yen_per_tonne=78_000, reason="checked")
    ],
    "a subsidy": [subsidy("2024-08")],
    "a blended average": [
        event("blended_average_published", None, tariff="copy", month="2024-08", yen_per_tonne=80_000)
    ],
    "printed unit prices": [
        event("unit_prices_published", None, tariff="copy", month="2024-08", unit_prices=[140] * 3, subsidy_deducted=0)
    ],
    "holidays": [event("holidays_published", None, first_year=2024, last_year=2024, days=["2024-08-20"])],
    "a new version": [published(TSUYAMA, ("2019-10-01", "2024-08-01"))],
    "a corrected first version": [corrected(FIRST_VERSION, tariff=published(TSUYAMA, ("131.23", "140"))["tariff"])],
    "a new version of the general tariff": [published(TSUYAMA, ('"copy"', '"general"'), ("2019-10-01", "2024-08-01"))],
    "a calorific value": [
        event("calorific_value_changed", None, tariff="copy", date="2024-08-01", old_mj=45, new_mj=46)
    ],
    "an edition of the rules": [event("rules_adopted", None, edition=2, effective="2030-01-01")],
}
LATER_OR_ELSEWHERE = [
    *averages("2024-10"),
    statistics("2024-07"),
    subsidy("2024-10"),
    published(TSUYAMA, ("2019-10-01", "2024-10-01")),
    published(TSUYAMA, ('"copy"', '"another"')),
    event("calorific_value_changed", None, tariff="copy", date="2024-08-02", old_mj=45, new_mj=46),
    event("issuer_registered", None, name="見本ガス", registration_number="T7000012050002"),
]


@pytest.fixture
def adjusted(ledger, url):
    """A contract whose prices are adjusted. Its one bill, of 1 August, is paid and summed up in a snapshot."""
    ledger.append([FIRST_VERSION, GENERAL_VERSION, *EARLIER_PRICES, AUGUST_PRICES])
    ledger.append([start("copy", "2024-07-02", general_tariff="general"), read("2024-08-01", 30)])
    ledger.append(pay("2024-08-01", ledger.run("2024-08-01").total))
    ledger.run("2024-08-01")
    return ledger


@pytest.mark.parametrize("change", SHARED_CHANGES)
def test_a_shared_event_that_reaches_a_summed_up_bill_brings_a_replay(adjusted, url, change):
    assert mark_snapshots(url) == 1
    adjusted.append(SHARED_CHANGES[change])
    assert (adjusted.run("2024-08-02").contracts, resumed_contracts(url)) == (1, set())


def test_a_corrected_price_corrects_a_bill_that_a_snapshot_had_summed_up(adjusted, url):
    adjusted.append(SHARED_CHANGES["a corrected price"])
    report = adjusted.run("2024-08-02")
    # The average was 78,000 × (0.9763 + 0.0257) = 78,160, or 200 below the base of 78,420 when cut to hundreds.
    # It is now 90,000 × 0.9763 + 78,000 × 0.0257 = 89,870, or 11,400 above it.
    # At 0.088 × 1.1 for each 100 yen, the unit price goes from 131.03 to 142.26.
    # With 3,532.98 basic and 30 m³, the bill goes from 7,463 to 7,800.
    assert (report.corrections, report.total) == (1, 7_800 - 7_463)
    prices = "SELECT unit_price::text FROM unit_prices WHERE tariff = 'copy' AND month = '2024-08' AND rate = 3"
    assert sql(url, prices) == [("142.26",)]


def test_shared_events_of_later_months_or_other_tariffs_touch_nothing(adjusted, url):
    mark_snapshots(url)
    adjusted.append(LATER_OR_ELSEWHERE)
    assert adjusted.run("2024-08-02").contracts == 0
    adjusted.append(pay("2024-08-02", 1))
    adjusted.run("2024-08-02")
    assert resumed_contracts(url) == {"C"}


def test_a_tariffs_first_version_affects_the_time_before_it_too():
    first, second = published(TSUYAMA), published(TSUYAMA, ("2019-10-01", "2024-07-15"))
    reference = Reference([Recorded(1, parse(first)), Recorded(2, parse(second))])
    assert affected_from(reference, 1) == {"copy": date(2024, 6, 1)}
    assert affected_from(reference, 0) == {"copy": date.min}


def test_a_later_version_with_penalties_gets_the_whole_contract_year(ledger, url):
    statutory_rate = "percent = 8", "percent = 10"
    with_penalties = published(YAMATO, statutory_rate, ("2017-04-01", "2024-12-01"))
    without = published(YAMATO, statutory_rate)
    without["tariff"] = without["tariff"].model_dump(mode="json", exclude={"penalties"}, exclude_none=True)
    ledger.append([without, *averages("2024-05", "2024-08")])
    ledger.append([start("copy", terms=YAMATO_TERMS), *reads("2024-05", [1_000] * 2), pay("2024-05-11", 10**6)])
    ledger.run("2024-06-30")
    ledger.rebuild()
    assert mark_snapshots(url) == 1
    ledger.append([with_penalties, read("2024-07-10", 3_000)])
    assert (ledger.run("2024-07-15").invoices, resumed_contracts(url)) == (1, set())


def test_an_event_that_arrives_during_a_run_is_seen_by_the_next(ledger, url):
    events = paid_until_july("C")
    ledger.append(events.values())
    ledger.run("2024-07-31", progress=lambda _: ledger.append(corrected(events["read 7"], index=100)))
    # 2,904 + 122.648 × 40 = 7,809.92.
    assert ledger.run("2024-07-31").total == 7_809 - BILL
    assert_equals_a_replay(ledger, url, "2024-07-31")
