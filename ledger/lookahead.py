"""While a large batch is still being read, the database already finds which of its events need no judging."""

from array import array
from concurrent.futures import Future, ThreadPoolExecutor

from ledger import admission_cache, clock, store
from ledger.admission.routine import Gist
from ledger.database import Database

_EVENTS_A_QUERY = 2_500
_BUCKETS_AN_EVENT, _MAX_BUCKETS = 256, 2**26


class Lookahead:
    """Those are the new, routine events that share neither their id nor their contract with another in the batch."""

    def __init__(self, database: Database) -> None:
        self._database, self._thread = database, ThreadPoolExecutor(1)
        self._gathered: dict[str, tuple[int, *tuple[object, ...]]] = {}
        self._asking: Future[None] | None = None
        # Numbers alone, so that millions of events take little memory. The first three go in step.
        self._orders, self._ids, self._contracts, self._routine = (array("q") for _ in range(4))
        # The end of the log when it first looked. Whatever has moved since must be judged again.
        self.seen: int | None = None

    def add(self, order: int, event_id: str, contract: str | None, gist: Gist | None) -> None:
        self._orders.append(order)
        self._ids.append(hash(event_id))
        self._contracts.append(hash(contract))
        if gist:
            self._gathered[event_id] = (order, contract, *gist)
            if len(self._gathered) == _EVENTS_A_QUERY:
                self._wait()
                self._asking, self._gathered = self._thread.submit(self._ask, self._gathered), {}

    def _wait(self) -> None:
        if self._asking:
            self._asking.result()

    def _ask(self, rows: dict[str, tuple[int, *tuple[object, ...]]]) -> None:
        with self._database.connection() as connection:
            self.seen = self.seen or store.head(connection).position
            others = admission_cache.not_routine(connection, list(rows.values()), clock.today())
            others.update(rows[event_id][0] for event_id, _ in store.rows_by_id(connection, list(rows)))
        self._routine.extend([row[0] for row in rows.values() if row[0] not in others])

    def finish(self, count: int) -> bytearray:
        """For each of so many events, by order of arrival, whether it needs no judging."""
        self._thread.shutdown()
        self._wait()
        settled = bytearray(count)
        for order in self._routine:
            settled[order] = True
        for hashes in (self._ids, self._contracts) if self._routine else ():
            # Two that only share a bucket are judged like any others.
            size = min(_BUCKETS_AN_EVENT * count, _MAX_BUCKETS)
            buckets = bytearray(size)
            for each in hashes:
                buckets[each % size] += buckets[each % size] < 2
            for order, each in zip(self._orders, hashes, strict=True):
                if buckets[each % size] > 1:
                    settled[order] = False
        return settled
