"""The audit: the chain, then everything that the ledger derived, in a database or in an exported file."""

from bisect import bisect_right
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ledger import chain
from ledger.audit import Broken, ChainCheck
from ledger.database import Database
from ledger.errors import NotAllowed
from ledger.events.codec import decode
from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.spool import Spool
from ledger.store import archive, event_log, fetch
from ledger.store.event_log import Head
from projections.queries.view import View
from projections.read_models import job_runs
from projections.rederive import ReferenceAt, check_contract, check_prices
from scheduler.jobs.refresh import Progress
from scheduler.workers import Workers
from tariffs.base.results import Json, as_json, json_keys

VERIFY = "verify"
_CONTRACTS_A_UNIT = 500
_EVENTS_A_UNIT = 25_000


@json_keys("ok", "position", "hash", "checkpoint", "invoices")
@dataclass(frozen=True, slots=True)
class Verified:
    """`invoices` is None where only the chain was checked."""

    position: int
    hash: str
    invoices: int | None

    @property
    def checkpoint(self) -> str:
        """For the auditor to keep. Given to a later `verify`, it shows whether the log was cut short or rewritten."""
        return f"{self.position}:{self.hash}"

    @property
    def ok(self) -> bool:
        """Always true, since a check that fails raises Broken."""
        return True

    def to_json(self) -> Json:
        return as_json(self)


def verify(
    database: Database, workers: Workers, checkpoint: Head | None, chain_only: bool, progress: Progress | None = None
) -> Verified:
    """Raises Broken, naming the first event that fails."""
    try:
        whole = _follow_chain(database, workers, checkpoint, progress)
        verified = Verified(*whole.head, None if chain_only else _derive_again(database, workers, whole, progress))
    except Broken as broken:
        _record(database, job_runs.FAILED, str(broken))
        raise
    scope = "the chain" if verified.invoices is None else f"the chain and {verified.invoices:,} invoices"
    _record(database, job_runs.SUCCEEDED, f"{scope}, to {verified.checkpoint}")
    return verified


def _record(database: Database, status: str, summary: str) -> None:
    # An auditor's role writes nothing, not even this.
    with suppress(NotAllowed), database.connection() as connection:
        job_runs.finish(connection, job_runs.begin(connection, [VERIFY], None)[VERIFY], status, summary)


def _follow_chain(
    database: Database, workers: Workers, checkpoint: Head | None, progress: Progress | None
) -> ChainCheck:
    with database.connection() as connection:
        end = event_log.head(connection).position
    whole = ChainCheck(Head(0, chain.GENESIS), checkpoint=checkpoint)
    spans = ((after, min(after + _EVENTS_A_UNIT, end), checkpoint) for after in range(0, end, _EVENTS_A_UNIT))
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


def _follow_span(database: Database, span: tuple[int, int, Head | None]) -> ChainCheck:
    """A span starts from the stored hash of the event before it, which the span before has checked."""
    after, through, checkpoint = span
    with database.connection() as connection:
        before = next(event_log.rows(connection, after - 1, after), None)
        check = ChainCheck(
            Head(after, before.hash if before else chain.GENESIS), before and before.recorded_at, checkpoint
        )
        for _ in check.checked(event_log.rows(connection, after, through)):
            pass
    if check.head.position < through:
        raise Broken(check.head.position + 1, f"event {check.head.position + 1} is missing")
    return check


def _derive_again(database: Database, workers: Workers, whole: ChainCheck, progress: Progress | None) -> int:
    position = whole.head.position
    with database.connection() as connection:
        check_prices(database.reference(connection, position).recorded, partial(database.reference, connection))
    invoices, faults = 0, list[Broken]()
    units = ((page, position) for page in View(database, position).contract_pages(_CONTRACTS_A_UNIT))
    for events, count, fault in workers.map(database, _check_page, units):
        invoices += count
        faults = _earliest([*faults, *fault])
        if progress:
            progress(events)
    return _conclude(whole, invoices, faults)


def _conclude(whole: ChainCheck, derived: int, faults: list[Broken]) -> int:
    if faults:
        raise faults[0]
    if unaccounted := (whole.numbers[-1][2] if whole.numbers else 0) - derived:
        raise Broken(whole.head.position, f"{unaccounted} invoices belong to no contract that was ever started")
    return derived


def _earliest(faults: list[Broken]) -> list[Broken]:
    return sorted(faults, key=lambda fault: fault.position)[:1]


def _check_page(database: Database, unit: tuple[Sequence[str], int]) -> tuple[int, int, list[Broken]]:
    with database.connection() as connection:
        stored = fetch.undecoded_histories(connection, *unit)
        return sum(map(len, stored.values())), *_check_histories(stored, partial(database.reference, connection))


def _check_histories(stored: dict[str, list[fetch.Undecoded]], reference_at: ReferenceAt) -> tuple[int, list[Broken]]:
    invoices, faults = 0, []
    for contract, events in stored.items():
        try:
            invoices += check_contract(contract, fetch.decoded(events), reference_at)
        except Broken as broken:
            faults.append(broken)
    return invoices, _earliest(faults)


def verify_file(path: Path, checkpoint: Head | None, chain_only: bool) -> Verified:
    check, shared = ChainCheck(Head(0, chain.GENESIS), checkpoint=checkpoint), list[Recorded]()

    @lru_cache(maxsize=256)
    def first_shared(count: int) -> Reference:
        return Reference(shared[:count])

    def reference_at(position: int) -> Reference:
        return first_shared(bisect_right(shared, position, key=lambda each: each.position))

    with closing(Spool[tuple[Any, ...]](tuple, tuple)) as spool:
        for row in archive.checked_rows(path, check):
            if row.contract is None and not chain_only:
                shared.append(Recorded(row.position, decode(row.position, row.version, row.payload, row.details)))
            elif not chain_only:
                spool.add((row.contract, row.position, row.version, row.payload, row.details))
        check_prices(shared, reference_at)
        invoices, faults = 0, list[Broken]()
        for group in spool.groups(spool, lambda row: row[0]):
            stored: dict[str, list[fetch.Undecoded]] = {}
            for contract, *event in group:
                stored.setdefault(contract, []).append(tuple(event))
            count, fault = _check_histories(stored, reference_at)
            invoices, faults = invoices + count, _earliest(faults + fault)
    return Verified(*check.head, None if chain_only else _conclude(check, invoices, faults))
