"""The second half of a verification: derives again whatever the ledger wrote, a page of contracts at a time."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from operator import attrgetter
from typing import NamedTuple

from ledger.audit import Broken, ChainCheck
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import event_log, fetch, issued, receipts
from ledger.store.event_log import Head
from projections.books.closed_totals import check_totals, has_totals_after, month_totals
from projections.books.invoiced_bills import ReferenceAt
from projections.books.trial_balance import DayTotal, added_up
from projections.queries.view import View
from projections.rederive import check_contract, check_prices
from scheduler.jobs.refresh import Progress
from scheduler.same_log import require_same_log
from scheduler.workers import Workers
from tariffs.base.messages import Message

_CONTRACTS_PER_UNIT = 500
# A bound on memory. The contracts of a unit were billed by the same runs, so they need the same few positions.
_REFERENCES_PER_UNIT = 1_024


class _Page(NamedTuple):
    """A unit of work: some contracts' invoices after a position, in the log that ends at `head`."""

    contracts: Sequence[str]
    after: int
    head: Head
    # Whether closed months' totals are to be checked too.
    with_totals: bool


class Checked(NamedTuple):
    """How many events and invoices some contracts have, and the earliest fault among them."""

    events: int = 0
    invoices: int = 0
    fault: Broken | None = None
    # What they post in each month, if that is asked for.
    totals: Sequence[DayTotal] = ()

    def plus(self, other: "Checked") -> "Checked":
        fault = min(filter(None, [self.fault, other.fault]), key=attrgetter("position"), default=None)
        totals = added_up([*self.totals, *other.totals])
        return Checked(self.events + other.events, self.invoices + other.invoices, fault, totals)


def derive_again(database: Database, workers: Workers, whole: ChainCheck, after: int, progress: Progress | None) -> int:
    """Check the unit prices, invoices, settlements and closes after a position, and return the number of invoices."""
    head, checked = whole.head, Checked()
    with database.connection() as connection:
        reference_at = _references(database, connection)
        reference = reference_at(head.position)
        check_prices(shared := reference.recorded, reference_at, after)
        if with_totals := has_totals_after(shared, after):
            checked = Checked(totals=month_totals(receipts.between(connection, 0, head.position), reference))
    # A month's totals rest on every contract.
    contract_pages = _contract_pages(database, 0 if with_totals else after, head.position)
    pages = (_Page(contracts, after, head, with_totals) for contracts in contract_pages)
    for part in workers.map(database, _check_page, pages):
        checked = checked.plus(part)
        if progress:
            progress(part.events)
    with database.connection() as connection:
        require_same_log(connection, head)
        invoices = conclude(head, whole.invoice_count, checked)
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


def conclude(head: Head, in_chain: int, checked: Checked) -> int:
    """Return the number of invoices. Raises Broken if one was wrong, or the chain has some that were not checked."""
    if checked.fault:
        raise checked.fault
    if unchecked := in_chain - checked.invoices:
        raise Broken(head.position, Message("verify.invoices_without_contract", count=unchecked))
    return checked.invoices


def _check_page(database: Database, page: _Page) -> Checked:
    with database.connection() as connection:
        require_same_log(connection, page.head)
        stored = fetch.undecoded_histories(connection, page.contracts, page.head.position)
        reference_at = _references(database, connection)
        latest = reference_at(page.head.position) if page.with_totals else None
        return check_histories(stored, reference_at, page.after, latest)


def check_histories(
    stored: dict[str, list[fetch.Undecoded]], reference_at: ReferenceAt, after: int, latest: Reference | None
) -> Checked:
    """Check some contracts. Given the latest shared data, also add up what they post."""
    checked, totals = Checked(), list[DayTotal]()
    for contract, events in stored.items():
        recorded = fetch.decoded(events)
        try:
            part = Checked(len(events), invoices=check_contract(contract, recorded, reference_at, after))
        except Broken as broken:
            part = Checked(len(events), fault=broken)
        checked = checked.plus(part)
        totals += month_totals(recorded, latest) if latest else ()
    return checked._replace(totals=added_up(totals))
