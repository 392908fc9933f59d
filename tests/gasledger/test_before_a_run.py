"""The list of contracts, the reading list, and what a dry run finds. On Yurihonjo a bill is 2,904 + 122.648 a m³."""

from datetime import date

import pytest

from gasledger import BadInput, NotFound
from projections.queries.findings import findings
from scheduler.jobs import checks
from tests.support.events import (
    TSUYAMA,
    account,
    corrected,
    end,
    event,
    households,
    one_off,
    pay,
    read,
    reads,
    start,
)

HANAKO = {"name": "見本 花子", "kana": "ミホン ハナコ", "address": "見本市1-2-3"}
TWO_METERS = [{"id": "m1", "index": 10}, {"id": "m2", "index": 20}]


def found_in(*events, through="2025-12-31"):
    made = account(*events)
    listed = findings([made.history], made.reference, date.fromisoformat(through), 0)
    return [(str(finding.date), finding.check) for finding in listed]


@pytest.mark.parametrize(
    ("usages", "check"),
    [
        ([30, 62], None),  # 30 m³ in 30 days is 31 m³ in June's 31
        ([30, 63], "usage_far_from_last_month"),
        ([30, 16], None),
        ([30, 15], "usage_far_from_last_month"),
        ([2, 11], None),  # five times as much, but under 10 m³ more
        ([30, 0], "no_usage"),
    ],
)
def test_usage_is_compared_with_the_bill_before(usages, check):
    expected = [("2024-06-10", check)] if check else []
    assert found_in(start(), reads("2024-05", usages), through="2024-06-30") == expected


def test_a_slow_drift_shows_against_last_year():
    usages = [30 + 3 * month for month in range(13)]
    assert found_in(start(), reads("2024-05", usages), through="2025-05-31") == [
        ("2025-05-10", "usage_far_from_last_year")
    ]


def test_a_short_or_long_period_is_compared_by_the_day():
    events = start(day="2024-05-06"), read("2024-05-10", 5), read("2024-06-10", 36), read("2024-09-10", 128)
    assert found_in(*events, through="2024-09-30") == []


def test_an_amount_that_the_usage_does_not_explain():
    events = start(), reads("2024-05", [30, 30]), one_off("2024-06-01", 65_830)
    assert found_in(*events, through="2024-06-30") == [("2024-06-10", "amount_far_from_last_month")]


@pytest.mark.parametrize(
    ("events", "through", "due"),
    [
        ([], "2024-05-09", None),
        ([], "2024-05-10", "2024-05-10"),
        ([read("2024-05-31", 50)], "2024-06-29", None),
        ([read("2024-05-31", 50)], "2024-06-30", "2024-06-30"),
        ([read("2024-06-10", 60)], "2024-05-31", None),
        ([end("2024-04-20")], "2024-04-20", "2024-04-20"),
        ([end("2024-04-20"), read("2024-04-20", 9)], "2024-12-31", None),
    ],
)
def test_a_read_is_missing_a_month_after_the_last_or_at_the_end(events, through, due):
    assert found_in(start(), events, through=through) == ([(due, "read_missing")] if due else [])


def test_a_dry_run_finds_the_same_as_the_report_on_every_front_end(ledger, cli, api, monkeypatch):
    monkeypatch.setattr(checks, "_ROWS_A_QUERY", 2)
    ledger.append([*households(5), start(contract="Z"), read("2024-05-10", 0, "Z")])
    assert "findings" not in ledger.run("2024-05-31").to_json()
    # No event touches the last two households, and Z's bill of no usage has gone out already.
    june = {"C00000": 60, "C00001": 30, "C00002": 330, "Z": 5}
    ledger.append([read("2024-06-10", index, contract) for contract, index in june.items()])
    report = ledger.run("2024-06-10", dry_run=True)
    assert [(row.contract, row.check, row.usage_m3, row.amount) for row in report.findings] == [
        ("C00001", "no_usage", 0, 2_904),
        ("C00002", "usage_far_from_last_month", 300, 39_698),
        ("C00003", "read_missing", None, None),
        ("C00004", "read_missing", None, None),
    ]
    assert list(ledger.report("findings", through="2024-06-10")) == report.findings
    expected = report.to_json()["findings"]
    assert cli("run", "--through", "2024-06-10", "--dry-run", "--json").lines[0]["findings"] == expected
    assert api("/v1/runs", {"through": "2024-06-10", "dry_run": True}).json()["findings"] == expected
    printed = cli("run", "--through", "2024-06-10", "--dry-run").out
    assert "300 m³ in 31 days, against 30 m³ in 30 days on the bill before (2024-05-10)" in printed


