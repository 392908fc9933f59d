"""Importing other people's files: tables and the trade statistics. Importing a file again adds nothing.

JSON Lines need no use case of their own: `events.append` takes what `events.read_events` yields.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Literal

from gasledger.files import templates
from gasledger.files.kinds import KINDS
from gasledger.files.kinds.base import Kind
from gasledger.files.kinds.moving_in import InvoiceNumbers
from gasledger.files.kinds.shared import Holidays
from gasledger.files.source import FilePath, NamedFile, source_of
from gasledger.files.spreadsheets import csv_lines
from gasledger.files.table import open_table
from gasledger.files.trade_statistics import read_download
from gasledger.services.context import Context, Progress
from gasledger.services.events import append
from gasledger.services.receipts.importing import ImportedReceipts, ReceiptsKind, import_receipts
from gasledger.services.table_importer import Importer
from gasledger.services.table_results import ImportedTable, TableOptions
from ledger.append.write_path import Appended
from ledger.errors import BadInput
from tariffs.base.messages import Message
from tariffs.base.results import json_keys, keys_of
from tariffs.base.validation import with_suggestion
from tariffs.base.values import quoted

__all__ = [
    "FilePath",
    "ImportedReceipts",
    "ImportedStatistics",
    "ImportedTable",
    "KindName",
    "NamedFile",
    "TextEncoding",
    "first_rows",
    "import_table",
    "import_trade_statistics",
    "template_guide",
    "template_lines",
    "write_template",
]

KindName = Literal[
    "reads",
    "contracts",
    "payments",
    "load",
    "average-prices",
    "holidays",
    "mandates",
    "interruptions",
    "balances",
    "invoice-numbers",
    "blended-averages",
    "unit-prices",
    "customers",
    "tariff-changes",
    "meter-changes",
    "agreed-usage",
    "charges",
    "bank-receipts",
    "store-receipts",
]
TextEncoding = Literal["utf-8", "cp932", "euc-jp"]


def import_table(
    context: Context,
    kind: KindName,
    path: FilePath | NamedFile,
    *,
    skip_bad: bool = False,
    rejects: FilePath | None = None,
    sheet: str | None = None,
    encoding: TextEncoding | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> ImportedTable:
    """Append the rows of a CSV, TSV or Excel file, all or nothing. Raises BadInput, or Refused with every fault.

    With `skip_bad` it stores the good rows, and writes the others to `rejects` or to a new file beside `path`. A list
    of holidays or of invoice numbers is taken whole or not at all even then. Receipts give an ImportedReceipts.
    """
    if rejects and not skip_bad:
        raise BadInput(Message("table_import.rejects_need_skip_bad"))
    table_kind, rejects_file = _kind_named(kind), None
    source = source_of(path)
    options = TableOptions(skip_bad, Path(rejects) if rejects else None, sheet, encoding, dry_run, progress)
    if isinstance(receipts_kind := table_kind(), ReceiptsKind):
        return import_receipts(context, receipts_kind, source, options)
    with open_table(source, table_kind(), sheet, encoding) as table:
        importer = Importer(context, table, table_kind, progress)
        if table_kind is Holidays:
            imported = importer.holidays(dry_run)
        elif table_kind is InvoiceNumbers:
            imported = importer.numbering(dry_run)
        elif skip_bad:
            rejects_file = options.rejects_file(source, table)
            imported = importer.skipping_bad(dry_run, rejects_file)
        else:
            imported = importer.all_or_nothing(dry_run)
    result = imported.result
    may_hide_rows = result.duplicates and "reference" not in table.columns
    return ImportedTable(
        appended=result.appended,
        duplicates=result.duplicates,
        position=result.position,
        warnings=result.warnings,
        skip_bad=skip_bad,
        rejected=imported.rejected,
        rejects=str(rejects_file) if imported.rejected and not dry_run else None,
        faults=imported.faults,
        passed_over=tuple(table.passed_over),
        advice=table_kind.equal_rows_advice if may_hide_rows and table_kind.equal_rows_advice else imported.advice,
    )


@json_keys(*keys_of(Appended), "differing")
@dataclass(frozen=True, slots=True, kw_only=True)
class ImportedStatistics(Appended):
    """What the import of trade statistics stored. `differences` names each figure that the ledger had otherwise."""

    differences: tuple[str, ...]

    @property
    def differing(self) -> int:
        return len(self.differences)


def import_trade_statistics(
    context: Context, path: FilePath | NamedFile, *, correct: str | None = None, dry_run: bool = False
) -> ImportedStatistics:
    """Append the new months of the Ministry of Finance's import table (貿易統計).

    A month that differs from the ledger's is only listed, unless `correct` gives the reason for adopting it.
    """
    download = read_download(source_of(path), context.view().reference, correct)
    result = append(context, download.events, dry_run)
    return ImportedStatistics(
        appended=result.appended,
        duplicates=result.duplicates + download.unchanged,
        position=result.position,
        warnings=result.warnings,
        differences=tuple(download.differing),
    )


def first_rows(kind: KindName, file: NamedFile, sheet: str | None, encoding: str | None, count: int) -> list[list[str]]:
    """Return a table's headings and its first rows, as they are written. Raises BadInput if it is no such table."""
    with open_table(file, _kind_named(kind)(), sheet, encoding) as table:
        return [list(table.headings), *(list(row) for _, row, _, _ in islice(table.records(), count))]


def template_guide(kind: KindName, *, in_template: bool = True) -> list[list[str]]:
    """Return the template's columns, or else the further ones, with an example of each and a row of headings."""
    return templates.guide_table(templates.guide(_kind_named(kind), in_template=in_template))


def template_lines(kind: KindName, *, japanese: bool = False, encoding: str = "utf-8") -> Iterator[bytes]:
    """Return an empty table as CSV."""
    return csv_lines(templates.headings(_kind_named(kind), japanese), (), encoding)


def write_template(kind: KindName, path: FilePath, *, japanese: bool = False, encoding: str = "utf-8") -> None:
    """Write an empty table to a .csv or .xlsx file."""
    templates.write_template(Path(path), _kind_named(kind), japanese, encoding)


def _kind_named(name: str) -> type[Kind]:
    if name not in KINDS:
        cause = Message("table_import.unknown_kind", name=quoted(name), kinds=list(KINDS))
        raise BadInput(with_suggestion(cause, name, KINDS))
    return KINDS[name]
