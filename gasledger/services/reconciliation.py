"""The parallel run: comparing another system's bills with ours. Nothing is stored."""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from gasledger.files import cells
from gasledger.files.kinds.other_bills import OtherBills
from gasledger.files.source import FilePath
from gasledger.files.table import Table, open_table
from gasledger.services.context import Context, Progress
from ledger.errors import BadInput, Fault, Refused
from ledger.pages import in_pages
from ledger.postgres.database import Database
from ledger.store.import_lookups import contracts_by_digits, non_ascii_contracts
from projections.account.derive import derive
from projections.queries.reconciliation import Difference, Reconciliation, TheirBills
from projections.queries.view import AsOf, KnownAt, View, day_from
from tariffs.base.messages import Message, located
from tariffs.base.months import first_day_of, last_day_of, month_of
from tariffs.base.validation import field_faults
from tariffs.base.values import Day, Name, Record, Yen

__all__ = ["Bills", "Difference", "OtherBill", "Reconciled", "Reconciliation", "reconcile"]

_CONTRACTS_A_UNIT = 500
_FAULTS_KEPT = 1_000
_IN_MEMORY = "bills"


class OtherBill(Record):
    """A bill of the other system: its read day, and its yen with tax."""

    contract: Name
    date: Day
    amount: Yen


# A CSV, TSV or Excel file, or else the fields of each OtherBill.
Bills = FilePath | Iterable[Mapping[str, object]]


class Reconciled(NamedTuple):
    """A comparison, and the columns and rows of its file that were not read."""

    result: Reconciliation
    passed_over: tuple[Fault, ...]


class _Collector:
    """Gathers the other system's bills by contract and day, and the faults of those that cannot be read."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._bills: dict[str, dict[date, list[int]]] = {}
        self._faults: list[Fault] = []
        self._fault_count = 0

    def add(self, line: int, fields: object, table: Table | None = None) -> None:
        try:
            bill = OtherBill.model_validate(fields)
        except ValidationError as error:
            self.refuse(line, field_faults(error), table)
        else:
            self._bills.setdefault(bill.contract, {}).setdefault(bill.date, []).append(bill.amount)

    def refuse(self, line: int, faults: Iterable[tuple[str, str]], table: Table | None) -> None:
        for field, cause in faults:
            self._fault_count += 1
            if len(self._faults) < _FAULTS_KEPT:
                self._faults.append(Fault(self._source, line, table.heading_of(field) if table else field, cause))

    def bills(self) -> Mapping[str, TheirBills]:
        """Return the bills. Raises Refused if any was bad, and BadInput if there was none."""
        if self._faults:
            raise Refused(self._faults, self._fault_count)
        if not self._bills:
            raise BadInput(located(self._source, Message("reconcile.no_bills")))
        return self._bills


def reconcile(
    context: Context,
    bills: Bills,
    *,
    date_from: date | str | None = None,
    date_to: date | str | None = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    sheet: str | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> Reconciled:
    """Compare another system's bills with ours, invoiced or not, between two days.

    By default those are the whole months from their first bill to their last. Raises BadInput, or Refused.
    """
    view = context.view(as_of, known_at)
    if isinstance(bills, str | os.PathLike):
        theirs, passed_over = _from_file(context, Path(bills), sheet, encoding)
    else:
        theirs, passed_over = _from_fields(bills), ()
    first, last = _days_compared(theirs, date_from, date_to)
    result = Reconciliation(date_from=first, date_to=last, position=view.position)
    for count, part in context.workers.map(context.database, _compared, _units(view, theirs, first, last)):
        result.add(part)
        if progress:
            progress(count)
    _suggest_zeros(context, result.differences)
    return Reconciled(result, passed_over)


def _from_fields(bills: Iterable[Mapping[str, object]]) -> Mapping[str, TheirBills]:
    collector = _Collector(_IN_MEMORY)
    for number, fields in enumerate(bills, 1):
        collector.add(number, fields)
    return collector.bills()


def _from_file(
    context: Context, path: Path, sheet: str | None, encoding: str | None
) -> tuple[Mapping[str, TheirBills], tuple[Fault, ...]]:
    with context.database.connection() as connection:
        wide_contracts = non_ascii_contracts(connection)
    with open_table(path, OtherBills(), sheet, encoding) as table:
        collector, place = _Collector(table.source), table.columns["contract"][0]
        for line, row, values, faults in table.records():
            if faults:
                collector.refuse(line, faults, table)
                continue
            # As in an import, an id is read in half-width unless the ledger has it just as it is written.
            if wide_contracts and (written := cells.text(row[place])) in wide_contracts:
                values["contract"] = written
            collector.add(line, values, table)
    return collector.bills(), tuple(table.passed_over)


def _days_compared(
    theirs: Mapping[str, TheirBills], date_from: date | str | None, date_to: date | str | None
) -> tuple[date, date]:
    days = {day for bills in theirs.values() for day in bills}
    first = first_day_of(month_of(min(days))) if date_from is None else day_from(date_from, "from")
    last = last_day_of(month_of(max(days))) if date_to is None else day_from(date_to, "to")
    if not any(first <= day <= last for day in days):
        raise BadInput(Message("reconcile.none_between", earliest=min(days), latest=max(days)))
    return first, last


class _Unit(NamedTuple):
    """Some contracts to compare, each with the other system's bills."""

    theirs: dict[str, TheirBills]
    position: int
    as_of: date | None
    first: date
    last: date


def _units(view: View, theirs: Mapping[str, TheirBills], first: date, last: date) -> Iterator[_Unit]:
    contracts = sorted({*theirs, *(contract for page in view.contract_pages() for contract in page)})
    for names in in_pages(contracts, _CONTRACTS_A_UNIT):
        page = {contract: theirs.get(contract, {}) for contract in names}
        yield _Unit(page, view.position, view.as_of, first, last)


def _compared(database: Database, unit: _Unit) -> tuple[int, Reconciliation]:
    """Return how many contracts a unit has, and their comparison."""
    view = View(database, unit.position, unit.as_of)
    part = Reconciliation(date_from=unit.first, date_to=unit.last, position=unit.position)
    reference = view.reference
    for history in view.histories(list(unit.theirs)):
        account = derive(history, reference) if history.exists else None
        part.compare(history.contract, account, unit.theirs[history.contract])
    return len(unit.theirs), part


def _suggest_zeros(context: Context, differences: list[Difference]) -> None:
    """Where an unknown contract would be a known one with leading zeros, say so in its rows."""
    unknown = {
        place: row.detail
        for place, row in enumerate(differences)
        if isinstance(row.detail, Message) and row.detail.code == "reconcile.no_contract" and row.contract.isdigit()
    }
    if not unknown:
        return
    with context.database.connection() as connection:
        padded = contracts_by_digits(connection, {differences[place].contract.lstrip("0") for place in unknown})
    for place, cause in unknown.items():
        row = differences[place]
        if (known := padded.get(row.contract.lstrip("0"), row.contract)) != row.contract:
            detail = Message("table_import.zeros_dropped", cause=cause, contract=repr(known))
            differences[place] = row._replace(detail=detail)
