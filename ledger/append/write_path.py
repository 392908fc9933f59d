"""Appending: judge outside the lock, and inside it judge again only what has moved."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice

from ledger import clock
from ledger.admission.judge import Review
from ledger.admission.sender import Sender
from ledger.append.batch import Batch, Incoming
from ledger.database import Database
from ledger.errors import Fault
from ledger.events import SENT_TYPES
from ledger.gc_tuning import fewer_collections
from ledger.lookahead import Lookahead
from ledger.postgres.connection import Connection, driver
from ledger.routine_append import MAX_EVENTS, append_routine, submission_of
from ledger.store import event_log
from tariffs.base.results import Json, as_json, json_keys, when


@json_keys("appended", "duplicates", "position", *when("warnings", "warnings"))
@dataclass(frozen=True, slots=True)
class Appended:
    """`position` is the end of the log afterwards. A dry run counts what it would have appended."""

    appended: int
    duplicates: int
    position: int
    warnings: tuple[Fault, ...] = ()

    def to_json(self) -> Json:
        return as_json(self)


def append(
    database: Database, incoming: Iterable[Incoming], sender: Sender, review: Review, dry_run: bool = False
) -> Appended:
    """All or nothing. Raises Refused with every fault."""
    remaining = iter(incoming)
    first = list(islice(remaining, MAX_EVENTS + 1))
    submission = None if dry_run else submission_of(first, sender.name)
    if submission and (position := append_routine(database, [submission])[0]):
        return Appended(len(first), 0, position)
    return append_judged(database, chain(first, remaining), sender, review, dry_run)


def append_judged(
    database: Database, incoming: Iterable[Incoming], sender: Sender, review: Review, dry_run: bool = False
) -> Appended:
    with (
        fewer_collections(),
        closing(Lookahead(database)) as lookahead,
        closing(Batch(incoming, lookahead)) as batch,
        database.connection() as connection,
    ):
        today, position = clock.today(), event_log.head(connection).position
        batch.drop_repeats(connection, position)
        batch.judge(connection, database.reference(connection, position), position, today, review, use_cache=True)
        batch.raise_faults()
        if batch.new_count and not dry_run:
            with event_log.appending(connection) as log:
                if log.head.position > (seen := lookahead.seen or position):
                    _judge_again(database, connection, batch, seen, log.head.position, review)
                batch.write(log, sender.name)
            position = log.head.position
        return Appended(batch.new_count, batch.duplicates, position, batch.warnings)


def _judge_again(
    database: Database, connection: Connection, batch: Batch, seen: int, head: int, review: Review
) -> None:
    query = "SELECT id, contract, type FROM events WHERE position > %s AND type = ANY(%s)"
    moved = driver(connection).execute(query, [seen, list(SENT_TYPES)]).fetchall()
    if not moved:
        return
    batch.doubt_all()
    batch.drop_repeats(connection, head, only={event_id for event_id, _, _ in moved})
    # Of the shared events, only a tariff or its removal can turn a contract's event from good to bad.
    tariffs_moved = any(
        contract is None and kind in ("tariff_published", "event_voided") for _, contract, kind in moved
    )
    contracts = None if tariffs_moved else {contract for _, contract, _ in moved}
    batch.judge(connection, database.reference(connection, head), head, clock.today(), review, contracts)
    batch.raise_faults()
