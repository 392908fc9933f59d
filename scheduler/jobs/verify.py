"""Verification: checks the chain, and then everything that the ledger derived, in a database or in an exported file."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from ledger import chain
from ledger.audit import Broken, ChainCheck, checkpoint_text, parse_checkpoint, require_reached
from ledger.errors import NotAllowed
from ledger.events.codec import decode
from ledger.events.receipts import ERASURES, RECEIPT
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.spool import Spool
from ledger.store import archive, event_log, fetch, issued, receipts
from ledger.store.event_log import Head
from projections.books.closed_totals import check_totals, has_totals_after, month_totals
from projections.books.trial_balance import DayTotal, added_up
from projections.pages import in_pages
from projections.queries.view import View
from projections.read_models import job_runs
from projections.rederive import ReferenceAt, check_contract, check_prices
from scheduler.jobs.refresh import Progress
from scheduler.same_log import require_same_log
from scheduler.workers import Workers
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, json_keys, when

VERIFY = "verify"
_CONTRACTS_PER_UNIT = 500
_EVENTS_PER_UNIT = 25_000
# A bound on memory. The contracts of a unit were billed by the same runs, so they need the same few positions.
_REFERENCES_PER_UNIT = 1_024
_EMPTY_LOG = Head(0, chain.GENESIS)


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


class _Span(NamedTuple):
    """A unit of work: the chain after one position up to another, in the log that ends at `head`."""

    after: int
    through: int
    head: Head
    checkpoints: Sequence[Head]


class _Page(NamedTuple):
    """A unit of work: some contracts' invoices after a position, in the log that ends at `head`."""

    contracts: Sequence[str]
    after: int
    head: Head
    # Whether closed months' totals are to be checked too.
    with_totals: bool


class _Checked(NamedTuple):
    """How many events and invoices some contracts have, and the earliest fault among them."""

    events: int = 0
    invoices: int = 0
    fault: Broken | None = None
    # What they post in each month, if that is asked for.
    totals: Sequence[DayTotal] = ()

    def plus(self, other: "_Checked") -> "_Checked":
        fault = min(filter(None, [self.fault, other.fault]), key=attrgetter("position"), default=None)
        totals = added_up([*self.totals, *other.totals])
        return _Checked(self.events + other.events, self.invoices + other.invoices, fault, totals)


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
    whole = _follow_chain(database, workers, scope, progress)
    invoices = None if scope.chain_only else _derive_again(database, workers, whole, scope.after, progress)
    return scope.passed(whole.head, invoices)


def _record(database: Database, status: str, summary: str) -> None:
    # An auditor's role writes nothing, not even this.
    with suppress(NotAllowed), database.connection() as connection:
        job_runs.finish(connection, job_runs.begin(connection, [VERIFY], None)[VERIFY], status, summary)


def _follow_chain(database: Database, workers: Workers, scope: Scope, progress: Progress | None) -> ChainCheck:
    with database.connection() as connection:
        head = event_log.head(connection)
    end, checkpoints = head.position, scope.checkpoints
    for checkpoint in checkpoints:
        # The spans below will not pass this one, so its event is checked by itself.
        if 0 < checkpoint.position <= scope.after:
            require_reached(checkpoint, end)
            _follow_span(database, _Span(checkpoint.position - 1, checkpoint.position, head, checkpoints))
    whole = ChainCheck(scope.since if scope.since and scope.after else _EMPTY_LOG, checkpoints=checkpoints)
    spans = (
        _Span(after=after, through=min(after + _EVENTS_PER_UNIT, end), head=head, checkpoints=checkpoints)
        for after in range(scope.after, end, _EVENTS_PER_UNIT)
    )
    for part in workers.map(database, _follow_span, spans):
        if progress:
            progress(part.head.position - whole.head.position)
        whole.extend(part)
    with database.connection() as connection:
        # Details may have been erased while the chain was being followed.
        for row in event_log.rows(connection, end, event_log.head(connection).position, types=ERASURES):
            whole.erased.update(getattr(decode(row.position, row.version, row.payload, None), "positions", ()))
        next_number = None
        if scope.after and whole.numbers:
            next_number = issued.next_invoice_number(connection, whole.numbers[0][0] - 1)
    whole.require_whole(end, next_number)
    return whole


