"""Writing one table as an .xlsx file (SpreadsheetML, ECMA-376), row by row and with no temporary file.

XlsxWriter, which makes the templates, is too slow for a long list.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, count, islice, product
from string import ascii_uppercase
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from tariffs.base.arithmetic import plain

Cell = str | int | Decimal | date | None

# Excel's limits.
_ROWS_A_SHEET = 1_048_576
_CHARACTERS_A_CELL = 32_767
# A part of 2 GiB or more needs ZIP64, which must be chosen before its size is known, and which not every program reads.
_BYTES_A_SHEET = 2_000_000_000
# A cell holds a day as the number of days since this one.
_DAY_ZERO = date(1899, 12, 30).toordinal()

# What XML cannot hold, and an underscore that would be read as the start of an escape such as _x000D_.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

# The places of the styles in <cellXfs>. The built-in number format 49 is text, and 3 is #,##0.
_GENERAL, _HEADING, _TEXT, _DAY, _WHOLE = range(5)
_STYLES = f"""<styleSheet xmlns="{_MAIN}">
<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts>
<fonts count="2">
  <font><sz val="11"/><name val="Calibri"/></font>
  <font><b/><sz val="11"/><name val="Calibri"/></font>
</fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="2">
  <border><left/><right/><top/><bottom/><diagonal/></border>
  <border><left/><right/><top/><bottom style="thin"><color auto="1"/></bottom><diagonal/></border>
</borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="5">
  <xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
  <xf numFmtId="0" fontId="1" fillId="0" borderId="1" xfId="0" applyFont="1" applyBorder="1"/>
  <xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
  <xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
  <xf numFmtId="3" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
# The headings stay in view, and every column is 18 characters wide.
_SHEET_START = f"""{_DECLARATION}<worksheet xmlns="{_MAIN}">
<sheetViews><sheetView workbookViewId="0">
  <pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>
</sheetView></sheetViews>
<cols><col min="1" max="{{columns}}" width="18.7" customWidth="1"/></cols>
<sheetData>"""


def write_workbook(file: IO[bytes], headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write the rows under their headings, going on to a further sheet when one is full."""
    remaining = iter(rows)
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for number in count(1):
            with archive.open(f"xl/worksheets/sheet{number}.xml", "w") as sheet:
                _fill_sheet(sheet, headings, remaining)
            if (following := next(remaining, None)) is None:
                break
            remaining = chain([following], remaining)
        for name, xml in _other_parts(sheet_count=number).items():
            with archive.open(name, "w") as part:
                part.write((_DECLARATION + xml).encode())


def _fill_sheet(sheet: IO[bytes], headings: Sequence[str], rows: Iterator[Sequence[Cell]]) -> None:
    """Write the headings, and take as many rows as one sheet holds."""
    letters = _column_letters()
    size = sheet.write(_SHEET_START.format(columns=len(headings)).encode())
    size += sheet.write(_row_xml(1, letters, headings, _HEADING))
    for number, row in enumerate(islice(rows, _ROWS_A_SHEET - 1), 2):
        size += sheet.write(_row_xml(number, letters, row, _TEXT))
        if size > _BYTES_A_SHEET:
            break
    sheet.write(b"</sheetData></worksheet>")


def _column_letters() -> list[str]:
    """Return the names of the columns: A to Z, then AA to ZZ, and so on."""
    return ["".join(letters) for length in (1, 2, 3) for letters in product(ascii_uppercase, repeat=length)]


def _row_xml(number: int, letters: Sequence[str], cells: Sequence[Cell], text_style: int) -> bytes:
    """Return a row. Text is an inline string, which is never taken for a formula or a number."""
    parts = []
    for letter, cell in zip(letters, cells, strict=False):
        if isinstance(cell, str):
            text = f'<is><t xml:space="preserve">{_escaped(cell)}</t></is>'
            parts.append(f'<c r="{letter}{number}" s="{text_style}" t="inlineStr">{text}</c>')
        elif cell is not None:
            style, digits = _as_number(cell)
            parts.append(f'<c r="{letter}{number}" s="{style}"><v>{digits}</v></c>')
    return f'<row r="{number}">{"".join(parts)}</row>'.encode()


def _as_number(cell: int | Decimal | date) -> tuple[int, str]:
    """Return the style and the digits of a cell that is not text."""
    if isinstance(cell, int):
        return _WHOLE, f"{cell:d}"
    if isinstance(cell, date):
        return _DAY, str(cell.toordinal() - _DAY_ZERO)
    return _GENERAL, plain(cell)


def _escaped(text: str) -> str:
    text = _NEEDS_ESCAPE.sub(_escape, text[:_CHARACTERS_A_CELL])
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _escape(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"


def _other_parts(sheet_count: int) -> dict[str, str]:
    """Return, by name, the parts that make a workbook of the sheets."""
    numbers = range(1, sheet_count + 1)
    # Each path with its kind. The sheets come first, so that sheet N has the relationship rIdN.
    contents = {f"worksheets/sheet{number}.xml": "worksheet" for number in numbers} | {"styles.xml": "styles"}
    sheets = "".join(f'<sheet name="Sheet{number}" sheetId="{number}" r:id="rId{number}"/>' for number in numbers)
    media_types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_MEDIA_TYPE}.{kind}+xml"/>'
        for path, kind in {"workbook.xml": "sheet.main", **contents}.items()
    )
    return {
        "xl/styles.xml": _STYLES,
        "xl/workbook.xml": (
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONSHIPS}">'
            f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relationships(contents),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "[Content_Types].xml": (
            f'<Types xmlns="{_PACKAGE}/content-types">'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{media_types}</Types>'
        ),
    }


def _relationships(kinds_by_path: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONSHIPS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(kinds_by_path.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{listed}</Relationships>'
