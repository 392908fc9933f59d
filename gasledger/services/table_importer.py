"""Importing a table: all or nothing, or the good rows and a file of the others."""

import re
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from gasledger.files import cells
from gasledger.files.kinds.base import FIGURES_MARK, BadRow, Kind
from gasledger.files.kinds.moving_in import numbering_event
from gasledger.files.kinds.payments import Payments, possible_repeats
from gasledger.files.kinds.shared import calendar_changes, holidays_event
from gasledger.files.kinds.usage import Reads
from gasledger.files.table import Record, Table
from gasledger.services.context import Context, Progress
from gasledger.services.events import append
from gasledger.services.invoice_owners import InvoiceOwners
from gasledger.services.read_owners import ReadOwners
from gasledger.services.repeats import voided_warnings
from gasledger.services.table_results import store_rejects
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended
from ledger.errors import Fault, Refused
from ledger.store.import_lookups import contracts_by_digits, non_ascii_contracts, voided_ids
from tariffs.base.messages import Message

# How many rows are read between two reports of progress, and looked up in one query.
_ROWS_A_PAGE = 2_000
_UNKNOWN_CONTRACT = "unknown_contract"


@dataclass(frozen=True, slots=True)
class Imported:
    """What an import stored. `rejected` counts the rows left out, and `faults` says why."""

    result: Appended
    rejected: int = 0
    faults: tuple[Fault, ...] = ()
    advice: str | None = None


