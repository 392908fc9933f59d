"""The audit: checks the chain, and then everything that the ledger derived, in a database or in an exported file."""

from bisect import bisect_right
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from ledger import chain
from ledger.audit import Broken, ChainCheck
from ledger.errors import NotAllowed
from ledger.events.codec import decode
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.spool import Spool
from ledger.store import archive, event_log, fetch
from ledger.store.event_log import Head
from projections.queries.view import View
from projections.read_models import job_runs
from projections.rederive import ReferenceAt, check_contract, check_prices
from scheduler.jobs.refresh import Progress
from scheduler.same_log import require_same_log
from scheduler.workers import Workers
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, json_keys

VERIFY = "verify"
_CONTRACTS_PER_UNIT = 500
_EVENTS_PER_UNIT = 25_000
# A bound on memory. The contracts of a unit were billed by the same runs, so they need the same few positions.
_REFERENCES_PER_UNIT = 1_024


@json_keys("ok", "position", "hash", "checkpoint", "invoices")
@dataclass(frozen=True, slots=True)
class Verified:
    """A log that passed, by its last event. `invoices` is None where only the chain was checked."""

    position: int
    hash: str
    invoices: int | None

    @property
    def checkpoint(self) -> str:
        """The text for an auditor to keep. A later `verify` tells by it whether the log was cut short or rewritten."""
        return f"{self.position}:{self.hash}"

    @property
    def ok(self) -> bool:
        """Always true, since a check that fails raises Broken."""
        return True

    def to_json(self) -> Json:
        return as_json(self)


class _Span(NamedTuple):
    """A unit of work: the chain after one position up to another, in the log that ends at `head`."""

    after: int
    through: int
    head: Head
    checkpoint: Head | None


class _Page(NamedTuple):
    """A unit of work: the invoices of some contracts, in the log that ends at `head`."""

    contracts: Sequence[str]
    head: Head


class _Checked(NamedTuple):
    """How many events and invoices some contracts have, and the earliest fault among them."""

    events: int = 0
    invoices: int = 0
    fault: Broken | None = None

    def plus(self, other: "_Checked") -> "_Checked":
        fault = min(filter(None, [self.fault, other.fault]), key=attrgetter("position"), default=None)
        return _Checked(self.events + other.events, self.invoices + other.invoices, fault)


def verify(
    database: Database, workers: Workers, checkpoint: Head | None, chain_only: bool, progress: Progress | None = None
) -> Verified:
    """Check the log in a database. Raises Broken, naming the first event that fails."""
    try:
        whole = _follow_chain(database, workers, checkpoint, progress)
        verified = Verified(*whole.head, None if chain_only else _derive_again(database, workers, whole, progress))
    except Broken as broken:
        _record(database, job_runs.FAILED, broken.message)
        raise
    if verified.invoices is None:
        summary = Message("verify.checked_chain", checkpoint=verified.checkpoint)
    else:
        summary = Message("verify.checked_chain_and_invoices", count=verified.invoices, checkpoint=verified.checkpoint)
    _record(database, job_runs.SUCCEEDED, summary)
    return verified


def _record(database: Database, status: str, summary: str) -> None:
    # An auditor's role writes nothing, not even this.
    with suppress(NotAllowed), database.connection() as connection:
        job_runs.finish(connection, job_runs.begin(connection, [VERIFY], None)[VERIFY], status, summary)


def _follow_chain(
    database: Database, workers: Workers, checkpoint: Head | None, progress: Progress | None
) -> ChainCheck:
    with database.connection() as connection:
        head = event_log.head(connection)
    whole, end = ChainCheck(Head(0, chain.GENESIS), checkpoint=checkpoint), head.position
    spans = (
        _Span(after=after, through=min(after + _EVENTS_PER_UNIT, end), head=head, checkpoint=checkpoint)
        for after in range(0, end, _EVENTS_PER_UNIT)
    )
    for part in workers.map(database, _follow_span, spans):
        if progress:
            progress(part.head.position - whole.head.position)
        whole.extend(part)
    with database.connection() as connection:
        # Details may have been erased while the chain was being followed.
        for row in event_log.rows(connection, end, event_log.head(connection).position, types=["contract_forgotten"]):
            whole.erased.update(getattr(decode(row.position, row.version, row.payload, None), "positions", ()))
    whole.require_whole(end)
    return whole


