"""What admission reads of the log as it was at one position."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple, Self

from ledger.history.effective_events import Recorded
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection
from ledger.postgres.database import Database
from ledger.store import event_log, fetch, issued, receipts, summaries
from ledger.store.summaries import LookupRequest, LookupResult


class LogView(NamedTuple):
    connection: Connection
    position: int
    reference: Reference
    # What the first query found, if `position` is the end of the log. Summaries are used only then.
    end: LookupResult | None = None
    # Whether that query was for everything that will be asked.
    is_prefetched: bool = False

    @classmethod
    def at_end(cls, database: Database, connection: Connection, end: LookupResult, is_prefetched: bool) -> Self:
        """Return the view at the end of the log that a look-up has just found."""
        last = end.last_shared
        reference = database.references.ending_with(connection, *last) if last else Reference([])
        return cls(connection, end.head.position, reference, end, is_prefetched)

    def rows_by_id(self, ids: Sequence[str]) -> Iterator[tuple[str, event_log.Row]]:
        """Yield (id, row) for those of these ids that were stored by this position."""
        for page in in_pages(ids, event_log.PAGE):
            # Few ids are stored already, so it is quicker to ask which before asking for their rows.
            if stored := self._look_up(LookupRequest(ids=page)).stored_ids.intersection(page):
                rows = event_log.rows_by_id(self.connection, list(stored))
                yield from ((event_id, row) for event_id, row in rows if row.position <= self.position)

    def summaries(self, contracts: Sequence[str], invoices: Sequence[int]) -> tuple[dict[str, str], dict[int, str]]:
        """Return the packed summaries that are up to date, by contract, and the contract of each invoice.

        They may include events after `position`. The write path judges such a contract again under the lock.
        """
        if self.end is None or not contracts:
            return {}, {}
        found = self._look_up(LookupRequest(contracts=contracts, invoices=invoices))
        return found.summaries, found.invoices

    def histories(self, contracts: Sequence[str]) -> dict[str, list[fetch.Undecoded]]:
        return fetch.undecoded_histories(self.connection, contracts, self.position) if contracts else {}

    def bearing_on_receipts(self, ids: Collection[str]) -> list[Recorded]:
        """Return the receipts that these events are or name, with their payments and all that undoes any of those."""
        return receipts.bearing_on(self.connection, ids, self.position) if ids else []

    def last_run_day(self) -> date:
        return issued.last_run_day(self.connection, self.reference, self.position)

    def last_invoice_number(self) -> int:
        return issued.last_number_by(self.connection, self.position)

    def _look_up(self, wanted: LookupRequest) -> LookupResult:
        return self.end if self.end and self.is_prefetched else summaries.look_up(self.connection, wanted)
