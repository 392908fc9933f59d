"""Tables out, for Japanese Excel."""

import csv
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

from gasledger import BadInput
from gasledger.files.spreadsheets import write_table
from tests.support.events import read, start

FORMULAS = ["=1+1", "+81 3", "-2+3", "@SUM(A1)", " =1", "＝1", "{=1+1}"]


def test_csv_has_a_bom_crlf_and_plain_figures(tmp_path):
    write_table(tmp_path / "t.csv", ["名", "n", "d", "q"], [['髙𠮷 "㎥",', -5, date(2024, 2, 10), Decimal("1E+3")]])
    assert (tmp_path / "t.csv").read_bytes() == '\ufeff名,n,d,q\r\n"髙𠮷 ""㎥"",",-5,2024-02-10,1000\r\n'.encode()


@pytest.mark.parametrize(("encoding", "codec"), [("utf-8", "utf-8-sig"), ("cp932", "cp932")])
def test_a_formula_stays_text_in_csv(tmp_path, encoding, codec):
    write_table(tmp_path / "t.csv", ["=heading"], [[text] for text in FORMULAS[:-1]], encoding)
    with (tmp_path / "t.csv").open(encoding=codec, newline="") as file:
        assert list(csv.reader(file)) == [[f"'{text}"] for text in ["=heading", *FORMULAS[:-1]]]


def test_a_workbook_keeps_text_as_text_and_figures_as_figures(tmp_path):
    texts = [*FORMULAS, "000123", "<r>a&b</r>", "髙𠮷㎥"]
    write_table(tmp_path / "t.xlsx", ["text", "yen", "day"], [[text, -5, date(2024, 2, 10)] for text in texts])
    rows = CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).to_python()
    assert rows[1:] == [[text, -5, date(2024, 2, 10)] for text in texts]
    with ZipFile(tmp_path / "t.xlsx") as book:
        assert b"</f>" not in book.read("xl/worksheets/sheet1.xml")


def test_a_workbook_is_well_formed_whatever_a_text_holds(tmp_path):
    texts = [" a\tb\nc\rd ", "\x00\x1b", "_x000D_", "_x0041\x01", "]]>&amp;", "\uffff\udcff", "あ" * 40_000]
    write_table(tmp_path / "t.xlsx", ["<&>"], [[text] for text in texts])
    with ZipFile(tmp_path / "t.xlsx") as book:
        parts = {name: ElementTree.fromstring(book.read(name)) for name in book.namelist()}
    # The escapes are those of ST_Xstring in ECMA-376, and Excel takes 32,767 characters in a cell.
    assert [element.text for element in parts["xl/worksheets/sheet1.xml"].iterfind(".//{*}t")] == [
        *("<&>", " a\tb\nc_x000D_d ", "_x0000__x001B_", "_x005F_x000D_", "_x005F_x0041_x0001_", "]]>&amp;"),
        *("_xFFFF__xDCFF_", "あ" * 32_767),
    ]


def test_a_blank_cell_keeps_the_others_in_their_columns(tmp_path):
    row = [None, Decimal("1E+3"), Decimal("-0.50"), *range(25), None, date(2199, 12, 31)]
    write_table(tmp_path / "t.xlsx", [f"c{place}" for place in range(30)], [row])
    rows = CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).to_python()
    assert rows[1] == ["", 1000, -0.5, *range(25), "", date(2199, 12, 31)]


@pytest.mark.parametrize(
    ("limit", "value", "count", "sheets"),
    [
        ("_ROWS_A_SHEET", 3, 0, [[]]),
        ("_ROWS_A_SHEET", 3, 4, [[0, 1], [2, 3]]),
        ("_ROWS_A_SHEET", 3, 5, [[0, 1], [2, 3], [4]]),
        ("_BYTES_A_SHEET", 1, 2, [[0], [1]]),
    ],
)
def test_a_full_sheet_is_followed_by_another(tmp_path, monkeypatch, limit, value, count, sheets):
    monkeypatch.setattr(f"gasledger.files.xlsx_table.{limit}", value)
    write_table(tmp_path / "t.xlsx", ["n"], ([number] for number in range(count)))
    book = CalamineWorkbook.from_path(tmp_path / "t.xlsx")
    found = [[cell for (cell,) in book.get_sheet_by_name(name).to_python()] for name in book.sheet_names]
    assert found == [["n", *numbers] for numbers in sheets]


def test_cp932_spells_out_what_it_can_and_refuses_the_rest(tmp_path):
    path = tmp_path / "t.csv"
    write_table(path, ["使用量(㎥)"], [["30 m³"], ["髙﨑①"]], "cp932")
    expected = "使用量(m3)\r\n30 m3\r\n髙﨑①\r\n".encode("cp932")
    assert path.read_bytes() == expected
    with pytest.raises(BadInput, match="row 2 has '𠮷', which cp932 lacks"):
        write_table(path, ["name"], [["𠮷田"]], "cp932")
    assert path.read_bytes() == expected


def test_an_exported_id_comes_back_without_its_guard(cli, ledger, tmp_path):
    ledger.append([start(contract="-1", customer={"name": "=見本"}), read("2024-05-10", 30, "-1")])
    ledger.run("2024-05-10")
    cli("invoices", "--all", "-o", tmp_path / "i.csv", "--encoding", "cp932")
    text = (tmp_path / "i.csv").read_text(encoding="cp932")
    assert ",'-1,'=見本,6583," in text
    (tmp_path / "p.csv").write_text(text.replace("total", "amount"), encoding="cp932")
    cli("import", "payments", tmp_path / "p.csv")
    (payment,) = ledger.events(types=["payment_received"])
    assert (payment.event["contract"], payment.event["amount"]) == ("-1", 6583)
