"""The one way to append: parse, judge, take the lock, judge again whatever has moved, hash and write."""

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import chain

from ledger import clock
from ledger.admission.judge import Review
from ledger.admission.sender import Sender
from ledger.append.batch import Batch, Incoming
from ledger.append.judging import Judging, wanted_by
from ledger.append.log_view import LogView
from ledger.errors import Fault, LedgerError, Unavailable
from ledger.gc_tuning import fewer_collections
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import event_log, log_writer, summaries
from ledger.store.changes import log_contains
from ledger.store.event_log import Head
from ledger.store.summaries import Found, Wanted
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
    with database.connection() as connection:
        commit = _Commit(database, connection, group)
        end = commit.judge()
        if commit.to_store and not dry_run and not commit.write_if_unmoved(end):
            with log_writer.appending(connection) as log:
                if log.head != end.head:
                    commit.judge(*_moved_since(connection, end.head))
                commit.write(log)
    return [commit.outcomes[judging] for judging in group]


class _Commit:
    """The batches of one commit. `outcomes` has what each sender is told if nothing more happens."""

    def __init__(self, database: Database, connection: Connection, group: Sequence[Judging]) -> None:
        self._database, self._connection = database, connection
        self.to_store = group
        self.outcomes: dict[Judging, Appended | LedgerError] = {}

    @property
    def _is_small(self) -> bool:
        return sum([judging.batch.new_count for judging in self.to_store]) <= log_writer.ROWS_A_STATEMENT

    def judge(self, ids: set[str] | None = None, contracts: set[str] | None = None) -> Found:
        """Judge against the end of the log, and return that end. Only sound batches with new events stay to store."""
        wanted = wanted_by([judging.batch for judging in self.to_store]) if self._is_small else None
        end = summaries.look_up(self._connection, wanted or Wanted())
        view = LogView.at_end(self._database, self._connection, end, is_prefetched=wanted is not None)
        today, sound = clock.today(), []
        for judging in self.to_store:
            try:
                judging.judge(view, today, ids, contracts)
            except LedgerError as refusal:
                self.outcomes[judging] = refusal
            else:
                self.outcomes[judging] = _result(judging.batch, view.position)
                sound.append(judging)
        self.to_store = [judging for judging in sound if judging.batch.new_count]
        return end

    def write_if_unmoved(self, end: Found) -> bool:
        """Write in one statement if that can be done at once, and tell whether it was."""
        if end.now and self._is_small:
            with suppress(log_writer.Moved):
                self.write(log_writer.OptimisticAppender(self._connection, end.head, end.now))
                return True
        return False

    def write(self, log: log_writer.Appender) -> None:
        """Hash and store the new events, in the order of their batches, with their contracts' summaries."""
        position, rows = log.head.position, []
        for judging in self.to_store:
            batch = judging.batch
            position += batch.new_count
            self.outcomes[judging] = _result(batch, position)
            rows.append(log.chained((pending.encoded for pending in batch.new_events()), batch.sender.name))
        packed = chain.from_iterable(judging.summaries for judging in self.to_store)
        log.insert(chain.from_iterable(rows), ((contract, position, summary) for contract, summary in packed))


def _moved_since(connection: Connection, head: Head) -> tuple[set[str], set[str] | None]:
    """Return the ids appended after a head, and their contracts. Those are None if a shared event may affect any."""
    if not log_contains(connection, head):
        raise Unavailable(Message("log.replaced"))
    moved = dict(event_log.ids_after(connection, head.position))
    return set(moved), None if None in moved.values() else set(filter(None, moved.values()))


def _result(batch: Batch, position: int) -> Appended:
    return Appended(batch.new_count, batch.duplicates, position, batch.findings.warnings)
