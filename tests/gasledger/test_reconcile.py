"""The parallel run. On Yurihonjo, 30 m³ cost 2,904 + 122.648 × 30 = 6,583 yen and 40 m³ cost 7,809."""

import csv
from datetime import date

import pytest

from gasledger import BadInput, Refused
from tests.support.events import TSUYAMA, corrected, end, event, pay, read, reads, start

HEADINGS = "contract,date,amount\n"


def bill(contract, day, amount):
    return {"contract": contract, "date": day, "amount": amount}


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "old.csv").write_text(text, encoding=encoding)
        return tmp_path / "old.csv"

    return write


@pytest.fixture
def ours(ledger):
    """A has bills of April to July, of which two are invoiced. B has one of June, and H one that is held."""
    ledger.append([start(day="2024-03-11", contract="A"), *reads("2024-04", [30, 30, 40, 30], "A")])
    ledger.append([start(day="2024-05-21", contract="B"), read("2024-06-20", 30, "B")])
    ledger.append([start(TSUYAMA, contract="H"), read("2024-05-10", 5, "H")])
    ledger.run("2024-05-31")
    return ledger


THEIRS = [
    bill("A", "2024-05-10", 6_583),
    bill("A", "2024-06-10", 7_810),
    bill("H", "2024-05-10", 2_000),
    bill("X", "2024-06-01", 500),
]


def test_every_kind_of_difference_is_listed_with_totals(ours):
    position, found = ours.position(), ours.reconcile(THEIRS)
    assert [tuple(row[:9]) for row in found.differences] == [
        ("A", date(2024, 6, 10), "differs", 7_810, 7_809, -1, 40, "122.648", 31),
        ("B", date(2024, 6, 20), "only_ours", None, 6_583, 6_583, 30, "122.648", 31),
        ("H", date(2024, 5, 10), "held", 2_000, None, None, 5, None, 30),
        ("X", date(2024, 6, 1), "only_theirs", 500, None, -500, None, None, None),
    ]
    assert found.differences[2].detail.startswith("ours is held")
    assert (found.date_from, found.date_to, found.matched) == (date(2024, 5, 1), date(2024, 6, 30), 1)
    assert (found.their_total, found.our_total) == (6_583 + 7_810 + 2_000 + 500, 6_583 + 7_809 + 6_583)
    assert ours.position() == position


def test_the_front_ends_agree(ours, cli, api, table, tmp_path):
    path = table(HEADINGS + "".join(f"{row['contract']},{row['date']},{row['amount']}\n" for row in THEIRS))
    expected = ours.reconcile(THEIRS).to_json()
    assert cli("reconcile", path, "--json", status=1).lines == [expected]
    assert api("/v1/reconciliations", {"bills": THEIRS}, role="auditor").json() == expected
    api("/v1/reconciliations", {"bills": THEIRS}, role="writer", status=403)
    printed = cli("reconcile", path, "-o", tmp_path / "out.csv", status=1).out
    assert "1 the same, 1 different, 1 held here, 1 only theirs, 1 only ours" in printed
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [row["contract"] for row in csv.DictReader(file)] == ["A", "B", "H", "X"]


def test_a_japanese_export_that_agrees_exits_with_0(ours, cli, table):
    rows = '契約番号,請求日,検針日,ガス料金,請求金額\nＡ,2024/7/12,令和6年7月10日,"6,583円","9,999"\n合計,,,6583,\n'
    finished = cli("reconcile", table(rows, "cp932"))
    assert "the one bill is the same" in finished.out
    assert all(name in finished.err for name in ("請求日", "請求金額", "合計"))


def test_rows_of_one_day_are_added(ours, table):
    path = table(HEADINGS + "A,2024-07-10,6683\nA,2024-07-10,▲100\n" + "A,2024-04-10,6583\n" * 2)
    assert not ours.reconcile(path, date_from="2024-07-01").differences
    twice = ours.reconcile(path, date_to="2024-04-30")
    assert [(row.theirs, row.detail) for row in twice.differences] == [(13_166, "theirs is the sum of 2 rows")]
    assert twice.outside == 1


def test_a_bill_that_we_lack_says_why(ledger):
    ledger.append([start(contract="007"), read("2024-05-10", 30, "007"), end("2024-07-31", contract="007")])
    days = ("2024-04-10", "2024-05-12", "2024-06-10", "2024-08-10")
    found = ledger.reconcile([*(bill("007", day, 1) for day in days), bill("7", "2024-05-10", 6_583)])
    *details, unknown = (row.detail for row in found.differences if row.status == "only_theirs")
    assert details == [
        "the contract starts on 2024-04-11",
        "no read on that day; our nearest bill is of 2024-05-10",
        "no read on that day",
        "the contract ended on 2024-07-31",
    ]
    assert "there is '007'" in unknown


def test_a_late_surcharge_or_an_agreed_usage_is_named_as_the_likely_cause(ledger):
    # May's bill is paid late, which adds 3% of 6,583 = 197 yen.
    ledger.append([start(), *reads("2024-05", [30] * 3), pay("2024-06-05", 6_583)])
    (june,) = ledger.reconcile([bill("C", "2024-06-10", 6_583 + 197), bill("C", "2024-07-10", 6_583)]).differences
    assert "late_surcharge/2024-05-10" in june.detail
    ledger.append(event("usage_agreed", date="2024-07-10", usage_m3=40, reason="a faulty meter"))
    (july,) = ledger.reconcile([bill("C", "2024-07-10", 6_583)]).differences
    assert (july.ours, july.detail) == (7_809, "ours is on an agreed usage; the meters show 30 m³")


def test_it_answers_for_another_time(ledger):
    known = ledger.append([start(), may := read("2024-05-10", 40)]).position
    ledger.append(corrected(may, index=30))
    theirs = [bill("C", "2024-05-10", 6_583)]
    assert ledger.reconcile(theirs).matched == 1
    assert ledger.reconcile(theirs, known_at=known).difference == 7_809 - 6_583
    assert ledger.reconcile(theirs, as_of="2024-05-09").only_theirs == 1


def test_bad_input_is_named_and_never_passes(ours, cli, api, table):
    for text, said in (
        (HEADINGS, "there is no bill to compare"),
        ("contract,date\nA,2024-05-10\n", "no column is headed amount"),
        (HEADINGS + "A,2024-05-10,6583\nA,2024-06-10,78.5\n", "old.csv:3: amount: '78.5' is not a whole"),
        (HEADINGS + "A,2024-05-10,6,583\n", "old.csv:2: amount"),
    ):
        assert said in cli("reconcile", table(text), status=1).err
    with pytest.raises(BadInput, match="dated from 2024-05-10 to 2024-06-10"):
        ours.reconcile(THEIRS, date_from="2025-01-01")
    with pytest.raises(Refused, match="bills:2: amount"):
        ours.reconcile([THEIRS[0], bill("A", "2024-06-10", 1.5)])
    (fault,) = api("/v1/reconciliations", {"bills": [bill("A", "May", 1)]}, status=422).json()["faults"]
    assert (fault["line"], fault["field"]) == (1, "date")