class Importer:
    """Appends the rows of one table, and reports faults under the user's own headings."""

    def __init__(self, context: Context, table: Table, kind: type[Kind], progress: Progress | None) -> None:
        self._context, self._table, self._kind, self._progress = context, table, kind, progress
        # By line, the faults of the rows that are left out.
        self._faults: dict[int, list[Fault]] = {}
        # The subjects on which rows disagree, each with the line of one such row.
        self._contested: dict[str, int] = {}

    def all_or_nothing(self, dry_run: bool) -> Imported:
        """Store every row, or raise Refused with the faults."""
        try:
            return Imported(self._append(self._incoming(), dry_run))
        except Refused as refusal:
            raise type(refusal)(self._in_users_words(refusal.faults), refusal.count) from None

    def skipping_bad(self, dry_run: bool, rejects: Path) -> Imported:
        """Store the good rows, and write the others to `rejects`.

        Leaving a row out can put others at fault, so it tries again until what is left is admitted.
        """
        while True:
            try:
                result = self._append(self._good_rows(None if dry_run else rejects), dry_run)
            except Refused as refusal:
                if all(fault.line in self._faults for fault in refusal.faults):
                    raise
                for fault in self._in_users_words(refusal.faults):
                    self._faults.setdefault(fault.line, []).append(fault)
                    if fault.code == "contradiction" and FIGURES_MARK in (fault.event or ""):
                        self._contested[str(fault.event).partition(FIGURES_MARK)[0]] = fault.line
            else:
                faults = tuple(fault for line in sorted(self._faults) for fault in self._faults[line])
                return Imported(result, len(self._faults), faults)

    def holidays(self, dry_run: bool) -> Imported:
        """Store the whole list as one event, with a warning for each day that it changes."""
        source, records = self._table.source, list(self._table.records())
        faults = [Fault(source, line, *fault) for line, _, _, found in records for fault in found]
        days = {values["date"] for _, _, values, found in records if not found}
        try:
            if faults:
                raise Refused(faults)
            events = [Incoming(source, 0, holidays_event(days))] if days else []
            before = self._context.view().reference
            result = self._append(events, dry_run)
        except BadRow as bad:
            raise Refused(self._in_users_words([Fault(source, 0, *bad.fault)])) from None
        except Refused as refusal:
            raise Refused(self._in_users_words(refusal.faults)) from None
        changes = calendar_changes(days, before) if result.appended else ()
        warnings = (*result.warnings, *(Fault(source, 0, "", change, "calendar_changed") for change in changes))
        return Imported(replace(result, warnings=warnings))

    def numbering(self, dry_run: bool) -> Imported:
        """Store the one event by which the invoices go on from the highest number in the table."""
        source, faults, highest = self._table.source, list[Fault](), (-1, 0)
        for line, _, values, found in self._records():
            faults += [Fault(source, line, *fault) for fault in found]
            highest = max(highest, (values.get("invoice", -1), line))
        last, line = highest
        try:
            if faults:
                raise Refused(faults)
            result = self._append([Incoming(source, line, numbering_event(last))] if line else [], dry_run)
        except Refused as refusal:
            raise Refused(self._in_users_words([replace(each, field="invoice") for each in refusal.faults])) from None
        advice = Message("table_import.next_number", last=last, next=last + 1) if result.appended else None
        return Imported(result, advice=advice)

    def _append(self, incoming: Iterable[Incoming], dry_run: bool) -> Appended:
        doubts: list[Fault] = []
        result = append(self._context, self._noting_repeats(iter(incoming), doubts), dry_run)
        return replace(result, warnings=tuple(self._in_users_words([*result.warnings, *doubts])))

    def _noting_repeats(self, rows: Iterator[Incoming], doubts: list[Fault]) -> Iterator[Incoming]:
        """Yield the rows. Add a warning to `doubts` for each that was voided, or is a payment like a stored one."""
        with self._context.database.connection() as connection:
            voided = voided_ids(connection)
        while page := list(islice(rows, _ROWS_A_PAGE)):
            doubts += voided_warnings(page, voided) if voided else ()
            if self._kind is Payments:
                with self._context.database.connection() as connection:
                    doubts += possible_repeats(connection, page)
            yield from page

    def _records(self) -> Iterator[Record]:
        place = self._table.columns["contract"][0] if "contract" in self._table.columns else None
        zero_rows, first_zero = 0, 0
        for record in self._table.records():
            line, row, values, _ = record
            if self._kind.passes_over_zero and values.get("amount") == 0:
                zero_rows, first_zero = zero_rows + 1, first_zero or line
                continue
            if place is not None and not row[place].isascii() and "contract" in values:
                # An id is read in half-width, unless the ledger has it just as it is written.
                written = cells.text(row[place])
                if written in self._wide_contracts:
                    values["contract"] = written
            if self._kind in (Reads, Payments) and "contract" not in values and not record[3]:
                try:
                    values["contract"] = self._owners.contract_of(values)
                except BadRow as bad:
                    record = line, row, values, [bad.fault]
            if self._progress and line % _ROWS_A_PAGE == 0:
                self._progress(_ROWS_A_PAGE)
            yield record
        if zero_rows:
            cause = Message("table_import.zero_rows", count=zero_rows)
            self._table.passed_over.append(Fault(self._table.source, first_zero, "", cause, "unused_row"))

    @cached_property
    def _owners(self) -> ReadOwners | InvoiceOwners:
        # On a copy, since this pass is made during another, which is noting what it passes over.
        rows = (values for _, _, values, _ in copy(self._table).records() if "contract" not in values)
        return (ReadOwners if self._kind is Reads else InvoiceOwners)(self._context.view(), rows)

    @cached_property
    def _wide_contracts(self) -> set[str]:
        with self._context.database.connection() as connection:
            return non_ascii_contracts(connection)

    def _incoming(self) -> Iterator[Incoming]:
        """Yield each row as its event, or as the faults that keep it from being one."""
        source, event_of = self._table.source, self._kind().event
        for line, _, values, faults in self._records():
            try:
                yield Incoming(source, line, None, faults) if faults else Incoming(source, line, event_of(values))
            except BadRow as bad:
                yield Incoming(source, line, None, [bad.fault])

    def _good_rows(self, rejects: Path | None) -> Iterator[Incoming]:
        """Yield the rows that have no known fault, and then write the others to `rejects`."""
        for incoming in self._incoming():
            source, line, event, faults = incoming
            if line in self._faults:
                continue
            if self._contested and isinstance(event, dict):
                # Which of two rows is right cannot be known, so neither is stored.
                other = self._contested.get(event["id"].partition(FIGURES_MARK)[0])
                faults = [("", Message("table_import.other_figures", line=other))] if other else faults
            if faults:
                self._faults[line] = self._in_users_words([Fault(source, line, *fault) for fault in faults])
            else:
                yield incoming
        # Before the commit, so that no row is left out of the ledger without being in the file.
        if self._faults and rejects:
            store_rejects(rejects, self._table, self._kind(), self._records, self._faults)

    def _in_users_words(self, faults: Sequence[Fault]) -> list[Fault]:
        """Return the faults under the user's headings, with advice that fits a table."""
        padded = self._with_zeros(faults)
        worded = []
        for fault in faults:
            field, cause = fault.field, fault.cause
            if fault.code == "conflict":
                field, cause = self._kind.conflict(cause)
            elif fault.code == _UNKNOWN_CONTRACT and (contract := padded.get(fault.line)):
                cause = Message("table_import.zeros_dropped", cause=cause, contract=repr(contract))
            worded.append(replace(fault, field=self._table.heading_of(field), cause=cause))
        return worded

    def _with_zeros(self, faults: Sequence[Fault]) -> dict[int, str]:
        """Return, by line, the contract that an unknown one would be if it had kept its leading zeros."""
        if not (lines := {fault.line for fault in faults if fault.code == _UNKNOWN_CONTRACT}):
            return {}
        written = {line: values.get("contract", "") for line, _, values, _ in self._table.records() if line in lines}
        digits = {line: found[1] for line, text in written.items() if (found := re.fullmatch(r"0*([0-9]+)", text))}
        with self._context.database.connection() as connection:
            contracts = contracts_by_digits(connection, set(digits.values()))
        return {line: contracts[number] for line, number in digits.items() if number in contracts}
