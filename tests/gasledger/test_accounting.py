"""Files for accounting software, and the reports of sales and subsidies."""

from datetime import date
from decimal import Decimal

import pytest

from gasledger import BadInput, Refused
from gasledger.files.accounting import FORMATS, rows_of
from projections.books.accounts import Transfer
from tests.support.books import assert_month_ties, rows_in
from tests.support.events import YURIHONJO, corrected, event, pay, read, start, void
from tests.support.price_notices import subsidy

READ = read("2024-05-10", 30)


@pytest.fixture
def books(ledger):
    """Two bills of 2,904 + 122.648 × 30 = 6,583. In June one falls to 26 m³ and 6,092, and 500 yen are written off."""
    ledger.append([start(use_class="household", terms={"calorific_mj": 46}), READ, pay("2024-05-20", 6_583)])
    ledger.append([start(contract="B"), read("2024-05-10", 30, "B")])
    ledger.run("2024-05-31")
    ledger.append(
        [corrected(READ, index=26), event("debt_written_off", "B", date="2024-06-20", amount=500, reason="x")]
    )
    ledger.run("2024-06-10")
    return ledger


def test_yayoi_has_a_days_total_with_its_tax_in_a_column(books):
    file = books.journal_file("yayoi", month="2024-05")
    assert file.content.decode("cp932").replace(",,,0,,,0,0,no\r", "").split("\n") == [
        "2000,1,,2024/05/10,売掛金,,,対象外,13166,0,ガス売上,,,課税売上込10%,13166,1196,ガス料金 5月10日分",
        "2000,2,,2024/05/20,現金預金,,,対象外,6583,0,売掛金,,,対象外,6583,0,ガス料金 5月20日分",
        "",
    ]
    assert (file.is_closed, file.total) == (False, 13_166 + 6_583)


@pytest.mark.parametrize(
    ("form", "width", "reduction", "bad_debt"),
    [
        ("yayoi", 25, "課税売返込10%", "課税売倒込10%"),
        ("freee", 33, "課税売返10%", "課税売倒10%"),
        ("moneyforward", 27, "課税売上-返還等 10%", "課税売上-貸倒 10%"),
    ],
)
def test_each_format_has_its_columns_and_ties_to_the_trial_balance(books, form, width, reduction, bad_debt):
    file = books.journal_file(form, month="2024-06")
    *heading, lowered, written_off = rows = rows_in(file)
    assert {len(row) for row in rows} == {width}
    assert file.content.startswith(b"\xef\xbb\xbf") == bool(heading) == (form != "yayoi")
    # 598 − 553 = 45
    assert {reduction, "491", "45"} <= set(lowered) and bad_debt in written_off
    for month in ("2024-05", "2024-06"):
        assert_month_ties(books, month, form)


def test_the_retailers_own_names_come_from_a_table(books, cli, api, tmp_path):
    names, out = tmp_path / "names.csv", tmp_path / "out.csv"
    table = "科目キー,勘定科目,科目コード,補助科目,税区分\nsales:bill,売上高,0411,=ガス,課売10\ncahs,普通預金,,,\n"
    names.write_text(table, encoding="cp932")
    finished = cli("journal", "--month", "2024-05", "--format", "freee", "--accounts", names, "-o", out)
    assert ",売上高,0411,'=ガス,,,,,,,,,13166,課売10,1196," in out.read_text(encoding="utf-8-sig")
    assert "did you mean cash" in finished.err and "close the month" in finished.err
    names.write_text(table + "sales:bill,売上,,,\n", encoding="cp932")
    with pytest.raises(Refused, match=r"names.csv:4"):
        books.journal_file("freee", accounts=names)
    asked = {"format": "yayoi", "month": "2024-05", "accounts": [{"account": "cash", "name": "普通預金"}]}
    assert "普通預金" in api("/v1/journal-files", asked, role="auditor").content.decode("cp932")
    cli("journal", "--format", "yayoi", status=2)
    with pytest.raises(BadInput, match="--from is after --to"):
        books.journal_file("yayoi", month="2024-05", date_from="2024-06-01")


def test_yayoi_gets_nine_digits_at_most_and_no_negative_figure():
    def written(amount, tax):
        transfer = Transfer("receivables", "sales:bill", amount, Decimal(10), tax)
        rows = rows_of([(date(2024, 5, 1), transfer)], FORMATS["yayoi"], ())
        return [(row.debit.name, row.debit.amount, row.debit.tax + row.credit.tax) for row in rows]

    assert written(1_100_000_000, 100_000_000) == [
        ("売掛金", 999_999_999, 90_909_090),
        ("売掛金", 100_000_001, 9_090_910),
    ]
    assert written(5, -1) == [("仮受消費税等", 1, 0), ("売掛金", 5, 0)]


def test_sales_count_a_correction_for_its_difference(books):
    assert [tuple(row) for row in books.report("sales")] == [
        ("2024-05", YURIHONJO, None, 1, 30, None, 5_985, 0, 598, 6_583),
        ("2024-05", YURIHONJO, "household", 1, 30, 30 * 46, 5_985, 0, 598, 6_583),
        ("2024-06", YURIHONJO, "household", 0, -4, -4 * 46, -446, 0, -45, -491),
    ]
    assert next(books.report("sales", calorific_mj="45")).mj == 30 * 45
    books.append(event("calorific_value_changed", None, tariff=YURIHONJO, date="2024-06-01", old_mj=43, new_mj=44))
    assert next(books.report("sales")).mj == 30 * 43


def test_the_subsidy_report_has_the_volume_with_and_without_tax(ledger, cli):
    ledger.append([subsidy(15, "2024-05", grant_yen_per_m3="13.64"), subsidy(2, "2024-05", funded_by="company")])
    ledger.append([start(), READ, start(contract="X", terms={"subsidy_exempt": True}), read("2024-05-10", 30, "X")])
    ledger.run("2024-05-31")
    ledger.append(void(READ))
    ledger.run("2024-06-10")
    may, june = cli("report", "subsidy", "--json").lines
    # 15 × 30 = 450, which has 40 of tax. 13.64 × 30 = 409.2.
    figures = {"bills": 1, "usage_m3": 30, "discount": 450, "discount_before_tax": 410, "grant": 409}
    assert may == may | figures | {"month": "2024-05", "yen_per_m3": "15"}
    assert june == may | {name: -figure for name, figure in figures.items()} | {"month": "2024-06"}
    assert_month_ties(ledger, "2024-06")
