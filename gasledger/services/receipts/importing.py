"""Importing a file of receipts, from a bank or from a collection agent. Importing it again adds nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from gasledger.files.grid import seekable
from gasledger.files.kinds.bank_receipts import BankReceipts
from gasledger.files.kinds.payments import possible_repeats
from gasledger.files.kinds.store_receipts import StoreReceipts, StoreRow
from gasledger.files.source import NamedFile, Source
from gasledger.files.table import Table, open_table
from gasledger.files.zengin_receipts import is_zengin, read_bank_rows
from gasledger.files.zengin_records import content_of
from gasledger.services.context import Context
from gasledger.services.events import append
from gasledger.services.receipts.bank import plan_bank_rows
from gasledger.services.receipts.plan import Plan
from gasledger.services.receipts.store import plan_store_rows
from gasledger.services.table_results import ImportedTable, TableOptions, store_rejects
from ledger import clock
from ledger.errors import BadInput, Fault, Refused
from ledger.events.receipts import RECEIPT
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.store import event_log
from scheduler.jobs.refresh import copy_the_log
from scheduler.lock import job_lock
from tariffs.base.messages import Message, located
from tariffs.base.results import json_keys, keys_of
from tariffs.base.values import MAX_YEN

_ROWS_A_QUERY = 2_000
_COUNTS = ("matched", "matched_yen", "unidentified", "unidentified_yen", "withdrawn", "withdrawn_yen")

ReceiptsKind = BankReceipts | StoreReceipts


@json_keys(*keys_of(ImportedTable), *_COUNTS)
@dataclass(frozen=True, slots=True, kw_only=True)
class ImportedReceipts(ImportedTable):
    """How many new receipts were matched with a contract, went to suspense, or were withdrawn, and their yen."""

    matched: int
    matched_yen: int
    unidentified: int
    unidentified_yen: int
    withdrawn: int
    withdrawn_yen: int

    @property
    def summary(self) -> Message:
        return Message("receipt.imported", **{name: getattr(self, name) for name in _COUNTS})


def import_receipts(context: Context, kind: ReceiptsKind, path: Source, options: TableOptions) -> ImportedReceipts:
    """Record a file's new receipts, all or nothing. Raises BadInput, or Refused with every fault."""
    context.sender.require_may_send(["payment_received", RECEIPT])
    with seekable(path) as file:
        start = file.file.read(20)
        file.file.seek(0)
        if isinstance(kind, BankReceipts) and is_zengin(start):
            rows = read_bank_rows(file.name, content_of(*file), clock.today())
            return _record(context, file.name, rows, plan_bank_rows, options)
        return _import_table(context, kind, file, path, options)


def _import_table(
    context: Context, kind: ReceiptsKind, file: NamedFile, path: Source, options: TableOptions
) -> ImportedReceipts:
    with open_table(file, kind, options.sheet, options.encoding) as table:
        if "amount" not in table.columns:
            raise BadInput(located(table.source, Message("receipt.no_amount_column")))
        faults: dict[int, list[Fault]] = {}
        rows = list(_sound_rows(table, kind, faults, options))
        listed = tuple(fault for of_line in faults.values() for fault in of_line)
        if listed and not options.skip_bad:
            raise Refused(listed)
        rejects: Path | None = None
        if faults and not options.dry_run:
            rejects = options.rejects_file(path, table)
            store_rejects(rejects, table, kind, table.records, faults)
        planner = plan_bank_rows if isinstance(kind, BankReceipts) else plan_store_rows
        result = _record(context, table.source, rows, planner, options)
    passed_over = (*table.passed_over, *result.passed_over)
    rejects_name = str(rejects) if rejects else None
    return replace(result, rejected=len(faults), rejects=rejects_name, faults=listed, passed_over=passed_over)


def _sound_rows(
    table: Table, kind: ReceiptsKind, faults: dict[int, list[Fault]], options: TableOptions
) -> Iterator[Any]:
    """Yield the rows that can be read, and add the faults of the others to `faults`, by line."""
    today = clock.today()
    for line, _, values, found in table.records():
        if not found:
            row = kind.row(line, values)
            found = list(_faults_of(row.date, row.amount, today))
            if isinstance(row, StoreRow) and not row.amount and row.report != "correction":
                found.append(("amount", Message("event_field.zero_yen")))
        if found:
            faults[line] = [Fault(table.source, line, table.heading_of(field), cause) for field, cause in found]
        else:
            yield row
        if options.progress and line % _ROWS_A_QUERY == 0:
            options.progress(_ROWS_A_QUERY)


def _faults_of(day: date, amount: int, today: date) -> Iterator[tuple[str, str]]:
    if day > today:
        yield "date", Message("admission.future", day=day, today=today)
    if amount > MAX_YEN:
        yield "amount", Message("cell.too_large", value=str(amount))


def _record(
    context: Context,
    source: str,
    rows: Sequence[Any],
    planner: Callable[[Plan, Reference, Sequence[Any]], None],
    options: TableOptions,
) -> ImportedReceipts:
    with job_lock(context.database) as connection:
        position = event_log.head(connection).position
        copy_the_log(connection)
        plan = Plan(connection, position, source)
        planner(plan, context.database.reference(connection, position), rows)
        payments = [sent for sent in plan.events if isinstance(sent.raw, dict) and "contract" in sent.raw]
        for page in in_pages(payments, _ROWS_A_QUERY):
            plan.warnings += possible_repeats(connection, page)
        appended = append(context, plan.events, options.dry_run, connection)
    return ImportedReceipts(
        appended=appended.appended,
        duplicates=appended.duplicates + plan.duplicates,
        position=appended.position,
        warnings=tuple(sorted([*appended.warnings, *plan.warnings], key=lambda warning: warning.line)),
        skip_bad=options.skip_bad,
        rejected=0,
        rejects=None,
        faults=(),
        passed_over=tuple(plan.passed_over),
        advice=plan.advice,
        matched=plan.counts["matched"],
        matched_yen=plan.yen["matched"],
        unidentified=plan.counts["unidentified"],
        unidentified_yen=plan.yen["unidentified"],
        withdrawn=plan.counts["withdrawn"],
        withdrawn_yen=plan.yen["withdrawn"],
    )
