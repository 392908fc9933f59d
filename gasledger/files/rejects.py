"""The rows that an import left out, with the reasons, in a file that can be mended and imported."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from gasledger.files.source import STANDARD_INPUT
from gasledger.files.spreadsheets import Cell, require_table_name, write_table
from gasledger.files.table import REJECT_COLUMNS
from gasledger.language import words
from ledger.errors import BadInput, Fault
from tariffs.base.messages import Message, clauses, located


class Rejected(NamedTuple):
    line: int
    cells: list[str]
    faults: Sequence[Fault]


def rejects_path(imported: Path, is_workbook: bool, given: Path | None) -> Path:
    """Return where to write the rejects. Unless `given`, it is a new name: an earlier file may be half mended."""
    if given:
        require_table_name(given)
        if given.exists() and imported.exists() and given.samefile(imported):
            raise BadInput(located(str(given), Message("table_import.rejects_replace_input")))
        return given
    beside = imported if str(imported) != STANDARD_INPUT and imported.is_file() else Path("stdin")
    stem, ending = beside.stem.partition(".rejects")[0], "xlsx" if is_workbook else "csv"
    names = (beside.with_name(f"{stem}.rejects{f'-{n}' if n > 1 else ''}.{ending}") for n in count(1))
    return next(name for name in names if not name.exists())


def write_rejects(
    path: Path, headings: Sequence[str], rows: Sequence[Rejected], carried: Mapping[str, Sequence[str]]
) -> None:
    """Write the rejected rows, with their reasons in the answer's language.

    The added columns have the same headings in every language, so that any import knows them. They come first, so that
    a row with too many cells still has too many until it is mended.
    """
    ours = (*REJECT_COLUMNS, *carried)
    stale = {place for place, heading in enumerate(headings) if heading.strip() in ours}

    def theirs(cells: Sequence[str]) -> list[str]:
        return [cell for place, cell in enumerate(cells) if place not in stale]

    # In a workbook no cell is beyond the headings, so the pieces of a split row would pass for a whole one.
    def whole(cells: list[str]) -> list[str]:
        last = len(headings) - 1
        is_split = path.suffix.lower() == ".xlsx" and any(cells[last + 1 :])
        return [",".join(cells), *[""] * last] if is_split else cells

    lines: Iterator[tuple[Cell, ...]] = (
        (row.line, _reasons(row.faults), *(cells[n] for cells in carried.values()), *theirs(whole(row.cells)))
        for n, row in enumerate(rows)
    )
    write_table(path, (*ours, *theirs(headings)), lines)


def _reasons(faults: Sequence[Fault]) -> str:
    return words(clauses(located(fault.field, fault.cause) for fault in faults))
