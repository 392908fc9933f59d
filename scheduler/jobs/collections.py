"""Issues the reminders and stop notices (督促) that are due."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ledger.events.codec import encode
from ledger.events.collections import ReminderIssued
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import event_log, fetch, log_writer
from ledger.store.changes import contracts_with_events
from projections.books.known_debts import known_debts
from projections.books.open_items import OpenItems
from projections.collections.arrears import Arrears, days_that_may_be_reminded
from projections.read_models.books import open_page
from projections.read_models.money_notices import maybe_overdue
from scheduler.workers import Workers

_CONTRACTS_A_UNIT = 500


class _Unit(NamedTuple):
    contracts: Sequence[str]
    position: int
    day: date


def issue_reminders(
    database: Database, connection: Connection, workers: Workers, day: date, actor: str | None, also: Iterable[str] = ()
) -> Iterator[list[ReminderIssued]]:
    """Issue what is due on a day, and yield it a unit at a time. With no `actor` nothing is stored.

    The read models say which contracts to look at. `also` has those for which they may be behind.
    """
    position = event_log.head(connection).position
    policy = database.reference(connection, position).collection_policy
    contracts = sorted({*maybe_overdue(connection, *days_that_may_be_reminded(policy, day)), *also}) if policy else []
    starts = range(0, len(contracts), _CONTRACTS_A_UNIT)
    units = (_Unit(contracts[start : start + _CONTRACTS_A_UNIT], position, day) for start in starts)
    for drafts in workers.map(database, _draft_unit, units):
        if drafts and actor:
            with log_writer.appending(connection) as log:
                drafts = _up_to_date(database, log, drafts, _Unit((), position, day))
                log.write(map(encode, drafts), actor)
        yield drafts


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
    """Return what is due. Only the contracts for which something seems due are worked out from their whole history."""
    with database.connection() as connection:
        reference, seeming = database.reference(connection, unit.position), []
        for history in open_page(connection, unit.contracts, unit.position):
            arrears = Arrears(history, reference, OpenItems(history, reference.rules_on).unpaid)
            if any(arrears.reminders_due(unit.day, unit.position)):
                seeming.append(history.contract)
        return _from_histories(connection, reference, unit._replace(contracts=seeming))


def _from_histories(connection: Connection, reference: Reference, unit: _Unit) -> list[ReminderIssued]:
    drafts = list[ReminderIssued]()
    for contract, stored in fetch.undecoded_histories(connection, unit.contracts, unit.position).items():
        history = History(contract, fetch.decoded(stored))
        drafts += Arrears(history, reference, known_debts(history, reference)).reminders_due(unit.day, unit.position)
    return drafts
