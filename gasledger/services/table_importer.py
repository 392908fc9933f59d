"""Importing a table: all or nothing, or the good rows and a file of the others."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from gasledger.files import cells
from gasledger.files.kinds.base import FIGURES_MARK, BadRow, Kind, Values
from gasledger.files.kinds.payments import Payments, possible_repeats
from gasledger.files.kinds.shared import calendar_changes, holidays_event
from gasledger.files.rejects import Rejected, write_rejects
from gasledger.files.table import Record, Table
from gasledger.services.context import Context, Progress
from gasledger.services.events import append
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended
from ledger.errors import BadInput, Fault, Refused
from ledger.store.import_lookups import contracts_by_digits, non_ascii_contracts
from tariffs.base.messages import Message

_ROWS_A_TICK = 2_000


@dataclass(frozen=True, slots=True)
class Imported:
    """What an import stored. `rejected` counts the rows left out, and `faults` says why."""

    result: Appended
    rejected: int = 0
    faults: tuple[Fault, ...] = ()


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

    def _append(self, incoming: Iterable[Incoming], dry_run: bool) -> Appended:
        doubts: list[Fault] = []
        if self._kind is Payments:
            incoming = self._noting_repeats(iter(incoming), doubts)
        result = append(self._context, incoming, dry_run)
        return replace(result, warnings=tuple(self._in_users_words([*result.warnings, *doubts])))

    def _noting_repeats(self, payments: Iterator[Incoming], doubts: list[Fault]) -> Iterator[Incoming]:
        while page := list(islice(payments, _ROWS_A_TICK)):
            with self._context.database.connection() as connection:
                doubts += possible_repeats(connection, page)
            yield from page

    def _records(self) -> Iterator[Record]:
        place = self._table.columns["contract"][0] if "contract" in self._table.columns else None
        for record in self._table.records():
            if place is not None and not record[1][place].isascii() and "contract" in record[2]:
                # An id is read in half-width, unless the ledger has it just as it is written.
                written = cells.text(record[1][place])
                if written in self._wide_contracts:
                    record[2]["contract"] = written
            if self._progress and record[0] % _ROWS_A_TICK == 0:
                self._progress(_ROWS_A_TICK)
            yield record

    @cached_property
    def _wide_contracts(self) -> set[str]:
        with self._context.database.connection() as connection:
            return non_ascii_contracts(connection)

    def _incoming(self) -> Iterator[Incoming]:
        source, event_of = self._table.source, self._kind().event
        for line, _, values, faults in self._records():
            try:
                yield Incoming(source, line, None, faults) if faults else Incoming(source, line, event_of(values))
            except BadRow as bad:
                yield Incoming(source, line, None, [bad.fault])

    def _good_rows(self, rejects: Path | None) -> Iterator[Incoming]:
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
            self._write_rejects(rejects)

    def _write_rejects(self, path: Path) -> None:
        rows, sound = [], list[Values]()
        for line, row, values, _ in self._records():
            if faults := self._faults.get(line):
                rows.append(Rejected(line, row, faults))
                blamed = {fault.field for fault in faults}
                # A fault of the whole row may have moved any of its figures.
                kept = (name for name in values if name not in ("date", "amount") or "" not in blamed)
                sound.append({name: values[name] for name in kept if self._table.heading_of(name) not in blamed})
        stored = (values for line, _, values, _ in self._records() if line not in self._faults)
        try:
            write_rejects(path, self._table.headings, rows, self._kind().carried(stored, sound))
        except BadInput as error:
            raise BadInput(Message("table_import.rejects_unwritable", cause=error.message)) from None

    def _in_users_words(self, faults: Sequence[Fault]) -> list[Fault]:
        """Return the faults under the user's headings, with advice that fits a table."""
        padded = self._with_zeros(faults)
        worded = []
        for fault in faults:
            field, cause = fault.field, fault.cause
            if fault.code == "conflict":
                field, cause = self._kind.conflict(cause)
            elif contract := padded.get(_unknown_digits(fault)):
                cause = Message("table_import.zeros_dropped", cause=cause, contract=repr(contract))
            worded.append(replace(fault, field=self._table.heading_of(field), cause=cause))
        return worded

    def _with_zeros(self, faults: Sequence[Fault]) -> dict[str, str]:
        """Return the contracts that unknown ones would be, had they kept their leading zeros."""
        if not (unknown := set(map(_unknown_digits, faults)) - {""}):
            return {}
        with self._context.database.connection() as connection:
            return contracts_by_digits(connection, unknown)


def _unknown_digits(fault: Fault) -> str:
    """Return the id of an unknown contract without its leading zeros. It is empty unless the id is all digits."""
    if fault.code != "unknown_contract":
        return ""
    return found[1] if (found := re.search(r"'0*([0-9]+)'$", fault.cause)) else ""
