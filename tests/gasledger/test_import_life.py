"""Importing reads with no contract, and the tables of a contract's life."""

import pytest

from gasledger import Refused
from tests.support.events import GENERAL, end, read, start


@pytest.fixture
def imported(ledger, tmp_path):
    """Imports a table twice, and gives the events that it added without their ids."""

    def run(kind, text):
        (path := tmp_path / "table.csv").write_text(text, encoding="cp932")
        before = ledger.position()
        result = ledger.import_table(kind, path)
        assert ledger.import_table(kind, path).duplicates == result.appended
        run.passed_over = result.passed_over
        return [{k: v for k, v in each.event.items() if k != "id"} for each in ledger.events(after=before)]

    return run


def faults(imported, kind, text):
    with pytest.raises(Refused) as refused:
        imported(kind, text)
    return [(fault.line, fault.field) for fault in refused.value.faults]


def test_a_read_finds_the_contract_that_had_its_meter_or_supply_point_that_day(ledger, imported):
    place = {"supply_point": "P", "meters": [{"id": "M", "index": 0}]}
    ledger.append([start(contract="A", **place), end("2024-05-10", contract="A")])
    ledger.append(start(day="2024-05-11", contract="B", **place | {"meters": [{"id": "M", "index": 30}]}))
    table = "供給地点特定番号,メーター番号,検針日,指針,推定\nP,,2024/5/10,30,\n,M,2024/6/10,60,\nP,M,2024/7/10,,推定\n"
    assert [(each["contract"], each.get("index")) for each in imported("reads", table)] == [
        ("A", "30"),
        ("B", "60"),
        ("B", None),
    ]
    assert faults(imported, "reads", "meter,date,index\nX,2024/8/10,1\nM,2024/1/10,1\n,2024/8/10,1\n") == [
        (line, "meter") for line in (2, 3, 4)
    ]
    ledger.append(start(contract="D", **place))
    assert faults(imported, "reads", "meter,date,index\nM,2024/8/10,100\n") == [(2, "meter")]


def test_a_long_table_of_reads_by_meter_is_read_whole(ledger, imported):
    ledger.append(start(contract=f"C{number}") for number in range(300))
    rows = "".join(f"m-C{number},2024/5/10,30,{'x' * 5_000}\n" for number in range(300))
    assert len(imported("reads", f"meter,date,index,memo\n{rows}合計,,9000,\n")) == 300
    assert [fault.code for fault in imported.passed_over] == ["unused_column", "unused_row"]


def test_a_row_replaces_adds_or_removes_a_meter(ledger, imported):
    ledger.append(start())
    top = "契約番号,取替日,取外しメーター番号,取外し指針,取付メーター番号,取付指針,桁数\n"
    replaced, added, removed = imported(
        "meter-changes", top + "C,2024/5/1,m,9,n,0,4\nC,2024/5/2,,,o,5,\nC,2024/5/3,n,2,,,\n"
    )
    assert (replaced["type"], replaced["new_meter"]) == ("meter_replaced", {"id": "n", "index": "0", "digits": 4})
    assert (added["type"], added["meter"]) == ("meter_added", {"id": "o", "index": "5"})
    assert (removed["type"], removed["meter"], removed["final_index"]) == ("meter_removed", "n", "2")
    assert faults(imported, "meter-changes", top + "C,2024/6/1,o,,p,0,\nC,2024/6/2,o,9,,0,\nC,2024/6/3,,,,,\n") == [
        (2, "取外し指針"),
        (3, "取付メーター番号"),
        (4, "取外しメーター番号"),
    ]


def test_charges_keep_their_signs_and_rates_and_equal_rows_stay_two(ledger, imported):
    ledger.append(start())
    top = "契約番号,発生日,税込金額,税率,摘要\n"
    rows = 'C,2024/5/1,"3,300",10%,警報器\n' * 2 + "C,2024/5/1,▲500,不課税,お詫び\n"
    assert [(each["amount"], each["tax_percent"]) for each in imported("charges", top + rows)] == [
        (3_300, "10"),
        (3_300, "10"),
        (-500, None),
    ]
    assert faults(imported, "charges", top + "C,2024/5/2,100,,税率なし\n") == [(2, "税率")]


def test_agreed_usage_changes_of_tariff_and_balances(ledger, imported):
    ledger.append([start(), read("2024-05-10", 500)])
    assert imported("agreed-usage", "契約番号,検針日,協定使用量,理由\nC,2024/5/10,30,漏えい\n")[0]["usage_m3"] == "30"
    (change,) = imported("tariff-changes", f"契約番号,変更日,料金プラン,メーター能力\nC,2024/5/11,{GENERAL},6\n")
    assert (change["tariff"], change["terms"]) == (GENERAL, {"meter_m3_per_hour": "6"})
    balances = imported("balances", "契約番号,繰越日,残高\nC,2024/4/10,△200\nC,2024/4/10,0\nC,2024/4/10,700\n")
    assert [each["amount"] for each in balances] == [-200, 700]
    # 2,904 + 122.648 × 30 = 6,583.44
    assert ledger.statement("C").balance == 6_583 + 500
