"""An empty table of each kind, to fill in."""

from pathlib import Path

from gasledger.files import cells
from gasledger.files.kinds.base import Kind
from gasledger.files.spreadsheets import write_table
from ledger.whole_file import replacing

GUIDE_COLUMNS = ("column", "japanese", "required", "example")


def headings(kind: type[Kind], japanese: bool) -> list[str]:
    return [column.japanese if japanese else column.name for column in kind.columns if column.in_template]


def guide(kind: type[Kind]) -> list[tuple[str, str, str, str]]:
    shown = (column for column in kind.columns if column.in_template)
    return [(column.name, column.japanese, "yes" if column.required else "", column.example) for column in shown]


def write_template(path: Path, kind: type[Kind], japanese: bool, encoding: str) -> None:
    """It has no sample row, which someone would sooner or later import."""
    if path.suffix.lower() != ".xlsx":
        write_table(path, headings(kind, japanese), (), encoding)
        return
    from xlsxwriter import Workbook

    with replacing(path) as file, Workbook(file, {"in_memory": True}) as workbook:
        bold, text = workbook.add_format({"bold": True, "bottom": 1}), workbook.add_format({"num_format": "@"})
        sheet = workbook.add_worksheet(kind.name)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, headings(kind, japanese), bold)
        for place, column in enumerate(column for column in kind.columns if column.in_template):
            # As text, an id keeps its leading zeros and all its digits.
            sheet.set_column(place, place, 22, text if column.read in (cells.identifier, cells.text) else None)
        notes = workbook.add_worksheet("guide")
        notes.set_column(0, 2, 44, text)
        notes.write_row(0, 0, ("column", "required", "example"), bold)
        # No cell here is a heading by itself, so an import never takes this sheet for the table.
        for line, (name, in_japanese, *rest) in enumerate(guide(kind), 1):
            notes.write_row(line, 0, (f"{line}. {name}, {in_japanese}", *rest))
