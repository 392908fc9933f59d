"""An empty table of each kind, to fill in."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gasledger.files import cells
from gasledger.files.kinds.base import Kind
from gasledger.files.new_workbook import new_workbook
from gasledger.files.spreadsheets import write_table
from gasledger.language import words
from ledger.whole_file import replacing
from tariffs.base.messages import Message


class GuideRow(NamedTuple):
    """What a user needs to know to fill in one column."""

    column: str
    japanese: str
    required: bool
    example: str


def headings(kind: type[Kind], japanese: bool) -> list[str]:
    return [column.japanese if japanese else column.name for column in kind.columns if column.in_template]


def guide(kind: type[Kind], *, in_template: bool = True) -> list[GuideRow]:
    """Describe the template's columns, or else the further ones that a user may add to it."""
    shown = (column for column in kind.columns if column.in_guide and column.in_template == in_template)
    return [GuideRow(column.name, column.japanese, column.required, column.example) for column in shown]


def guide_table(rows: Iterable[GuideRow]) -> list[list[str]]:
    """Return a guide as cells in the answer's language, with its headings as the first row."""
    top = [
        Message("table_import.guide_column"),
        Message("table_import.guide_japanese"),
        Message("table_import.guide_required"),
        Message("table_import.guide_example"),
    ]
    yes = words(Message("table_import.guide_yes"))
    return [
        list(map(words, top)),
        *([row.column, row.japanese, yes if row.required else "", row.example] for row in rows),
    ]


def write_template(path: Path, kind: type[Kind], japanese: bool, encoding: str) -> None:
    """Write an empty table. It has no sample row, which someone would sooner or later import."""
    if path.suffix.lower() != ".xlsx":
        write_table(path, headings(kind, japanese), (), encoding)
        return
    with replacing(path) as file, new_workbook(file, in_memory=True) as workbook:
        bold, text = workbook.add_format({"bold": True, "bottom": 1}), workbook.add_format({"num_format": "@"})
        sheet = workbook.add_worksheet(kind.name)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, headings(kind, japanese), bold)
        for place, column in enumerate(column for column in kind.columns if column.in_template):
            # As text, an id keeps its leading zeros and all its digits.
            sheet.set_column(place, place, 22, text if column.read in (cells.identifier, cells.text) else None)
        notes = workbook.add_worksheet("guide")
        notes.set_column(0, 2, 44, text)
        (first, _, *others), *rows = guide_table(guide(kind))
        notes.write_row(0, 0, (first, *others), bold)
        # No cell here is a heading by itself, so an import never takes this sheet for the table.
        for line, (name, in_japanese, *rest) in enumerate(rows, 1):
            notes.write_row(line, 0, (f"{line}. {name}, {in_japanese}", *rest))
        if further := guide_table(guide(kind, in_template=False))[1:]:
            notes.write_string(len(rows) + 2, 0, words(Message("table_import.guide_further")), bold)
            for line, (name, in_japanese, *rest) in enumerate(further, len(rows) + 3):
                notes.write_row(line, 0, (f"{name}, {in_japanese}", *rest))
