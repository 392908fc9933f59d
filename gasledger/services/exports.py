"""Tables as CSV and Excel files."""

from collections.abc import Iterable
from pathlib import Path

from gasledger.files.spreadsheets import Cell, write_table
from gasledger.language import answer_language, words
from tariffs.base.columns import columns_of


def write_rows(path: Path, row_type: type, rows: Iterable[object], encoding: str = "utf-8") -> None:
    """Write rows to a .csv or .xlsx file, in the answer's language. In English the headings are the JSON keys."""
    columns = columns_of(row_type)
    is_english = answer_language.get() == "en"
    headings = [column.name if is_english else words(column.heading) for column in columns]
    cells = ([_worded(getattr(row, column.name)) for column in columns] for row in rows)
    write_table(path, headings, cells, encoding)


def _worded(cell: Cell) -> Cell:
    return words(cell) if isinstance(cell, str) else cell
