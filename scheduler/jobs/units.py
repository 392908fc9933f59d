"""The unit of work of a run or a rebuild: some contracts in, their new events and their rows out."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from ledger.admission.judge import with_unstored
from ledger.database import Database
from ledger.errors import LedgerError
from ledger.events.debit import DebitRequested
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.store import fetch
from projections.account.anniversaries import draft_settlements
from projections.account.derive import derive
from projections.account.invoicing import draft_invoices
from projections.account.snapshots.snapshot import TURNS, Snapshot, pack, resumed, snapshot_with, snapshots_of, unpack
from projections.read_models import work_state
from projections.read_models.rows import failed_rows, rows_of
from scheduler.jobs.lockstep import Staged, in_lockstep
from scheduler.jobs.outcomes import Outcome, UnitResult
from tariffs.base.steps import Held

PRICES, ANNIVERSARIES, BILLING = JOBS = ("prices", "anniversaries", "billing")

_REPLAYS_A_QUERY = 200
_log = logging.getLogger("gasledger.jobs")


class Unit(NamedTuple):
    """With no jobs, and so no day, it only works out the rows."""

    contracts: Sequence[str]
    position: int
    through: date | None = None
    jobs: tuple[str, ...] = ()
    resume: bool = True


def work_contracts(database: Database, unit: Unit) -> UnitResult:
    with database.connection() as connection:
        reference = database.reference(connection, unit.position)
        packed = work_state.packed_snapshots(connection, unit.contracts) if unit.resume else {}
        outcomes: dict[str, Outcome | None] = {}
        for turn in range(TURNS):
            snapshots = {
                name: snapshot
                for name, each in packed.items()
                if not outcomes.get(name) and (snapshot := unpack(each, turn)) and snapshot.position <= unit.position
            }
            wanted = {name: (position, kept, carried.day) for name, (position, kept, carried) in snapshots.items()}
            stored = fetch.undecoded_since(connection, wanted, unit.position)
            outcomes.update(
                in_lockstep(
                    (name, _from_snapshot(name, snapshots.pop(name), stored.pop(name), reference, unit))
                    for name in wanted
                )
            )
        remaining = [contract for contract in unit.contracts if not outcomes.get(contract)]
        for start in range(0, len(remaining), _REPLAYS_A_QUERY):
            stored = fetch.undecoded_histories(connection, remaining[start : start + _REPLAYS_A_QUERY], unit.position)
            outcomes.update(
                in_lockstep((name, _from_the_start(name, events, reference, unit)) for name, events in stored.items())
            )
    return UnitResult.of([outcome for contract in unit.contracts if (outcome := outcomes[contract])])


def _from_snapshot(
    contract: str, snapshot: Snapshot, events: list[fetch.Undecoded], reference: Reference, unit: Unit
) -> Staged[Outcome | None]:
    # Whatever goes wrong here goes wrong again in the replay, which reports it.
    with suppress(Exception):
        recorded = fetch.decoded(events)
        yield
        if history := resumed(contract, snapshot, recorded, reference, unit.through):
            return (yield from _work(history, reference, unit, snapshot))
    return None


def _from_the_start(
    contract: str, events: list[fetch.Undecoded], reference: Reference, unit: Unit
) -> Staged[Outcome | None]:
    try:
        # A debit is dated ahead, and changes nothing that is owed.
        recorded = [each for each in fetch.decoded(events) if type(each.event) is not DebitRequested]
        yield
        return (yield from _work(History(contract, recorded), reference, unit, None))
    except Exception as error:  # one contract's failure never stops the others
        why = _why(contract, error)
        return Outcome(failed_rows(contract, why), failure=why)


def _why(contract: str, error: Exception) -> str:
    if isinstance(error, Held):
        return f"{error.hold.detail}; append {error.hold.remedy}"
    if isinstance(error, LedgerError):
        return str(error)
    _log.debug("contract %r failed", contract, exc_info=error)
    return f"the calculation failed ({type(error).__name__}: {error})"


def _is_unusual(invoice: InvoiceIssued) -> bool:
    """One that is late, or a correction, moves the day on which its charges join the queue."""
    return invoice.deferred or invoice.revision > 0


def _work(whole: History, reference: Reference, unit: Unit, used: Snapshot | None) -> Staged[Outcome | None]:
    """None if it began from a snapshot and met something that deserves the whole history."""
    contract, recorded, carried = whole.contract, whole.recorded, used and used.carried
    last_day = whole.last_day
    through = unit.through or last_day
    # What was issued is never taken back just because a run is given an earlier day.
    issued: list[InvoiceIssued | ContractYearSettled] = [*whole.of(InvoiceIssued), *whole.of(ContractYearSettled)]
    for each in issued:
        through = max(through, each.through)
    next_day = whole.first_day_after(through) if last_day > through else None
    yield
    account = derive(History(contract, recorded, through) if next_day else whole, reference, carried)
    yield
    invoices = draft_invoices(account, through, unit.position)
    yield
    is_unusual = any(map(_is_unusual, invoices))
    if carried and is_unusual:
        return None
    years = list(draft_settlements(account, through, unit.position))
    bills_wait, years_wait = bool(invoices) and BILLING not in unit.jobs, bool(years) and ANNIVERSARIES not in unit.jobs
    invoices, years = [] if bills_wait else invoices, [] if years_wait else years
    newly_invoiced = sum([invoice.total for invoice in invoices])
    if next_day or is_unusual:
        account, newly_invoiced = derive(History(contract, with_unstored(recorded, invoices)), reference, carried), 0
    rows = rows_of(account, date.min if bills_wait or years_wait else next_day, newly_invoiced)
    yield
    has_notices = rows.attention and any(each.kind == "notice" for each in rows.attention)
    if next_day or years_wait or (bills_wait and is_unusual) or has_notices:
        snapshots = [snapshot_with(account, carried, unit.position)] if carried else []
    else:
        snapshots = snapshots_of(account, unit.position, [] if is_unusual else invoices, used)
    packed = pack(snapshots)
    yield
    return Outcome.of(rows, packed, invoices, years)
