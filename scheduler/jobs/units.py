"""The unit of work of a run or a rebuild: it takes some contracts, and gives their new events and their rows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from ledger.admission.checker import with_unstored
from ledger.events.generated import ContractYearSettled, InvoiceIssued
from ledger.events.money import DebtWrittenOff
from ledger.events.traits import OnSnapshot
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import fetch
from ledger.store.event_log import Head
from projections.account.anniversaries import draft_settlements
from projections.account.derive import Account, derive
from projections.account.invoicing import draft_invoices
from projections.account.snapshots.packing import pack, unpack
from projections.account.snapshots.snapshot import (
    MAX_SNAPSHOTS,
    Snapshot,
    resumed_history,
    snapshot_with,
    snapshots_of,
)
from projections.account.tax_rates import count_at_wrong_rate
from projections.read_models import work_state
from projections.read_models.rows import cause_of_failure, failed_rows, rows_of
from scheduler.jobs.lockstep import Staged, in_lockstep
from scheduler.jobs.outcomes import Outcome, UnitResult
from scheduler.same_log import require_same_log

PRICES, ANNIVERSARIES, BILLING = JOBS = ("prices", "anniversaries", "billing")
# It follows the billing, in a ledger that has a collection policy.
COLLECTIONS = "collections"

_REPLAYS_PER_QUERY = 200


class Unit(NamedTuple):
    """Some contracts, to be worked out from the log up to `head`. With no jobs and no day, it only gives their rows."""

    contracts: Sequence[str]
    head: Head
    through: date | None = None
    jobs: tuple[str, ...] = ()
    # Whether the stored snapshots may be used.
    resume: bool = True


def work_contracts(database: Database, unit: Unit) -> UnitResult:
    """Work out each contract from one of its snapshots if that still holds, and otherwise from its whole history."""
    with database.connection() as connection:
        require_same_log(connection, unit.head)
        reference = database.reference(connection, unit.head.position)
        outcomes = _resume_all(connection, reference, unit) if unit.resume else {}
        remaining = [contract for contract in unit.contracts if contract not in outcomes]
        outcomes.update(_replay_all(connection, reference, unit, remaining))
    return UnitResult.of([outcomes[contract] for contract in unit.contracts])


def _resume_all(connection: Connection, reference: Reference, unit: Unit) -> dict[str, Outcome]:
    """Return the outcomes of the contracts that can be resumed. A second snapshot is tried if the first fails."""
    packed, outcomes = work_state.packed_snapshots(connection, unit.contracts), dict[str, Outcome]()
    for index in range(MAX_SNAPSHOTS):
        # A dry run holds no lock, so a real run may have stored snapshots that know more than this unit may.
        snapshots = {
            contract: snapshot
            for contract, lines in packed.items()
            if contract not in outcomes
            and (snapshot := unpack(lines, index))
            and snapshot.position <= unit.head.position
        }
        wanted = {contract: (position, kept, carried.day) for contract, (position, kept, carried) in snapshots.items()}
        stored = fetch.undecoded_since(connection, wanted, unit.head.position)
        works = (
            (contract, _from_snapshot(contract, snapshots.pop(contract), stored.pop(contract), reference, unit))
            for contract in wanted
        )
        outcomes.update((contract, outcome) for contract, outcome in in_lockstep(works) if outcome)
    return outcomes


def _replay_all(
    connection: Connection, reference: Reference, unit: Unit, contracts: list[str]
) -> Iterator[tuple[str, Outcome]]:
    for page in in_pages(contracts, _REPLAYS_PER_QUERY):
        stored = fetch.undecoded_histories(connection, page, unit.head.position)
        yield from in_lockstep(
            (contract, _from_the_start(contract, events, reference, unit)) for contract, events in stored.items()
        )


def _from_snapshot(
    contract: str, snapshot: Snapshot, events: list[fetch.Undecoded], reference: Reference, unit: Unit
) -> Staged[Outcome | None]:
    """Return the contract's outcome, or None if it needs a replay."""
    # Whatever goes wrong here goes wrong again in the replay, which reports it.
    with suppress(Exception):
        recorded = fetch.decoded(events)
        yield
        if history := resumed_history(contract, snapshot, recorded, reference, unit.through):
            return (yield from _work(history, reference, unit, snapshot))
    return None


