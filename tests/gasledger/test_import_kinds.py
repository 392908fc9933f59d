"""Each kind of table, in every form that an office saves it."""

import csv
from datetime import date
from typing import get_args

import pytest

from gasledger.files import kinds
from gasledger.services.imports import KindName
from tests.support.events import YAMATO, YURIHONJO
from tests.support.imports import counts, stored, workbook, write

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
def test_every_form_of_a_file_is_the_same_events(cli, ledger, two_contracts, tmp_path, kind):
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


def test_holidays_list_what_changes_and_refuse_part_of_a_year(cli, tmp_path):
    days = [f"2030/{month}/{day}" for month, day in HOLIDAYS]
    assert (
        "only a part of 2030" in cli("import", "holidays", write(tmp_path / "h.csv", "date", *days[:-1]), status=1).err
    )
    err = cli("import", "holidays", write(tmp_path / "h.csv", "date", *days)).err
    assert "2030-06-12 becomes a holiday" in err and "2030-05-05 is no longer a holiday" in err


def test_every_kind_has_a_name_and_a_command(cli):
    assert get_args(KindName) == tuple(kinds.KINDS)
    for kind in kinds.KINDS:
        assert "--skip-bad" in cli("import", kind, "--help").out


def test_the_guide_lists_the_columns_that_are_not_in_the_template(cli):
    usual, further = cli("template", "contracts", "--guide").out.split("Further columns that you may add:")
    assert "options" not in usual
    assert {"options", "meter_2"} <= set(further.split())
    assert "meter_3" not in further
