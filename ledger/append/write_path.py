"""The one way to append: parse, judge, take the lock, judge again whatever has moved, hash and write."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

from ledger import clock
from ledger.admission.judge import Review
from ledger.admission.sender import Sender
from ledger.append.batch import Batch, Incoming
from ledger.append.judging import Judging, wanted_by
from ledger.append.log_view import LogView
from ledger.database import Database
from ledger.errors import Fault, LedgerError, Unavailable
from ledger.gc_tuning import fewer_collections
from ledger.postgres.connection import Connection
from ledger.store import event_log, summaries
from tariffs.base.messages import Message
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
    """Append one sender's events, all or nothing. Raises Refused with every fault, or Forbidden."""
    with fewer_collections(), closing(Judging(Batch(incoming, sender), review)) as judging:
        (outcome,) = append_together(database, [judging], dry_run)
    if isinstance(outcome, LedgerError):
        raise outcome
    return outcome


def append_together(
    database: Database, group: Sequence[Judging], dry_run: bool = False
) -> list[Appended | LedgerError]:
    """Append several batches in one commit, and return each one's result or refusal.

    Each is judged as if it came alone, so no two may share an id or a contract, and only a lone one may hold shared
    events or voids.
    """
    refusals: dict[Judging, LedgerError] = {}
    positions: dict[Judging, int] = {}
    with database.connection() as connection:
        view = _judge(database, connection, group, refusals)
        if not dry_run and (to_store := _to_store(group, refusals)):
            with event_log.appending(connection) as log:
                if log.head != (view.position, view.head_hash):
                    view = _judge(database, connection, to_store, refusals, *_moved_since(view))
                positions = _write(log, _to_store(to_store, refusals))
    return [refusals.get(judging) or _result(judging.batch, positions.get(judging, view.position)) for judging in group]


def _judge(
    database: Database,
    connection: Connection,
    group: Sequence[Judging],
    refusals: dict[Judging, LedgerError],
    ids: set[str] | None = None,
    contracts: set[str] | None = None,
) -> LogView:
    """Judge batches against the end of the log, and add those that fail to `refusals`. Returns the view used."""
    batches = [judging.batch for judging in group]
    is_small = sum(batch.new_count for batch in batches) <= event_log.PAGE
    view, today = LogView.present(database, connection, wanted_by(batches) if is_small else None), clock.today()
    for judging in group:
        try:
            judging.judge(view, today, ids, contracts)
        except LedgerError as refusal:
            refusals[judging] = refusal
    return view


def _to_store(group: Sequence[Judging], refusals: dict[Judging, LedgerError]) -> list[Judging]:
    return [judging for judging in group if judging not in refusals and judging.batch.new_count]


def _moved_since(view: LogView) -> tuple[set[str], set[str] | None]:
    """Return the ids appended since a view, and their contracts. Those are None if a shared event may affect any."""
    if view.position and event_log.hash_at(view.connection, view.position) != view.head_hash:
        raise Unavailable(Message("log.replaced"))
    moved = dict(event_log.ids_after(view.connection, view.position))
    return set(moved), None if None in moved.values() else set(filter(None, moved.values()))


def _write(log: event_log.Appender, group: Sequence[Judging]) -> dict[Judging, int]:
    """Store the batches with their summaries, and return the position of each one's last event."""
    positions, position = {}, log.head.position
    for judging in group:
        positions[judging] = position = position + judging.batch.new_count
    batches = (judging.batch for judging in group)
    rows = (log.chained((pending.encoded for pending in batch.new_events()), batch.sender.name) for batch in batches)
    log.insert(chain.from_iterable(rows))
    summaries.save(log.connection, chain.from_iterable(judging.summaries for judging in group), position)
    return positions


def _result(batch: Batch, position: int) -> Appended:
    return Appended(batch.new_count, batch.duplicates, position, batch.findings.warnings)
