"""Tables out, for Japanese Excel."""

import csv
from datetime import date
from decimal import Decimal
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
