"""An Excel workbook's cells, as the text that a person sees in them."""

import os
from collections.abc import Generator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import IO, TYPE_CHECKING
from zipfile import ZipFile, is_zipfile

from ledger.errors import BadInput
from tariffs.base.messages import Message, located

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

    from gasledger.files.xlsx_marks import Marks

# A line number and the cells on that line.
Row = tuple[int, list[str]]

_ZIP = b"PK\x03\x04"
WORKBOOK_STARTS = (_ZIP, b"\xd0\xcf\x11\xe0")
_EXCEL_DIGITS = 15


class Workbook:
    """An open .xlsx or .xls file. One sheet at a time is held in memory."""

    def __init__(self, source: str, file: IO[bytes]) -> None:
        from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        from gasledger.files.xlsx_limits import Limits
        from gasledger.files.xlsx_marks import DAMAGE

        self._source, self._file = source, file
        self._loaded: tuple[str, CalamineSheet, Marks] | None = None
        self._is_zip = file.read(len(_ZIP)) == _ZIP
        self._limits = Limits(source, file.seek(0, os.SEEK_END))
        try:
            # If there is no archive to check, the reader says what is wrong.
            if self._is_zip and is_zipfile(file):
                with ZipFile(file) as archive:
                    self._limits.check_archive(archive)
            file.seek(0)
            self._book = CalamineWorkbook.from_filelike(file)
        except (CalamineError, *DAMAGE) as error:
            raise self._unreadable(error) from None
        self._limits.check_sheet_count(len(self._book.sheet_names))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def _unreadable(self, error: Exception) -> BadInput:
        return BadInput(located(self._source, Message("file_format.damaged_workbook", detail=str(error))))

    def _load(self, name: str) -> tuple["CalamineSheet", "Marks"]:
        from python_calamine import CalamineError

        from gasledger.files.xlsx_marks import DAMAGE, read_marks

        if not self._loaded or self._loaded[0] != name:
            self._loaded = None
            try:
                marks = read_marks(self._file, name, self._limits) if self._is_zip else {}
                self._loaded = name, self._book.get_sheet_by_name(name), marks
            except (CalamineError, *DAMAGE) as error:
                raise self._unreadable(error) from None
        return self._loaded[1:]

    def rows(self, name: str) -> Generator[Row, None, None]:
        sheet, marks = self._load(name)
        if sheet.start is None:
            return
        # The reader gives the empty rows above the first cell, but not the empty columns to its left.
        margin = [""] * sheet.start[1]
        for line, raw in enumerate(sheet.iter_rows(), 1):
            cells = margin + [cell if type(cell) is str else _text(cell) for cell in raw]
            for column, show in marks.get(line, ()):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = show(cells[column])
            yield line, cells


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, int | float):
        # Excel keeps 15 digits. Those beyond are binary noise or, in a long id, lost: the exponent then shows it.
        text = f"{cell:.{_EXCEL_DIGITS}g}"
        return f"{Decimal(text):f}" if "e-" in text else text
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    if isinstance(cell, datetime) and cell.time() == time.min:
        return cell.date().isoformat()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
