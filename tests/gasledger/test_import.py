"""Tables as offices save them."""

import csv
import json
from datetime import date
from typing import get_args

import pytest
from xlsxwriter import Workbook

from gasledger import BadInput
from gasledger.files import kinds
from gasledger.services.imports import KindName
from tests.support.events import YAMATO, YURIHONJO, corrected, pay, start, void


def write(path, *lines, encoding="utf-8"):
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode(encoding))
    return path


def workbook(path, **sheets):
    """A cell is a value, or a (value, number format) pair."""
    with Workbook(path, {"default_date_format": "yyyy/m/d"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, dict):
                        sheet.write_formula(line, column, cell["formula"], None, cell.get("value", 0))
                    elif isinstance(cell, tuple):
                        sheet.write(line, column, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(line, column, cell)
    return path


def stored(ledger, kind, *fields):
    return [tuple(found.event.get(field) for field in fields) for found in ledger.events(types=[kind])]


def counts(finished):
    return finished.json["appended"], finished.json["duplicates"]


@pytest.fixture
def contracts(ledger):
    ledger.append([start(contract="007"), start(contract="C-2")])


HOURS = [f"{hour}.5" for hour in range(24)]
HOLIDAYS = [(1, 1), (1, 14), (2, 11), (2, 23), (3, 20), (4, 29), (5, 3), (6, 12), (11, 23)]

# For each kind: a clean file, the same as an office types it, and what its last event must hold.
KINDS = {
    "reads": (
        [["contract", "date", "index"], ["C-2", "2024-05-10", "30"], ["007", "2024-05-10", "1034.5"]],
        [["指針（㎥）", "検針日", "契約番号"], ["1,034.50㎥", "R6.5.10", "007"], ["３０", "2024年5月10日", "Ｃ－２"]],
        {"contract": "007", "date": "2024-05-10", "index": "1034.5"},
    ),
    "payments": (
        [["contract", "date", "amount"], ["007", "2024-05-27", "6583"], ["007", "2024-05-27", "6583"]],
        [["入金日", "金額(円)", "契約番号"], ["20240527", "6,583円", "007"], ["2024/5/27", "￥6,583", "００７"]],
        {"contract": "007", "date": "2024-05-27", "amount": 6583},
    ),
    "contracts": (
        [
            ["contract", "name", "tariff", "start", "meter", "index", "equipment", "meter_2", "index_2"],
            ["0042", "髙﨑　太郎", YURIHONJO, "2024-04-11", "01", "1200", "fuel_cell hot_water_heating", "02", "0"],
        ],
        [
            [
                "お客様名",
                "契約番号",
                "料金プラン",
                "開始日",
                "メーター番号",
                "開始指針",
                "設置機器",
                "メーター番号2",
                "開始指針2",
            ],
            ["髙﨑　太郎", "0042", YURIHONJO, "令和6年4月11日", "01", "1,200", "温水暖房、燃料電池", "02", "０"],
        ],
        {
            "contract": "0042",
            "customer": {"name": "髙﨑　太郎"},
            "meters": [{"id": "01", "index": "1200"}, {"id": "02", "index": "0"}],
            "terms": {"equipment": ["fuel_cell", "hot_water_heating"]},
        },
    ),
    "load": (
        [["contract", "date", *(f"h{hour:02}" for hour in range(24))], ["007", "2025-01-15", *HOURS]],
        [["契約番号", "計測日", *(f"{hour}時" for hour in range(24, 0, -1))], ["007", "R7.1.15", *reversed(HOURS)]],
        {"date": "2025-01-15", "hourly_m3": HOURS},
    ),
    "customers": (
        [
            ["contract", "date", "name", "mailing_postal_code", "mailing_address"],
            ["007", "2024-05-20", "見本 太郎", "0150000", "見本市2-2"],
        ],
        [
            ["契約番号", "氏名", "変更日", "送付先住所", "送付先郵便番号"],
            ["007", "見本 太郎", "R6.5.20", "見本市2-2", "150000"],
        ],
        {"customer": {"name": "見本 太郎", "mailing": {"postal_code": "0150000", "address": "見本市2-2"}}},
    ),
    "balances": (
        [["contract", "date", "amount", "pay_by", "reference"], ["007", "2024-04-10", "-1200", "2024-04-30", "0051"]],
        [
            ["契約番号", "請求書番号", "残高（円）", "基準日", "支払期限"],
            ["007", "0051", "▲1,200", "R6.4.10", "2024/4/30"],
        ],
        {"type": "balance_brought_forward", "amount": -1200, "pay_by": "2024-04-30", "reference": "0051"},
    ),
    "interruptions": (
        [["contract", "date", "resumed"], ["007", "2024-05-03", "2024-05-07"]],
        [["契約番号", "供給再開日", "供給中止日"], ["007", "R6.5.7", "2024年5月3日"]],
        {"type": "supply_interrupted", "date": "2024-05-03", "resumed": "2024-05-07"},
    ),
    "average-prices": (
        [["first_month", "last_month", "lng", "lpg"], ["2023-11", "2024-01", "98930", "90590"]],
        [["開始月", "終了月", "ＬＰＧ（円/t）", "ＬＮＧ"], ["令和5年11月", "2024/1/1", "90,590", "98,930円/t"]],
        {"first_month": "2023-11", "last_month": "2024-01", "lng": "98930", "lpg": "90590"},
    ),
    "blended-averages": (
        [["tariff", "month", "yen_per_tonne"], ["tsuyama-fuel-cell", "2024-05", "93480"]],
        [["検針月", "約款", "平均原料価格（円/t）"], ["令和6年5月", "tsuyama-fuel-cell", "93,480円"]],
        {"type": "blended_average_published", "month": "2024-05", "yen_per_tonne": 93480},
    ),
    "unit-prices": (
        [
            ["tariff", "month", "subsidy_deducted", "unit_price_1"],
            ["yamato-small-cogeneration", "2024-05", "0", "80.5"],
        ],
        [["約款", "料金月", "単位料金A", "値引き単価"], ["yamato-small-cogeneration", "2024/5", "80.50円", "0円"]],
        {"type": "unit_prices_published", "unit_prices": ["80.5"], "subsidy_deducted": "0"},
    ),
    "holidays": (
        [["date"], *([f"2030-{month:02}-{day:02}"] for month, day in HOLIDAYS)],
        [
            ["国民の祝日・休日月日", "国民の祝日・休日名称"],
            *([f"2030/{month}/{day}", "架空の日"] for month, day in HOLIDAYS),
        ],
        {"first_year": 2030, "last_year": 2030, "days": [f"2030-{month:02}-{day:02}" for month, day in HOLIDAYS]},
    ),
    "mandates": (
        [
            ["contract", "date", "bank_code", "branch_code", "account_type", "account_number", "holder"],
            ["007", "2024-04-11", "0999", "002", "ordinary", "0012345", "ﾐﾎﾝ ｼﾞﾖｳ"],
        ],
        [
            ["契約番号", "振替開始日", "銀行コード", "店番", "預金種目", "口座番号", "口座名義"],
            ["007", "R6.4.11", "999", "2", "普通", "12345", "みほん　ジョウ"],
        ],
        {"date": "2024-04-11", "contract": "007"},
    ),
}


def saved_forms(directory, clean, typed):
    untidy = [["架空の一覧, 2024年度"], [], ["", *typed[0], "担当"], *(["", *row, "見本"] for row in typed[1:])]
    untidy += [[""] * 4, ["", "合計"], ["※ 架空のデータ"]]
    shouted = [[f" {heading.upper()} " for heading in clean[0]], *clean[1:]]
    for name, rows, encoding, delimiter in (
        ("bom.csv", shouted, "utf-8-sig", ","),
        ("cp932.csv", [[cell.replace("㎥", "m3") for cell in row] for row in untidy], "cp932", ","),
        ("unicode.txt", untidy, "utf-16", "\t"),
        ("declared.csv", [["sep=;"], *typed], "utf-8", ";"),
    ):
        with (directory / name).open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
        yield directory / name
    yield workbook(directory / "book.xlsx", 表紙=[["架空"]], 一覧=untidy)


@pytest.mark.parametrize("kind", KINDS)
def test_every_form_of_a_file_is_the_same_events(cli, ledger, contracts, tmp_path, kind):
    clean, typed, expected = KINDS[kind]
    events = 1 if kind == "holidays" else len(clean) - 1
    path = write(tmp_path / "clean.csv", *map(",".join, clean))
    before = ledger.position()
    assert counts(cli("import", kind, path, "--json", "--dry-run")) == (events, 0)
    assert ledger.position() == before
    assert counts(cli("import", kind, path, "--json")) == (events, 0)
    *_, last = ledger.events(after=before)
    assert {field: last.event[field] for field in expected} == expected
    for form in saved_forms(tmp_path, clean, typed):
        assert counts(cli("import", kind, form, "--json")) == (0, events), form.name


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_every_template_imports_as_nothing(cli, tmp_path, ending):
    for kind in KINDS:
        for language in ([], ["--japanese"]):
            cli("template", kind, "-o", tmp_path / f"t.{ending}", *language)
            finished = cli("import", kind, tmp_path / f"t.{ending}", "--json")
            assert (counts(finished), finished.err) == ((0, 0), "")


def test_a_contract_with_monthly_volumes(cli, ledger, tmp_path):
    months = [f"{month}月" for month in (*range(4, 13), 1, 2, 3)]
    headings = ["契約番号", "氏名", "約款", "開始日", "メーター", "指針", "契約最大使用量", "ピーク時間使用率", *months]
    row = ["Y", "架空", YAMATO, date(2024, 4, 11), "m", 0, "10 m3/h", (0.2, "0%"), *range(3004, 3013), 3001, 3002, 3003]
    assert (
        "1月: is blank"
        in cli("import", "contracts", workbook(tmp_path / "a.xlsx", s=[headings, row[:-3]]), status=1).err
    )
    cli("import", "contracts", workbook(tmp_path / "b.xlsx", s=[headings, row]))
    monthly = [str(volume) for volume in range(3001, 3013)]
    terms = {"capacity_m3_per_hour": "10", "peak_time_percent": "20", "monthly_m3": monthly}
    assert stored(ledger, "contract_started", "terms") == [(terms,)]


def test_every_fault_names_file_line_and_the_users_column(cli, ledger, contracts, tmp_path):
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


def test_excels_own_values(cli, ledger, contracts, tmp_path):
    rows = [
        [],
        [None, "contract", "date", "index"],
        [None, (7, "000"), date(2024, 5, 10), 0.1 + 0.2],
        [None, "007", 45453, {"formula": "=D3+30", "value": 30.3}],
    ]
    cli("import", "reads", workbook(tmp_path / "r.xlsx", s=rows))
    expected = [("007", "2024-05-10", "0.3"), ("007", "2024-06-10", "30.3")]
    assert stored(ledger, "meter_read", "contract", "date", "index") == expected


def test_errors_and_uncalculated_formulas_are_not_blanks_or_zeros(cli, contracts, tmp_path):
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


def test_two_sheets_of_reads_need_a_choice(cli, ledger, contracts, tmp_path):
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


def test_another_index_is_refused_until_the_first_is_voided(cli, ledger, contracts, tmp_path):
    warned = cli("import", "reads", write(tmp_path / "a.csv", "契約番号,検針日,指針", "007,2024/5/10,30000"))
    assert "warning: " in warned.err and ":2: 指針: gives 30,000 m³" in warned.err
    again = write(tmp_path / "b.csv", "契約番号,検針日,指針", "007,2024/5/10,30")
    assert "different reads of one meter" in cli("import", "reads", again, status=1).err
    ledger.append(void(next(ledger.events(types=["meter_read"])).event))
    assert counts(cli("import", "reads", again, "--json")) == (1, 0)


def test_payments_reordered_and_cumulative(cli, ledger, contracts, tmp_path):
    twice, other = "007,2024/5/27,1000", "C-2,2024/5/27,1000"

    def imported(*rows):
        return counts(cli("import", "payments", write(tmp_path / "p.csv", "contract,date,amount", *rows), "--json"))

    assert imported(twice, other, twice) == (3, 0)
    assert imported(other, twice, twice) == (0, 3)
    assert imported(twice, twice, other, twice, "007,2024/5/28,1000") == (2, 3)
    assert stored(ledger, "payment_received", "contract", "date").count(("007", "2024-05-27")) == 3


def test_references_tell_payments_apart_across_files(cli, contracts, tmp_path):
    def imported(row, status=0):
        path = write(tmp_path / "p.csv", "契約番号,入金日,入金額,入金番号", row)
        return cli("import", "payments", path, "--json", status=status)

    assert counts(imported("007,2024/5/27,1000,A1")) == (1, 0)
    assert counts(second := imported("007,2024/5/27,1000,A2")) == (1, 0) and second.err == ""
    assert counts(imported("007,2024/5/27,1000,A1")) == (0, 1)
    assert ":2: 入金番号: names another payment" in imported("007,2024/5/27,1500,A1", status=1).err


def test_a_payment_that_also_came_by_another_way_gets_a_warning(cli, ledger, contracts, tmp_path):
    ledger.append(pay("2024-05-27", 1000, "007"))
    path = write(tmp_path / "p.csv", "contract,date,amount", "007,2024/5/27,1000")
    assert [warning["code"] for warning in cli("import", "payments", path, "--json").json["warnings"]] == [
        "possible_repeat"
    ]


def test_only_an_effective_payment_is_warned_of(ledger, contracts, tmp_path):
    path = write(tmp_path / "p.csv", "contract,date,amount", "007,2024/5/27,1000")

    def warnings_after(*events):
        ledger.append(events)
        return [warning.code for warning in ledger.import_table("payments", path, dry_run=True).warnings]

    payment, other = pay("2024-05-27", 1000, "007"), pay("2024-05-28", 5, "007")
    assert warnings_after(payment, other, mistake := void(payment)) == []
    # The void was meant for the other payment, so the first is effective again.
    assert warnings_after(corrected(mistake, event=other["id"])) == ["possible_repeat"]
    assert warnings_after(corrected(payment, amount=999)) == []


@pytest.mark.parametrize(
    ("bad", "wrong", "right"), [("007,5/27/24,1000", "5/27/24", "2024/5/27"), ("O07,2024/5/27,1000", "O07", "007")]
)
def test_a_mended_payment_is_not_merged_with_its_equal(cli, ledger, contracts, tmp_path, bad, wrong, right):
    path = write(
        tmp_path / "p.csv", "契約番号,入金日,入金額", bad, "007,2024/5/27,1000", "C-2,2024/5/20,5", encoding="cp932"
    )
    first = cli("import", "payments", path, "--skip-bad", "--json").json
    rejects = tmp_path / "p.rejects.csv"
    assert (first["appended"], first["rejected"], first["rejects"]) == (2, 1, str(rejects))
    # Rejected a second time, it still knows of its equal.
    rejects = tmp_path / cli("import", "payments", rejects, "--skip-bad", "--json").json["rejects"]
    assert rejects.name == "p.rejects-2.csv"
    for mended, expected in ((rejects, (1, 0)), (rejects, (0, 1)), (path, (0, 3))):
        mended.write_bytes(mended.read_bytes().replace(wrong.encode(), right.encode()))
        assert counts(cli("import", "payments", mended, "--json")) == expected
    assert stored(ledger, "payment_received", "contract", "amount").count(("007", 1000)) == 2


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_skip_bad_stores_the_rest_and_loses_nothing(cli, ledger, contracts, tmp_path, ending):
    rows = [
        "007,2024/5/10,30,",
        "C-2,2024/5/10,11,",
        "C-2,2024/5/10,12,",
        "NEW,2024/5/10,9,=1+1",
        "007,2024/6/10,1,060,",
    ]
    path, rejects = write(tmp_path / "r.csv", "contract,date,index,memo", *rows), tmp_path / f"bad.{ending}"
    arguments = "import", "reads", path, "--skip-bad", "--rejects", rejects, "--json"
    assert cli(*arguments, "--dry-run").json["rejected"] == 4
    assert not rejects.exists()
    assert [fault["line"] for fault in cli(*arguments).json["faults"]] == [3, 4, 5, 6]
    assert stored(ledger, "meter_read", "contract", "index") == [("007", "30")]
    ledger.append(start(contract="NEW"))
    again = cli("import", "reads", rejects, "--skip-bad", "--rejects", tmp_path / "left.csv", "--json").json
    assert (again["appended"], again["rejected"]) == (1, 3)
    assert stored(ledger, "meter_read", "contract", "index") == [("007", "30"), ("NEW", "9")]


def test_nothing_is_stored_if_the_rejects_cannot_be_written(cli, ledger, contracts, tmp_path):
    path = write(tmp_path / "r.csv", "contract,date,index", "007,2024/5/10,30", "007,?,40")
    assert (
        "cannot write" in cli("import", "reads", path, "--skip-bad", "--rejects", tmp_path / "no/r.csv", status=1).err
    )
    assert stored(ledger, "meter_read") == []


def test_holidays_list_what_changes_and_refuse_part_of_a_year(cli, tmp_path):
    days = [f"2030/{month}/{day}" for month, day in HOLIDAYS]
    assert (
        "only a part of 2030" in cli("import", "holidays", write(tmp_path / "h.csv", "date", *days[:-1]), status=1).err
    )
    err = cli("import", "holidays", write(tmp_path / "h.csv", "date", *days)).err
    assert "2030-06-12 becomes a holiday" in err and "2030-05-05 is no longer a holiday" in err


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
def test_what_changes_the_meaning_of_every_row_is_never_skipped(ledger, cli, contracts, tmp_path, kind, lines, cause):
    position = ledger.position()
    assert cause in cli("import", kind, write(tmp_path / "in.csv", *lines), "--skip-bad", status=1).err
    assert ledger.position() == position


def test_a_column_with_no_heading_is_named_and_a_postal_code_gets_its_zeros_back(ledger, cli, tmp_path):
    lines = "contract,name,tariff,start,meter,index,〒,", f"A,見本,{YURIHONJO},2024/4/11 午前 9:00,M,0,600001,x"
    assert "column 8 has no heading" in cli("import", "contracts", write(tmp_path / "in.csv", *lines)).err
    assert stored(ledger, "contract_started", "start", "customer") == [
        ("2024-04-11", {"name": "見本", "postal_code": "0600001"})
    ]


def test_every_kind_has_a_name_and_a_command(cli):
    assert get_args(KindName) == tuple(kinds.KINDS)
    for kind in kinds.KINDS:
        assert "--skip-bad" in cli("import", kind, "--help").out


def test_a_program_gets_what_was_left_out_and_passed_over(ledger, tmp_path):
    ledger.append(start())
    path = write(tmp_path / "p.csv", "contract,date,amount,memo", "C,2024/5/20,3000,", "C,5/6/24,100,")
    trial = ledger.import_table("payments", str(path), skip_bad=True, dry_run=True)
    assert (trial.appended, trial.rejected, trial.rejects) == (1, 1, None)
    imported = ledger.import_table("payments", path, skip_bad=True)
    assert (imported.appended, imported.rejects) == (1, str(tmp_path / "p.rejects.csv"))
    assert [(fault.line, fault.field) for fault in (*imported.passed_over, *imported.faults)] == [
        (1, "memo"),
        (3, "date"),
    ]
    with pytest.raises(BadInput, match="did you mean"):
        ledger.import_table("payment", path)
    with pytest.raises(BadInput, match="goes with"):
        ledger.import_table("payments", path, rejects=tmp_path / "r.csv")


def test_a_rejects_file_in_japanese_is_mended_and_imported_in_english(cli, ledger, tmp_path, monkeypatch):
    ledger.append(start())
    path, rejects = write(tmp_path / "p.csv", "contract,date,amount", "C,2024/5/20,"), tmp_path / "p.rejects.csv"
    monkeypatch.setenv("GASLEDGER_LANG", "ja")
    assert "1行を除外しました" in cli("import", "payments", path, "--skip-bad").err
    top, row = rejects.read_text(encoding="utf-8-sig").splitlines()
    assert row.startswith("2,amount：")
    monkeypatch.delenv("GASLEDGER_LANG")
    mended = cli("import", "payments", write(rejects, top, f"{row}3000"), "--json")
    assert (mended.json["appended"], mended.err) == (1, "")


def test_the_guide_lists_the_columns_that_are_not_in_the_template(cli):
    usual, further = cli("template", "contracts", "--guide").out.split("Further columns that you may add:")
    assert "options" not in usual
    assert {"options", "meter_2"} <= set(further.split())
    assert "meter_3" not in further
