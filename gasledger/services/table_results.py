"""What every import of a table takes and gives: its options, its result, and its file of rejected rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gasledger.files.kinds.base import Kind, Values
from gasledger.files.rejects import Rejected, rejects_path, write_rejects
from gasledger.files.source import STANDARD_INPUT, Source
from gasledger.files.table import Record, Table
from gasledger.services.context import Progress
from ledger.append.write_path import Appended
from ledger.errors import BadInput, Fault
from tariffs.base.messages import Message
from tariffs.base.results import json_keys, keys_of, when


class TableOptions(NamedTuple):
    skip_bad: bool
    rejects: Path | None
    sheet: str | None
    encoding: str | None
    dry_run: bool
    progress: Progress | None

    def rejects_file(self, source: Source, table: Table) -> Path:
        """Return where the rejected rows go."""
        return rejects_path(
            source if isinstance(source, Path) else Path(STANDARD_INPUT), table.is_workbook, self.rejects
        )


@json_keys(*keys_of(Appended), *when("skip_bad", "rejected", "rejects", "faults"))
@dataclass(frozen=True, slots=True, kw_only=True)
class ImportedTable(Appended):
    """What the import of a table stored, and what it left out."""

    skip_bad: bool
    # How many rows were left out, the file that has them (None in a dry run), and why they were.
    rejected: int
    rejects: str | None
    faults: tuple[Fault, ...]
    # The columns that nothing reads, and the rows that are totals or notes.
    passed_over: tuple[Fault, ...]
    # Something that the user should know, which is about no one row.
    advice: str | None


def store_rejects(
    path: Path, table: Table, kind: Kind, records: Callable[[], Iterator[Record]], faults: Mapping[int, Sequence[Fault]]
) -> None:
    """Write the rows that have faults, which are by line. `records` makes a pass over the table."""
    rows, sound = [], list[Values]()
    for line, row, values, _ in records():
        if of_line := faults.get(line):
            rows.append(Rejected(line, row, of_line))
            blamed = {fault.field for fault in of_line}
            # A fault of the whole row may have moved any of its figures.
            kept = (name for name in values if name not in ("date", "amount") or "" not in blamed)
            sound.append({name: values[name] for name in kept if table.heading_of(name) not in blamed})
    stored = (values for line, _, values, _ in records() if line not in faults)
    try:
        write_rejects(path, table.headings, rows, kind.carried(stored, sound))
    except BadInput as error:
        raise BadInput(Message("table_import.rejects_unwritable", cause=error.message)) from None
