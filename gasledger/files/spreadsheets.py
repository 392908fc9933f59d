"""Writing tables as CSV or .xlsx that Japanese Excel opens. Text stays text, whatever it starts with."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import IO, Any

from gasledger.files.new_workbook import new_workbook
from ledger.errors import BadInput
from ledger.whole_file import replacing
from tariffs.base.arithmetic import plain
from tariffs.base.messages import Message, located
from tariffs.base.values import quoted

Cell = str | int | Decimal | date | None

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
_LOOKALIKES = {"¥": "￥", "—": "―", "–": "-", "·": "・"}
_ROWS_A_SHEET = 1_048_576


def csv_lines(columns: Sequence[str], rows: Iterable[Sequence[Cell]], encoding: str = "utf-8") -> Iterator[bytes]:
    """Yield the lines of a CSV file. UTF-8 gets a byte-order mark, without which Japanese Excel assumes CP932."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(_csv_cell(name, encoding, 1) for name in columns)
    yield buffer.getvalue().encode("utf-8-sig" if encoding == "utf-8" else encoding)
    for number, row in enumerate(rows, 2):
        buffer.seek(0)
        buffer.truncate()
        writer.writerow(_csv_cell(cell, encoding, number) for cell in row)
        yield buffer.getvalue().encode(encoding)


def _csv_cell(cell: Cell, encoding: str, row: int) -> object:
    if isinstance(cell, Decimal):
        return plain(cell)
    if not isinstance(cell, str):
        return cell
    text = cell if encoding == "utf-8" or cell.isascii() else "".join(_spelled(sign, encoding, row) for sign in cell)
    return f"'{text}" if text.lstrip(" ").startswith(FORMULA_STARTS) else text


def _spelled(character: str, encoding: str, row: int) -> str:
    """Return a spelling that the encoding has, such as m3 for ㎥. Raises BadInput rather than write a question mark."""
    for spelling in (character, _LOOKALIKES.get(character) or unicodedata.normalize("NFKC", character)):
        try:
            spelling.encode(encoding)
        except UnicodeEncodeError:
            continue
        return spelling
    raise BadInput(Message("file_format.not_encodable", row=row, character=quoted(character), encoding=encoding))


def write_workbook(file: IO[bytes], columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write the rows as an .xlsx file, going on to a further sheet when one is full."""
    with new_workbook(file) as workbook:
        heading, text = workbook.add_format({"bold": True, "bottom": 1}), workbook.add_format({"num_format": "@"})
        day, whole = workbook.add_format({"num_format": "yyyy-mm-dd"}), workbook.add_format({"num_format": "#,##0"})

        def new_sheet() -> Any:
            sheet = workbook.add_worksheet()
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(columns) - 1, 18)
            for column, name in enumerate(columns):
                _write_text(sheet, 0, column, name, heading)
            return sheet

        sheet, line = new_sheet(), 0
        for row in rows:
            line += 1
            if line == _ROWS_A_SHEET:
                sheet, line = new_sheet(), 1
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    _write_text(sheet, line, column, cell, text)
                elif isinstance(cell, date):
                    sheet.write_datetime(line, column, cell, day)
                elif cell is not None:
                    sheet.write_number(line, column, cell, whole if isinstance(cell, int) else None)


def _write_text(sheet: Any, line: int, column: int, cell: str, style: object) -> None:
    # XlsxWriter takes a string of this shape for its own markup, and would not escape it.
    if cell.startswith("<r>") and cell.endswith("</r>"):
        sheet.write_rich_string(line, column, cell[:1], cell[1:2], cell[2:], style)
    else:
        sheet.write_string(line, column, cell, style)


def require_table_name(path: Path) -> None:
    """Raise BadInput unless the name's ending is that of a format that `write_table` writes."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise BadInput(located(str(path), Message("file_format.wrong_ending")))


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Cell]], encoding: str = "utf-8") -> None:
    """Write the rows in the format of the name's ending. The file appears only once it is whole."""
    require_table_name(path)
    with replacing(path) as file:
        if path.suffix.lower() == ".xlsx":
            write_workbook(file, columns, rows)
        else:
            file.writelines(csv_lines(columns, rows, encoding))
