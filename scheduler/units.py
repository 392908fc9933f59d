"""The unit of work of a run or a rebuild: some contracts in, their new events and their rows out."""

import logging
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger import store
from ledger.admission.judge import with_unstored
from ledger.codec import Encoded, encode
from ledger.database import Database
from ledger.errors import LedgerError
from ledger.events.own import ContractYearSettled, InvoiceIssued
from ledger.history import History
from ledger.reference import Reference
from ledger.standing import Recorded
from projections.account.anniversaries import draft_settlements
from projections.account.derive import derive
from projections.account.invoicing import draft_invoices
from projections.tables.rows import Rows, failed_rows, rows_of
from tariffs.working import Held

PRICES, ANNIVERSARIES, BILLING = JOBS = ("prices", "anniversaries", "billing")

_log = logging.getLogger("gasledger.jobs")


class Unit(NamedTuple):
    """With no jobs, and so no day, it only works out the rows."""

    contracts: Sequence[str]
    position: int
    through: date | None = None
    jobs: tuple[str, ...] = ()


class Draft(NamedTuple):
    encoded: Encoded
    total: int
    is_correction: bool


class Outcome(NamedTuple):
    rows: Rows
    invoices: Sequence[Draft] = ()
    years: Sequence[Encoded] = ()
    failure: str | None = None


def work_contracts(database: Database, unit: Unit) -> list[Outcome]:
    with database.connection() as connection:
        reference = database.reference(connection, unit.position)
        stored = store.undecoded_histories(connection, unit.contracts, unit.position)
    outcomes = []
    for contract in unit.contracts:
        try:
            outcomes.append(work_contract(contract, store.decoded(stored.pop(contract)), reference, unit))
        except Exception as error:  # one contract's failure never stops the others
            outcomes.append(Outcome(failed_rows(contract, why := _why(contract, error)), failure=why))
    return outcomes


def _why(contract: str, error: Exception) -> str:
    if isinstance(error, Held):
        return f"{error.hold.detail}; append {error.hold.remedy}"
    if isinstance(error, LedgerError):
        return str(error)
    _log.debug("contract %r failed", contract, exc_info=error)
    return f"the calculation failed ({type(error).__name__}: {error})"


def work_contract(contract: str, recorded: Sequence[Recorded], reference: Reference, unit: Unit) -> Outcome:
    whole = History(contract, recorded)
    # What was issued is never taken back just because a run is given an earlier day.
    issued: list[InvoiceIssued | ContractYearSettled] = [*whole.of(InvoiceIssued), *whole.of(ContractYearSettled)]
    through = max([unit.through or whole.last_day, *(each.through for each in issued)])
    next_day = whole.first_day_after(through) if whole.last_day > through else None
    account = derive(History(contract, recorded, through) if next_day else whole, reference)
    invoices = draft_invoices(account, through, unit.position)
    years = list(draft_settlements(account, through, unit.position))
    left_undone = (invoices and BILLING not in unit.jobs) or (years and ANNIVERSARIES not in unit.jobs)
    invoices, years = invoices if BILLING in unit.jobs else [], years if ANNIVERSARIES in unit.jobs else []
    due_from = date.min if left_undone else next_day
    # An invoice that is late, or a correction, moves the day on which its charges join the queue.
    if next_day or any(invoice.deferred or invoice.revision for invoice in invoices):
        rows = rows_of(derive(History(contract, with_unstored(recorded, invoices)), reference), due_from)
    else:
        rows = rows_of(account, due_from, sum(invoice.total for invoice in invoices))
    drafts = [Draft(encode(invoice), invoice.total, invoice.revision > 0) for invoice in invoices]
    return Outcome(rows, drafts, [encode(year) for year in years])
