"""Verification: checks the chain, and then everything that the ledger derived, in a database or in an exported file."""

from bisect import bisect_right
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from ledger.audit import Broken, ChainCheck, checkpoint_text, parse_checkpoint
from ledger.errors import NotAllowed
from ledger.events.codec import decode
from ledger.events.receipts import RECEIPT
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.postgres.database import Database
from ledger.spool import Spool
from ledger.store import archive, fetch
from ledger.store.event_log import Head
from projections.books.closed_totals import check_totals, has_totals_after, month_totals
from projections.read_models import job_runs
from projections.rederive import check_prices
from scheduler.jobs.refresh import Progress
from scheduler.jobs.verify_chain import EMPTY_LOG, follow_chain
from scheduler.jobs.verify_derived import Checked, check_histories, conclude, derive_again
from scheduler.workers import Workers
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, json_keys, when

VERIFY = "verify"


@json_keys("ok", "position", "hash", "checkpoint", "invoices", *when("since", "since"))
@dataclass(frozen=True, slots=True)
class Verified:
    """A log that passed, by its last event. `invoices` is None where only the chain was checked.

    `since` is the checkpoint after which the check began, if there was one. `invoices` then counts only those after it.
    """

    position: int
    hash: str
    invoices: int | None
    since: str | None = None

    @property
    def checkpoint(self) -> str:
        """The text for an auditor to keep. A later `verify` tells by it whether the log was cut short or rewritten."""
        return checkpoint_text(Head(self.position, self.hash))

    @property
    def after(self) -> int:
        """The position after which the check began."""
        return parse_checkpoint(self.since).position if self.since else 0

    @property
    def summary(self) -> Message:
        """What was checked, for the jobs' history."""
        if self.invoices is None:
            checked = Message("verify.checked_chain", checkpoint=self.checkpoint)
        else:
            checked = Message("verify.checked_chain_and_invoices", count=self.invoices, checkpoint=self.checkpoint)
        return Message("verify.checked_since", position=self.after, checked=checked) if self.after else checked

    @property
    def ok(self) -> bool:
        """Always true, since a check that fails raises Broken."""
        return True

    def to_json(self) -> Json:
        return as_json(self)


class Scope(NamedTuple):
    """What to check. The log must have both checkpoints, and what lies before `since` is taken as sound."""

    checkpoint: Head | None = None
    since: Head | None = None
    chain_only: bool = False

    @property
    def after(self) -> int:
        return self.since.position if self.since else 0

    @property
    def checkpoints(self) -> list[Head]:
        return sorted(filter(None, [self.checkpoint, self.since]))

    def passed(self, head: Head, invoices: int | None) -> Verified:
        return Verified(*head, invoices, checkpoint_text(self.since) if self.since else None)


def verify(database: Database, workers: Workers, scope: Scope, progress: Progress | None = None) -> Verified:
    """Check the log in a database, and record the result in the jobs' history. Raises Broken."""
    try:
        verified = check_log(database, workers, scope, progress)
    except Broken as broken:
        _record(database, job_runs.FAILED, broken.message)
        raise
    _record(database, job_runs.SUCCEEDED, verified.summary)
    return verified


def check_log(database: Database, workers: Workers, scope: Scope, progress: Progress | None = None) -> Verified:
    """Check the log in a database. Raises Broken, naming the first event that fails."""
    whole = follow_chain(database, workers, scope.since, scope.checkpoints, progress)
    invoices = None if scope.chain_only else derive_again(database, workers, whole, scope.after, progress)
    return scope.passed(whole.head, invoices)


def _record(database: Database, status: str, summary: str) -> None:
    # An auditor's role writes nothing, not even this.
    with suppress(NotAllowed), database.connection() as connection:
        job_runs.finish(connection, job_runs.begin(connection, [VERIFY], None)[VERIFY], status, summary)


def verify_file(path: Path, scope: Scope) -> Verified:
    """Check an exported log, with no database. Raises Broken, naming the first event that fails.

    A file has to be read from its start, so its whole chain is checked whatever the scope.
    """
    whole, shared = ChainCheck(EMPTY_LOG, checkpoints=scope.checkpoints), list[Recorded]()
    chain_only, after, earlier_invoices, shared_hashes = scope.chain_only, scope.after, 0, dict[int, str]()
    unidentified = list[Recorded]()

    @lru_cache(maxsize=256)
    def first_shared(count: int) -> Reference:
        return Reference(shared[:count])

    def reference_at(position: int) -> Reference:
        return first_shared(bisect_right(shared, position, key=attrgetter("position")))

    # The contracts' events are spooled to disk, and read back grouped by contract.
    with closing(Spool[tuple[Any, ...]](tuple, tuple)) as spool:
        for row in archive.checked_rows(path, whole):
            if row.position == after:
                earlier_invoices = whole.invoice_count
            if row.contract is None and not chain_only:
                event = decode(row.position, row.version, row.payload, row.details)
                (unidentified if event.type == RECEIPT else shared).append(Recorded(row.position, event))
                shared_hashes[row.position] = row.hash
            elif not chain_only:
                spool.add((row.contract, row.position, row.version, row.payload, row.details))
        check_prices(shared, reference_at, after)
        latest = first_shared(len(shared)) if has_totals_after(shared, after) else None
        checked = Checked(totals=month_totals(sorted([*unidentified, *shared]), latest) if latest else ())
        for group in spool.groups(spool, itemgetter(0)):
            stored: dict[str, list[fetch.Undecoded]] = {}
            for contract, *fields in group:
                stored.setdefault(contract, []).append(tuple(fields))
            checked = checked.plus(check_histories(stored, reference_at, after, latest))
    invoices = None if chain_only else conclude(whole.head, whole.invoice_count - earlier_invoices, checked)
    check_totals(shared, after, checked.totals, shared_hashes.get)
    return scope.passed(whole.head, invoices)
