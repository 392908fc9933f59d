"""Each stated limit takes what is exactly at it, and refuses what is beyond it by name."""

import gzip
import json
import re
from datetime import date
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from xlsxwriter import Workbook

from gasledger import BadInput, Refused, read_events
from gasledger.files import xlsx_limits, zengin, zengin_records
from gasledger.files.grid import open_sheet
from gasledger.files.jsonl import NotJson, parse_json
from gasledger.files.tariff_files import read_tariff
from ledger.store import archive
from projections.queries import statement, whatif
from tests.support.events import event, read, reads, start
from tests.support.processes import ROOT

ENDINGS = pytest.mark.parametrize("ending", [b"\n", b"\r\n", b""], ids=["LF", "CRLF", "none"])
LINE = 1_000_000
SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"


def rows_of(path):
    with open_sheet(path, lambda cells: True) as sheet:
        return [cells for _, cells in sheet.rows()]


def workbook(path, rows=(("a", "b"), ("c", 1)), part=SHEET, change=lambda xml: xml):
    """A workbook, with one part's XML changed."""
    with Workbook(plain := path.with_name("plain.xlsx")) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
    with ZipFile(plain) as source, ZipFile(path, "w", ZIP_DEFLATED) as changed:
        for name in source.namelist():
            changed.writestr(name, change(source.read(name)) if name == part else source.read(name))
    return path


def ending_with(rows):
    return lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>")


@ENDINGS
def test_a_line_of_events(tmp_path, ending):
    path, longest = tmp_path / "events.jsonl", b'{"a": 1}'.ljust(LINE)
    path.write_bytes(longest + ending)
    assert [(each.line, each[2]) for each in read_events(path)] == [(1, {"a": 1})]
    path.write_bytes(longest + b" " + ending + (b"{}" if ending else b""))
    refused, *following = read_events(path)
    assert "longer than 1,000,000 characters" in str(refused[3][0][1])
    assert [each.line for each in following] == ([2] if ending else [])