def test_a_correction_is_checked_too(ledger):
    may, june = reads("2024-05", [30, 30])
    ledger.append([start(), may, june])
    ledger.run("2024-06-30")
    ledger.append(corrected(june, index=600))
    assert [row.usage_m3 for row in ledger.run("2024-06-30", dry_run=True).findings] == [570]


def test_a_dry_run_lists_a_hundred_and_counts_all(ledger, cli):
    ledger.append(households(101))
    printed = cli("run", "--through", "2024-06-30", "--dry-run").out
    assert printed.count("read_missing") == 100
    assert "101 things deserve a look" in printed
    assert "`gasledger report findings --through 2024-06-30`" in printed


@pytest.fixture
def town(ledger):
    replaced = {"date": "2024-05-20", "meter": "m2", "final_index": 40, "new_meter": {"id": "m3", "index": 1}}
    ledger.append(
        [
            start(contract="A", customer=HANAKO, supply_point="SP-77", meters=TWO_METERS),
            read("2024-05-10", 25, "A", meter="m1", estimated=True),
            read("2024-05-10", 35, "A", meter="m2"),
            event("meter_replaced", "A", **replaced),
            pay("2024-05-20", 1_000, "A"),
            start(contract="B"),
            read("2024-05-15", 30, "B"),
            end("2024-05-25", contract="B"),
            start(contract="E"),
            read("2024-05-10", 30, "E"),
            end("2024-05-10", contract="E"),
            start(TSUYAMA, "2099-01-01", "F"),
        ]
    )
    return ledger


def test_the_reading_list_has_each_meter_in_place_until_its_last_read(town):
    rows = list(town.report("reading-list"))
    assert [(row.contract, row.meter, str(row.last_date), *row[6:8], str(row.due)) for row in rows] == [
        ("A", "m1", "2024-05-10", 25, "estimate", "2024-06-10"),
        ("A", "m3", "2024-05-20", 1, "opening", "2024-06-10"),
        ("B", "m-B", "2024-05-15", 30, "read", "2024-05-25"),
    ]
    assert rows[0][1:4] == ("見本 花子", "見本市1-2-3", "SP-77")
    assert [row.contract for row in town.report("reading-list", due_by="2024-06-09")] == ["B"]
    assert [row.last_index for row in town.report("reading-list", as_of="2024-05-09")] == [10, 20, 0, 0]


def test_the_list_of_contracts_is_searched_and_narrowed(town, cli, api):
    def listed(**arguments):
        return [row.contract for row in town.report("contracts", **arguments)]

    assert [(row.contract, row.status, row.meters, row.balance) for row in town.report("contracts")] == [
        ("A", "live", "m1, m3", -1_000),
        ("B", "ended", "m-B", 0),
        ("E", "ended", "m-E", 0),
        ("F", "future", "m-F", 0),
    ]
    assert listed(search="見本花子") == listed(search="ﾊﾅｺ") == listed(search="sp-77") == ["A"]
    assert listed(search="%") == listed(search="\x00") == []
    assert listed(status="live", as_of="2024-05-25") == ["A", "B"]
    assert listed(tariff=TSUYAMA) == ["F"]
    assert [row["contract"] for row in cli("report", "contracts", "--search", "太郎", "--json").lines] == list("BEF")
    page = api("/v1/reports/contracts?search=太郎&limit=2").json()
    assert ([row["contract"] for row in page["contracts"]], page["next"]) == (["B", "E"], "E")
    with pytest.raises(NotFound, match=f"did you mean {TSUYAMA}"):
        listed(tariff="tsuyama-fuelcell")
    with pytest.raises(BadInput, match="status: 'open'"):
        listed(status="open")
    with pytest.raises(BadInput, match="not both"):
        listed(contract="A", search="花子")