def _follow_span(database: Database, span: _Span) -> ChainCheck:
    """Check a part of the chain. It starts from the stored hash of the event before, which another span checks."""
    with database.connection() as connection:
        require_same_log(connection, span.head)
        before = next(event_log.rows(connection, span.after - 1, span.after), None)
        start = Head(span.after, before.hash if before else chain.GENESIS)
        check = ChainCheck(start, before and before.recorded_at, span.checkpoint)
        for _ in check.checked(event_log.rows(connection, span.after, span.through)):
            pass
    if (missing := check.head.position + 1) <= span.through:
        raise Broken(missing, Message("verify.event_missing", position=missing))
    return check


def _derive_again(database: Database, workers: Workers, whole: ChainCheck, progress: Progress | None) -> int:
    """Check the unit prices, invoices and settlements, and return the number of invoices."""
    head, checked = whole.head, _Checked()
    with database.connection() as connection:
        reference_at = _references(database, connection)
        check_prices(reference_at(head.position).recorded, reference_at)
    pages = (_Page(contracts, head) for contracts in View(database, head.position).contract_pages(_CONTRACTS_PER_UNIT))
    for part in workers.map(database, _check_page, pages):
        checked = checked.plus(part)
        if progress:
            progress(part.events)
    with database.connection() as connection:
        require_same_log(connection, head)
    return _conclude(whole, checked)


def _references(database: Database, connection: Connection) -> ReferenceAt:
    """Return a look-up that asks the database once for each position. It must not outlive the connection."""
    return lru_cache(maxsize=_REFERENCES_PER_UNIT)(partial(database.reference, connection))


def _conclude(whole: ChainCheck, checked: _Checked) -> int:
    """Return the number of invoices. Raises Broken if one was wrong, or the chain has some that were not checked."""
    if checked.fault:
        raise checked.fault
    _, _, last_number = whole.numbers[-1] if whole.numbers else (0, 0, 0)
    if unchecked := last_number - checked.invoices:
        raise Broken(whole.head.position, Message("verify.invoices_without_contract", count=unchecked))
    return checked.invoices


def _check_page(database: Database, page: _Page) -> _Checked:
    with database.connection() as connection:
        require_same_log(connection, page.head)
        stored = fetch.undecoded_histories(connection, page.contracts, page.head.position)
        return _check_histories(stored, _references(database, connection))


def _check_histories(stored: dict[str, list[fetch.Undecoded]], reference_at: ReferenceAt) -> _Checked:
    checked = _Checked()
    for contract, events in stored.items():
        try:
            part = _Checked(len(events), invoices=check_contract(contract, fetch.decoded(events), reference_at))
        except Broken as broken:
            part = _Checked(len(events), fault=broken)
        checked = checked.plus(part)
    return checked


def verify_file(path: Path, checkpoint: Head | None, chain_only: bool) -> Verified:
    """Check an exported log, with no database. Raises Broken, naming the first event that fails."""
    whole, shared = ChainCheck(Head(0, chain.GENESIS), checkpoint=checkpoint), list[Recorded]()

    @lru_cache(maxsize=256)
    def first_shared(count: int) -> Reference:
        return Reference(shared[:count])

    def reference_at(position: int) -> Reference:
        return first_shared(bisect_right(shared, position, key=attrgetter("position")))

    # The contracts' events are spooled to disk, and read back grouped by contract.
    with closing(Spool[tuple[Any, ...]](tuple, tuple)) as spool:
        for row in archive.checked_rows(path, whole):
            if row.contract is None and not chain_only:
                shared.append(Recorded(row.position, decode(row.position, row.version, row.payload, row.details)))
            elif not chain_only:
                spool.add((row.contract, row.position, row.version, row.payload, row.details))
        check_prices(shared, reference_at)
        checked = _Checked()
        for group in spool.groups(spool, itemgetter(0)):
            stored: dict[str, list[fetch.Undecoded]] = {}
            for contract, *event in group:
                stored.setdefault(contract, []).append(tuple(event))
            checked = checked.plus(_check_histories(stored, reference_at))
    return Verified(*whole.head, None if chain_only else _conclude(whole, checked))