@ENDINGS
def test_a_line_of_a_table(tmp_path, ending):
    path, longest = tmp_path / "table.csv", b",".join([b"x" * 99] * (LINE // 100)) + b"x"
    path.write_bytes(b"a,b\n" + longest + ending)
    assert [len(cells) for cells in rows_of(path)] == [2, LINE // 100]
    path.write_bytes(b"a,b\n" + longest + b"x" + ending)
    with pytest.raises(BadInput, match=r"table\.csv:2: the line is longer than 1,000,000 characters"):
        rows_of(path)


@ENDINGS
def test_a_line_of_an_export(cli, tmp_path, monkeypatch, ending):
    cli("export", path := tmp_path / "log.jsonl")
    lines, limit = path.read_bytes().splitlines(), 200_000
    monkeypatch.setattr(archive, "MAX_LINE_BYTES", limit)
    path.write_bytes(b"\n".join([*lines[:-1], lines[-1].ljust(limit)]) + ending)
    cli("verify", path)
    path.write_bytes(gzip.compress(b"\n".join([*lines[:-1], lines[-1].ljust(limit + 1)]) + ending))
    assert f"log.jsonl:{len(lines)}: the line is longer than 200,000 bytes" in cli("verify", path, status=1).err


def test_nesting():
    assert json.dumps(parse_json("[" * 16 + "]" * 15 + ",[]]")).count("[") == 17
    with pytest.raises(NotJson, match="16"):
        parse_json("[" * 17 + "]" * 17)


def test_a_tariff_file(tmp_path):
    text = next((ROOT / "tariffs").rglob("yurihonjo*.toml")).read_bytes()
    (path := tmp_path / "tariff.toml").write_bytes(text.ljust(1_000_000))
    assert read_tariff(path).id == "yurihonjo-home-cogeneration"
    path.write_bytes(text.ljust(1_000_001))
    with pytest.raises(BadInput, match="1,000,000"):
        read_tariff(path)


def test_a_banks_result(tmp_path, monkeypatch):
    monkeypatch.setattr(zengin_records, "_MAX_FILE_BYTES", 120)
    (path := tmp_path / "result.txt").write_bytes(b"9" * 120)
    with pytest.raises(BadInput, match="no header record"):
        zengin.read_results(path)
    path.write_bytes(b"9" * 121)
    with pytest.raises(BadInput, match="larger than 120 bytes"):
        zengin.read_results(path)


@pytest.mark.parametrize(
    ("field", "value", "limit"),
    [
        ("supply_point", lambda size: "点" * size, 200),
        ("customer", lambda size: {"name": "𠮷" * size}, 2_000),
        ("meters", lambda size: [{"id": str(number), "index": 0} for number in range(size)], 1_000),
        ("meters", lambda size: [{"id": "m", "index": "9" * size}], 13),
        ("meters", lambda size: [{"id": "m", "index": "0." + "1" * size}], 18),
    ],
)
def test_the_fields_of_an_event(ledger, field, value, limit):
    with pytest.raises(Refused):
        ledger.append(start(**{field: value(limit + 1)}))
    assert ledger.append(start(**{field: value(limit)})).appended == 1


@pytest.mark.parametrize(
    "far",
    [
        b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        b"<row r='1048576'><c t='n' r='XFD1048576'><v>1</v></c></row>",
        b'<row r="1048576">' + b"<c/>" * 16_383 + b"<c><v>1</v></c></row>",
    ],
    ids=["stated", "other spelling", "counted"],
)
def test_a_far_cell_is_found_whatever_size_the_sheet_states(tmp_path, far):
    with pytest.raises(BadInput, match="reaches XFD1048576, which makes over 50,000,000 cells"):
        rows_of(workbook(tmp_path / "far.xlsx", change=ending_with(far)))


def test_a_far_cell_with_nothing_in_it_is_harmless(tmp_path):
    empty = b'<row r="1048576"><c r="XFD1048576" s="0"/></row>'
    assert rows_of(workbook(tmp_path / "far.xlsx", change=ending_with(empty))) == [["a", "b"], ["c", "1"]]


def test_cells_that_do_not_state_their_place_are_read(tmp_path):
    path = workbook(tmp_path / "bare.xlsx", change=lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert rows_of(path) == [["a", "b"], ["c", "1"]]


def unpacked(path):
    with ZipFile(path) as file:
        return sum(part.file_size for part in file.infolist())


@pytest.mark.parametrize(
    ("name", "size", "words"),
    [
        ("MAX_FILE_BYTES", lambda path: path.stat().st_size, "is larger than"),
        ("MAX_UNPACKED_BYTES", unpacked, "unpacks to more than"),
        ("MAX_SHEETS", lambda _: 1, "has more than"),
        ("MAX_SHARED_STRINGS", lambda _: 3, "has more than"),
        ("MAX_CELLS", lambda _: 4, "makes over"),
    ],
)
def test_the_sizes_of_a_workbook(tmp_path, monkeypatch, name, size, words):
    limit = size(path := workbook(tmp_path / "book.xlsx"))
    monkeypatch.setattr(xlsx_limits, name, limit)
    assert len(rows_of(path)) == 2
    monkeypatch.setattr(xlsx_limits, name, limit - 1)
    with pytest.raises(BadInput, match=f"{words} {limit - 1:,} "):
        rows_of(path)


@pytest.mark.parametrize(("name", "words"), [("ALWAYS_UNPACKED_BYTES", "unpacks to"), ("MAX_PIECE_BYTES", "one row")])
def test_a_padded_workbook(tmp_path, monkeypatch, name, words):
    path = workbook(tmp_path / "padded.xlsx", change=ending_with(b" " * 4_000_000))
    assert len(rows_of(path)) == 2
    monkeypatch.setattr(xlsx_limits, name, 3_000_000)
    with pytest.raises(BadInput, match=f"{words}.* 3,000,000 bytes"):
        rows_of(path)


def test_a_long_text_counts_once_for_each_cell_that_shows_it(tmp_path):
    # 70,000 cells of 32,000 bytes are 2.24 GB, in a file of about 200 kB.
    many = b"".join(b'<row r="%d"><c r="A%d" t="s"><v>0</v></c></row>' % (n, n) for n in range(2, 70_001))
    with pytest.raises(BadInput, match="more than 2,147,483,648 bytes of text"):
        rows_of(workbook(tmp_path / "text.xlsx", [["x" * 32_000]], change=ending_with(many)))


def test_a_stated_number_of_texts_is_limited_too(tmp_path):
    def overstated(xml):
        return xml.replace(b'uniqueCount="3"', b'uniqueCount="99999999999"')

    with pytest.raises(BadInput, match="more than 20,000,000 different texts"):
        rows_of(workbook(tmp_path / "count.xlsx", part=STRINGS, change=overstated))


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45_422), (True, 43_960)])
def test_a_workbook_may_count_its_days_from_1904(tmp_path, from_1904, serial):
    # 10 May 2024 is 43,960 days after 1 January 1904, which is day 1,462 of the usual count.
    with Workbook(path := tmp_path / "days.xlsx", {"date_1904": from_1904}) as book:
        book.add_worksheet().write_number(0, 0, serial, book.add_format({"num_format": "yyyy-mm-dd"}))
    assert rows_of(path) == [["2024-05-10"]]


def test_the_events_of_a_simulation(ledger, monkeypatch):
    monkeypatch.setattr(whatif, "MAX_SIMULATED_EVENTS", 2)
    events = [start(), *reads("2024-05", [30, 30])]
    assert ledger.simulate(events[:2]).contracts == 1
    with pytest.raises(BadInput, match="at most 2 events"):
        ledger.simulate(events)


def test_the_causes_of_a_simulation(ledger, monkeypatch):
    ledger.append(start())
    # The first bill has one new read as its cause, and the second has both.
    events = reads("2024-05", [30, 30])
    monkeypatch.setattr(statement, "MAX_CAUSES", 3)
    assert ledger.simulate(events).contracts == 1
    monkeypatch.setattr(statement, "MAX_CAUSES", 2)
    with pytest.raises(BadInput, match="more than 2 causes"):
        ledger.simulate(events)


def test_an_outlook_does_not_assume_reads_without_end(ledger):
    meters = [{"id": str(number), "index": 0} for number in range(60)]
    ledger.append([start(meters=meters), *(read("2024-05-10", 1, meter=meter["id"]) for meter in meters)])
    # From June 2024 to December 2199 are 2,107 months, and one more read closes the contract.
    with pytest.raises(BadInput, match="126,480 assumed reads to reach 2199-12-31, and the limit is 100,000"):
        ledger.outlook("C", as_of=date(2199, 12, 31))


def test_the_months_of_subsidies(ledger):
    def subsidy(last_month):
        return event("subsidy_announced", None, first_month="1952-01", last_month=last_month, yen_per_m3=1)

    # 33 times all 2,976 months, and 1,793 more, are 100,001.
    with pytest.raises(Refused, match="more than 100,000 months"):
        ledger.simulate([*(subsidy("2199-12") for _ in range(33)), subsidy("2101-05")])
    assert ledger.simulate([*(subsidy("2199-12") for _ in range(33)), subsidy("2101-04")]).contracts == 0
