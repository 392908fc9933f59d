"""Reading a table as an office saved it, and saying what is wrong with it."""

import json
from datetime import date

import pytest

from tests.support.events import YAMATO, YURIHONJO, start
from tests.support.imports import counts, stored, workbook, write


def test_every_fault_names_file_line_and_the_users_column(cli, ledger, two_contracts, tmp_path):
    rows = ["007,2024/5/10,30", "C-2,3/4/24,5", "C-2,2024/5/10,1,234", "7,2024/5/10,1", "007,2024/6/10,20", "C-2,,"]
    path = write(tmp_path / "r.csv", "表題", "契約番号,検針日,指針", *rows)
    faults = cli("import", "reads", path, status=1).err.replace(str(path), "r").splitlines()
    assert faults[0].startswith("r:4: 検針日: '3/4/24' is ambiguous")
    assert faults[1].startswith("r:5: 指針: 1,234 is split over two cells")
    assert faults[2].startswith("r:6: 契約番号: ") and "there is '007'" in faults[2]
    assert faults[3].startswith("r:7: 指針: runs backwards")
    assert faults[4:6] == ["r:8: 検針日: is blank", "r:8: 指針: is blank"]
    assert stored(ledger, "meter_read") == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "nothing in it"),
        ("契約番号,検針日,指針(前回)\n".encode(), "no column is headed index (指針)"),
        ("contract,date,検針日,index\n".encode(), "could both be the date"),
        (b'contract,date,index\n007,"2024-05-10,3\n', ":2: the row cannot be read"),
        (b"contract,date,index\n\n007,\x81\x00,3\n", ":3: this is not text"),
        (b"PK\x03\x04 and no more", "the workbook is damaged"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(cli, tmp_path, content, cause):
    (tmp_path / "f").write_bytes(content)
    assert cause in cli("import", "reads", tmp_path / "f", status=1).err


def test_excels_own_values(cli, ledger, two_contracts, tmp_path):
    rows = [
        [],
        [None, "contract", "date", "index"],
        [None, (7, "000"), date(2024, 5, 10), 0.1 + 0.2],
        [None, "007", 45453, {"formula": "=D3+30", "value": 30.3}],
    ]
    cli("import", "reads", workbook(tmp_path / "r.xlsx", s=rows))
    expected = [("007", "2024-05-10", "0.3"), ("007", "2024-06-10", "30.3")]
    assert stored(ledger, "meter_read", "contract", "date", "index") == expected


def test_errors_and_uncalculated_formulas_are_not_blanks_or_zeros(cli, two_contracts, tmp_path):
    rows = [
        ["contract", "date", "index", "estimated"],
        ["007", "2024/5/10", 5, {"formula": "=NA()", "value": "#N/A"}],
        ["C-2", "2024/5/10", {"formula": "=1+1"}],
        [12345678901234567, "2024/5/10", 5],
    ]
    err = cli("import", "reads", workbook(tmp_path / "r.xlsx", s=rows), status=1).err
    assert ":2: estimated: holds Excel's error #N/A" in err
    assert ":3: index: is a formula that was never calculated" in err
    assert ":4: contract: " in err and "lost digits" in err


def test_two_sheets_of_reads_need_a_choice(cli, ledger, two_contracts, tmp_path):
    headings = ["contract", "date", "index"]
    path = workbook(
        tmp_path / "r.xlsx", may=[headings, ["007", "2024/5/10", 1]], june=[headings, ["007", "2024/6/10", 2]]
    )
    assert "--sheet" in cli("import", "reads", path, status=1).err
    cli("import", "reads", path, "--sheet", "june")
    assert stored(ledger, "meter_read", "index") == [("2",)]


def test_a_full_width_id_that_the_ledger_has_is_kept(cli, ledger, tmp_path):
    ledger.append(start(contract="契約１"))
    cli("import", "reads", write(tmp_path / "r.csv", "contract,date,index", "契約１,2024/5/10,3"))
    assert stored(ledger, "meter_read", "contract") == [("契約１",)]


def test_json_lines_and_tariff_files_take_a_bom_and_crlf(cli, ledger, tmp_path):
    events = [json.dumps(start(contract=name), ensure_ascii=False) for name in "AB"]
    assert counts(cli("append", write(tmp_path / "e.jsonl", *events, encoding="utf-8-sig"), "--json")) == (2, 0)
    assert stored(ledger, "contract_started", "customer") == [({"name": "見本 太郎"},)] * 2
    tariff = write(tmp_path / "t.toml", *cli("tariff", "show", YAMATO).out.splitlines(), encoding="utf-8-sig")
    assert counts(cli("tariff", "publish", tariff, "--json")) == (0, 1)


@pytest.mark.parametrize(
    ("kind", "lines", "cause"),
    [
        (
            "reads",
            ["契約番号,検針日,指針,", ",,前回,今回", "007,2024/5/10,0,30"],
            ":2: '前回 今回' looks like more headings",
        ),
        (
            "payments",
            ["入金一覧,,（単位：千円）", "契約番号,入金日,入金額", "007,2024/5/20,3"],
            ":1: '単位:千円' scales",
        ),
        ("payments", ["契約番号,入金日,入金額", ",,千円", "007,2024/5/20,3"], ":2: '千円' looks like more headings"),
        ("payments", ["契約番号,入金日,入金額", "007,2024/5/20,3", "※単位 千円"], ":3: '単位 千円' scales"),
    ],
)
def test_what_changes_the_meaning_of_every_row_is_never_skipped(
    ledger, cli, two_contracts, tmp_path, kind, lines, cause
):
    position = ledger.position()
    assert cause in cli("import", kind, write(tmp_path / "in.csv", *lines), "--skip-bad", status=1).err
    assert ledger.position() == position


def test_a_column_with_no_heading_is_named_and_a_postal_code_gets_its_zeros_back(ledger, cli, tmp_path):
    lines = "contract,name,tariff,start,meter,index,〒,", f"A,見本,{YURIHONJO},2024/4/11 午前 9:00,M,0,600001,x"
    assert "column 8 has no heading" in cli("import", "contracts", write(tmp_path / "in.csv", *lines)).err
    assert stored(ledger, "contract_started", "start", "customer") == [
        ("2024-04-11", {"name": "見本", "postal_code": "0600001"})
    ]