def _follow_span(database: Database, span: _Span) -> ChainCheck:
    """Check a part of the chain. It starts from the stored hash of the event before, which another span checks."""
    with database.connection() as connection:
        require_same_log(connection, span.head)
        before = next(event_log.rows(connection, span.after - 1, span.after), None)
        start = Head(span.after, before.hash if before else chain.GENESIS)
        check = ChainCheck(start, before and before.recorded_at, span.checkpoints)
        for _ in check.checked(event_log.rows(connection, span.after, span.through)):
            pass
    if (missing := check.head.position + 1) <= span.through:
        raise Broken(missing, Message("verify.event_missing", position=missing))
    return check


def _derive_again(
    database: Database, workers: Workers, whole: ChainCheck, after: int, progress: Progress | None
) -> int:
    """Check the unit prices, invoices, settlements and closes after a position, and return the number of invoices."""
    head, checked = whole.head, _Checked()
    with database.connection() as connection:
        reference_at = _references(database, connection)
        reference = reference_at(head.position)
        check_prices(shared := reference.recorded, reference_at, after)
        if with_totals := has_totals_after(shared, after):
            checked = _Checked(totals=month_totals(receipts.between(connection, 0, head.position), reference))
    # A month's totals rest on every contract.
    contract_pages = _contract_pages(database, 0 if with_totals else after, head.position)
    pages = (_Page(contracts, after, head, with_totals) for contracts in contract_pages)
    for part in workers.map(database, _check_page, pages):
        checked = checked.plus(part)
        if progress:
            progress(part.events)
    with database.connection() as connection:
        require_same_log(connection, head)
        invoices = _conclude(head, whole.invoice_count, checked)
        check_totals(shared, after, checked.totals, partial(event_log.hash_at, connection))
    return invoices


def _contract_pages(database: Database, after: int, through: int) -> Iterable[list[str]]:
    """Return the contracts that may have something to check after a position, a unit's worth at a time."""
    if not after:
        return View(database, through).contract_pages(_CONTRACTS_PER_UNIT)
    with database.connection() as connection:
        found = issued.contracts_invoiced_or_settled(connection, after, through)
    return in_pages(found, _CONTRACTS_PER_UNIT)


def _references(database: Database, connection: Connection) -> ReferenceAt:
    """Return a look-up that asks the database once for each position. It must not outlive the connection."""
    return lru_cache(maxsize=_REFERENCES_PER_UNIT)(partial(database.reference, connection))


def _conclude(head: Head, in_chain: int, checked: _Checked) -> int:
    """Return the number of invoices. Raises Broken if one was wrong, or the chain has some that were not checked."""
    if checked.fault:
        raise checked.fault
    if unchecked := in_chain - checked.invoices:
        raise Broken(head.position, Message("verify.invoices_without_contract", count=unchecked))
    return checked.invoices


def _check_page(database: Database, page: _Page) -> _Checked:
    with database.connection() as connection:
        require_same_log(connection, page.head)
        stored = fetch.undecoded_histories(connection, page.contracts, page.head.position)
        reference_at = _references(database, connection)
        latest = reference_at(page.head.position) if page.with_totals else None
        return _check_histories(stored, reference_at, page.after, latest)


def _check_histories(
    stored: dict[str, list[fetch.Undecoded]], reference_at: ReferenceAt, after: int, latest: Reference | None
) -> _Checked:
    """Check some contracts. Given the latest shared data, also add up what they post."""
    checked, totals = _Checked(), list[DayTotal]()
    for contract, events in stored.items():
        recorded = fetch.decoded(events)
        try:
            part = _Checked(len(events), invoices=check_contract(contract, recorded, reference_at, after))
        except Broken as broken:
            part = _Checked(len(events), fault=broken)
        checked = checked.plus(part)
        totals += month_totals(recorded, latest) if latest else ()
    return checked._replace(totals=added_up(totals))


def verify_file(path: Path, scope: Scope) -> Verified:
    """Check an exported log, with no database. Raises Broken, naming the first event that fails.

    A file has to be read from its start, so its whole chain is checked whatever the scope.
    """
    whole, shared = ChainCheck(_EMPTY_LOG, checkpoints=scope.checkpoints), list[Recorded]()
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
        checked = _Checked(totals=month_totals(sorted([*unidentified, *shared]), latest) if latest else ())
        for group in spool.groups(spool, itemgetter(0)):
            stored: dict[str, list[fetch.Undecoded]] = {}
            for contract, *fields in group:
                stored.setdefault(contract, []).append(tuple(fields))
            checked = checked.plus(_check_histories(stored, reference_at, after, latest))
    invoices = None if chain_only else _conclude(whole.head, whole.invoice_count - earlier_invoices, checked)
    check_totals(shared, after, checked.totals, shared_hashes.get)
    return scope.passed(whole.head, invoices)
