"""Issues the reminders and stop notices (督促) that are due."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.codec import encode
from ledger.events.collections import ReminderIssued
from ledger.events.contract import ContractTransferred
from ledger.events.money import DebtWrittenOff
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import event_log, fetch, log_writer
from ledger.store.changes import contracts_with_events, sent_or_debited_after
from projections.books.known_debts import known_debts
from projections.books.open_items import OpenItems
from projections.collections.arrears import Arrears, days_that_may_be_reminded
from projections.read_models.books import open_page
from projections.read_models.money_notices import maybe_overdue
from projections.read_models.open_debits import Debtor
from scheduler.workers import Workers

_CONTRACTS_A_UNIT = 500


class _Unit(NamedTuple):
    contracts: Sequence[str]
    position: int
    day: date
    # Those of the contracts whose invoices are known to be up to date, and which have no debit at the bank.
    plain: Collection[str] = ()


def issue_reminders(
    database: Database,
    connection: Connection,
    workers: Workers,
    day: date,
    actor: str | None,
    seen: int,
    also: Iterable[str] = (),
) -> Iterator[list[ReminderIssued]]:
    """Issue what is due on a day, and yield it a unit at a time. With no `actor` nothing is stored.

    The read models say which contracts to look at. With an `actor`, the run has made them from the log up to `seen`.
    `also` has the contracts for which they may be behind.
    """
    position = event_log.head(connection).position
    policy = database.reference(connection, position).collection_policy
    if not policy:
        return
    debtors = maybe_overdue(connection, *days_that_may_be_reminded(policy, day))
    plain = _still_plain(connection, debtors, seen) if actor else set()
    contracts = sorted({*(debtor.contract for debtor in debtors), *also})
    units = (_Unit(page, position, day, plain.intersection(page)) for page in in_pages(contracts, _CONTRACTS_A_UNIT))
    for drafts in workers.map(database, _draft_unit, units):
        if drafts and actor:
            with log_writer.appending(connection) as log:
                drafts = _up_to_date(database, log, drafts, _Unit((), position, day))
                log.write(map(encode, drafts), actor)
        yield drafts


def _still_plain(connection: Connection, debtors: list[Debtor], seen: int) -> set[str]:
    """Return the plain debtors that no event after a position can have changed. A shared event may change any."""
    changed = {contract for _, contract in sent_or_debited_after(connection, seen)}
    return set() if None in changed else {debtor.contract for debtor in debtors if debtor.is_plain} - changed


def _up_to_date(
    database: Database, log: log_writer.Appender, drafts: list[ReminderIssued], unit: _Unit
) -> list[ReminderIssued]:
    """Draft again for the contracts that have had an event since, which may be a payment."""
    connection, position = log.connection, log.head.position
    drafted = {draft.contract for draft in drafts}
    changed = drafted.intersection(contracts_with_events(connection, unit.position, position, ["reminder_issued"]))
    again = _Unit(sorted(changed), position, unit.day)
    kept = [draft for draft in drafts if draft.contract not in changed]
    return kept + _from_histories(connection, database.reference(connection, position), again) if changed else kept


def _draft_unit(database: Database, unit: _Unit) -> list[ReminderIssued]:
    """Return what is due. Unless a contract is plain, what seems due is worked out again from its whole history."""
    with database.connection() as connection:
        reference, drafts, seeming = database.reference(connection, unit.position), [], []
        for history in open_page(connection, unit.contracts, unit.position):
            arrears = Arrears(history, reference, OpenItems(history, reference.rules_on).unpaid)
            due = list(arrears.reminders_due(unit.day, unit.position))
            if history.contract in unit.plain and not _needs_paid_invoices(history):
                drafts += due
            elif due:
                seeming.append(history.contract)
        drafts += _from_histories(connection, reference, unit._replace(contracts=seeming))
    return sorted(drafts, key=lambda draft: draft.contract)


def _needs_paid_invoices(history: History) -> bool:
    """Tell whether invoices long paid may matter: to whose debt it is after a transfer, or what a write-off leaves."""
    return bool(history.of(ContractTransferred)) or bool(history.of(DebtWrittenOff))


def _from_histories(connection: Connection, reference: Reference, unit: _Unit) -> list[ReminderIssued]:
    drafts = list[ReminderIssued]()
    for contract, stored in fetch.undecoded_histories(connection, unit.contracts, unit.position).items():
        history = History(contract, fetch.decoded(stored))
        drafts += Arrears(history, reference, known_debts(history, reference)).reminders_due(unit.day, unit.position)
    return drafts