def _from_the_start(contract: str, events: list[fetch.Undecoded], reference: Reference, unit: Unit) -> Staged[Outcome]:
    """Return the contract's outcome from its whole history. A contract that fails never stops the others."""
    try:
        # Such an event, like a debit, may be dated ahead. It must not make the contract look due on that day.
        no_effect = OnSnapshot.NO_EFFECT
        recorded = [entry for entry in fetch.decoded(events) if entry.event.traits.on_snapshot is not no_effect]
        yield
        outcome = yield from _work(History(contract, recorded), reference, unit, None)
        assert outcome
        return outcome
    except Exception as error:
        cause = cause_of_failure(contract, error)
        return Outcome(failed_rows(contract, cause), failure=cause)


def _moves_charges(account: Account, drafts: list[InvoiceIssued]) -> bool:
    """Tell whether issuing these drafts changes the day on which any of the account's charges is payable."""
    invoiced = account.invoiced
    for draft in drafts:
        if draft.revision or (draft.deferred and draft.subject not in invoiced.invoiced_late):
            return True
    if drafts and account.history.of(DebtWrittenOff):
        # The books' recoveries go by the invoices.
        return True
    # The account has a late run's bills where they will be, but any other new charge may yet go behind them.
    late = invoiced.invoiced_late
    return bool(late) and any(invoiced.awaits(charge) and charge.key not in late for charge in account.charges)


def _day_to_work_to(history: History, day: date) -> date:
    """Return the day, or that of a later run which issued something. An earlier day never takes an invoice back."""
    issued: list[InvoiceIssued | ContractYearSettled] = [*history.of(InvoiceIssued), *history.of(ContractYearSettled)]
    for event in issued:
        day = max(day, event.through)
    return day


def _work(whole: History, reference: Reference, unit: Unit, used: Snapshot | None) -> Staged[Outcome | None]:
    """Return the contract's outcome, or None if it began from the snapshot `used` and needs its whole history."""
    contract, recorded, carried = whole.contract, whole.recorded, used and used.carried
    position, last_day = unit.head.position, whole.last_day
    through = _day_to_work_to(whole, unit.through or last_day)
    # The day of the first event that this run leaves for a later one.
    next_day = whole.first_day_after(through) if last_day > through else None
    yield
    run_day = through if BILLING in unit.jobs else None
    account = derive(History(contract, recorded, through) if next_day else whole, reference, carried, run_day)
    yield
    invoices = draft_invoices(account, through, position)
    yield
    moves_charges = _moves_charges(account, invoices)
    if carried and moves_charges and any(invoice.revision for invoice in invoices):
        return None
    years = list(draft_settlements(account, through, position))
    # What belongs to a job that is not running now is dropped, and the contract stays due.
    bills_wait, years_wait = bool(invoices) and BILLING not in unit.jobs, bool(years) and ANNIVERSARIES not in unit.jobs
    invoices, years = [] if bills_wait else invoices, [] if years_wait else years
    newly_invoiced = sum([invoice.total for invoice in invoices])
    wrong_tax_rate = count_at_wrong_rate(account, invoices)
    raises_notice = wrong_tax_rate > 0 and reference.rules_on(through).tax_rate_notice
    # A correction may end a notice of the tax rate, and `moves_charges` covers every correction.
    changes_rows = moves_charges or raises_notice
    if next_day or changes_rows:
        # The rows show the whole history as it will be once these invoices are stored.
        account, newly_invoiced = derive(History(contract, with_unstored(recorded, invoices)), reference, carried), 0
    # Invoices can change a recovery, and so a late charge, which the next run then has to invoice.
    bills_wait |= bool(whole.of(DebtWrittenOff) and invoices and not next_day and draft_invoices(account, through, 0))
    rows = rows_of(account, date.min if bills_wait or years_wait else next_day, newly_invoiced)
    yield
    has_notices = rows.attention and any(item.kind == "notice" for item in rows.attention)
    if next_day or years_wait or (bills_wait and moves_charges) or has_notices:
        # Something is still open, so nothing more may be summed up.
        snapshots = [snapshot_with(account, carried, position)] if carried else []
    else:
        snapshots = snapshots_of(account, position, [] if changes_rows else invoices, used)
    packed = pack(snapshots)
    yield
    return Outcome.of(rows, packed, invoices, years, wrong_tax_rate)
