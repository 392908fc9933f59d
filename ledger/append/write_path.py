"""The one way to append: parse, judge, take the lock, judge again whatever has moved, hash and write."""

from collections.abc import Iterable, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from itertools import chain

from ledger import clock
from ledger.admission.checker import Review
from ledger.admission.sender import Sender
from ledger.append.batch import Batch, Incoming
from ledger.append.batch_check import BatchCheck, lookup_for
from ledger.append.log_view import LogView
from ledger.errors import Fault, Unavailable
from ledger.gc_tuning import fewer_collections
from ledger.postgres.connection import DATABASE_ERRORS, Connection
from ledger.postgres.database import Database
from ledger.store import log_writer, summaries
from ledger.store.changes import log_contains, sent_or_debited_after
from ledger.store.event_log import Head
from ledger.store.summaries import LookupRequest, LookupResult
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
    database: Database,
    incoming: Iterable[Incoming],
    sender: Sender,
    review: Review,
    dry_run: bool = False,
    job: Connection | None = None,
) -> Appended:
    """Append one sender's events, all or nothing. Raises Refused with every fault, or Forbidden.

    A job gives the connection that has its lock, so that it can store nothing once it has lost that.
    """
    with fewer_collections(), closing(BatchCheck(Batch(incoming, sender), review)) as check:
        return append_alone(database, check, dry_run, job)


def append_alone(
    database: Database, check: BatchCheck, dry_run: bool = False, job: Connection | None = None
) -> Appended:
    """Append a batch that is parsed already, in a commit of its own. Raises its refusal."""
    (outcome,) = append_together(database, [check], dry_run, job)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def append_together(
    database: Database, group: Sequence[BatchCheck], dry_run: bool = False, job: Connection | None = None
) -> list[Appended | Exception]:
    """Append several batches in one commit, and return each one's result or refusal.

    Each is judged as if it came alone, so no two may share an id or a contract, and only a lone one may hold shared
    events or voids.
    """
    with nullcontext(job) if job else database.connection() as connection:
        commit = _Commit(database, connection, group)
        end = commit.judge()
        if commit.to_store and not dry_run and not commit.write_if_unmoved(end):
            with log_writer.appending(connection, is_brief=commit.is_small) as log:
                if log.head != end.head:
                    commit.judge_again(log, end.head)
                commit.write(log)
    return [commit.outcomes[check] for check in group]


class _Commit:
    """The batches of one commit. `outcomes` has what each sender is told if nothing more happens."""

    def __init__(self, database: Database, connection: Connection, group: Sequence[BatchCheck]) -> None:
        self._database, self._connection = database, connection
        self.to_store = group
        self.outcomes: dict[BatchCheck, Appended | Exception] = {}

    @property
    def is_small(self) -> bool:
        return sum([check.batch.new_count for check in self.to_store]) <= log_writer.ROWS_A_STATEMENT

    def judge(self, ids: set[str] | None = None, contracts: set[str] | None = None) -> LookupResult:
        """Judge against the end of the log, and return that end. Only sound batches with new events stay to store."""
        wanted = lookup_for([check.batch for check in self.to_store]) if self.is_small else None
        end = summaries.look_up(self._connection, wanted or LookupRequest())
        view = LogView.at_end(self._database, self._connection, end, is_prefetched=wanted is not None)
        today, sound = clock.today(), []
        for check in self.to_store:
            try:
                check.judge(view, today, ids, contracts)
            except DATABASE_ERRORS:
                raise
            except Exception as failure:  # whatever is wrong with one batch fails no other
                self.outcomes[check] = failure
            else:
                self.outcomes[check] = _result(check.batch, view.position)
                sound.append(check)
        self.to_store = [check for check in sound if check.batch.new_count]
        return end

    def judge_again(self, log: log_writer.Appender, judged_at: Head) -> None:
        """Judge, under the lock, whatever has moved since. It first starts a guard if it may have much to fetch."""
        if log.head.position - judged_at.position > log_writer.ROWS_A_STATEMENT:
            log.guard()
        ids, contracts = _moved_since(self._connection, judged_at)
        ours = (pending.contract for check in self.to_store for pending in check.batch.new_events())
        if not log.is_guarded and (contracts is None or not contracts.isdisjoint(ours)):
            log.guard()
        self.judge(ids, contracts)

    def write_if_unmoved(self, end: LookupResult) -> bool:
        """Write in one statement if that can be done at once, and tell whether it was."""
        if end.now and self.is_small:
            with suppress(log_writer.HeadChanged):
                self.write(log_writer.OptimisticAppender(self._connection, end.head, end.now))
                return True
        return False

    def write(self, log: log_writer.Appender) -> None:
        """Hash and store the new events, in the order of their batches, with their contracts' summaries."""
        position, rows = log.head.position, []
        for check in self.to_store:
            batch = check.batch
            position += batch.new_count
            self.outcomes[check] = _result(batch, position)
            rows.append(log.chained((pending.encoded for pending in batch.new_events()), batch.sender.name))
        log.insert(chain.from_iterable(rows), chain.from_iterable(check.summaries for check in self.to_store))


def _moved_since(connection: Connection, head: Head) -> tuple[set[str], set[str] | None]:
    """Return the ids that were sent after a head, and their contracts: None if a shared event may affect any.

    What a run wrote is left out. It follows from events that were judged already, and changes no summary. A debit
    counts, since some rules ask whether one is at the bank.
    """
    if not log_contains(connection, head):
        raise Unavailable(Message("log.replaced"))
    moved = dict(sent_or_debited_after(connection, head.position))
    return set(moved), None if None in moved.values() else set(filter(None, moved.values()))


def _result(batch: Batch, position: int) -> Appended:
    return Appended(batch.new_count, batch.duplicates, position, batch.findings.warnings)
