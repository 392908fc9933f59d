"""While a large batch is still being read, the database already finds which of its events need no judging."""

from array import array
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from itertools import compress

import orjson
import psycopg
from psycopg.generators import fetch_many, send

from ledger import clock
from ledger.admission.routine import Gist
from ledger.database import Database
from ledger.postgres.connection import Driver, driver, text_array
from ledger.store import event_log

_EVENTS_A_QUERY = 2_500
_BUCKETS_AN_EVENT, _MAX_BUCKETS = 64, 2**26
_TAKEN, _SHARED = 1, 2
_CLASHES_TOLD_APART = 200_000
_DOUBTFUL = b"""
    SELECT json_build_array(
        ARRAY(SELECT * FROM not_routine($1::jsonb, $2::date)), ARRAY(SELECT id FROM events WHERE id = ANY($3::text[])))
"""

# By id: the order of arrival, the contract and the gist.
_Page = dict[str, tuple[int, *tuple[object, ...]]]


class Lookahead:
    """Those are the new, routine events that share neither their id nor their contract with another in the batch."""

    def __init__(self, database: Database) -> None:
        self._database, self._held = database, ExitStack()
        self._connection: Driver | None = None
        self._gathered: _Page = {}
        self._asked: _Page = {}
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
                self._ask()

    def _ask(self) -> None:
        """Through libpq, which need not wait for the answer. A thread would spend longer waiting for the GIL."""
        if not self._connection:
            lent = self._held.enter_context(self._database.connection())
            self._connection = driver(lent)
            self.seen = event_log.head(lent).position
        page, self._gathered = self._gathered, {}
        today = clock.today().isoformat()
        values = [orjson.dumps(list(page.values())), today.encode(), text_array(page).encode()]
        self._note_the_answer()
        with suppress(psycopg.Error):
            self._connection.pgconn.send_query_params(_DOUBTFUL, values)
            self._connection.wait(send(self._connection.pgconn))
            self._asked = page

    def _note_the_answer(self) -> None:
        """A page that gets none is judged in full, which reports whatever is wrong."""
        page, self._asked = self._asked, {}
        if not (page and self._connection):
            return
        with suppress(psycopg.Error):
            result = self._connection.wait(fetch_many(self._connection.pgconn))[0]
            if result.status == psycopg.pq.ExecStatus.TUPLES_OK:
                orders, stored_ids = orjson.loads(result.get_value(0, 0) or b"")
                doubtful = {*orders, *(page[each][0] for each in stored_ids)}
                self._routine.extend([row[0] for row in page.values() if row[0] not in doubtful])

    def close(self) -> None:
        self._held.close()

    def finish(self, count: int) -> bytearray:
        """For each of so many events, by order of arrival, whether it needs no judging."""
        if self._connection and self._gathered:
            self._ask()
        self._note_the_answer()
        self.close()
        settled = bytearray(count)
        for order in self._routine:
            settled[order] = True
        for hashes in (self._ids, self._contracts) if self._routine else ():
            for order in compress(self._orders, _may_be_repeated(hashes)):
                settled[order] = False
        return settled


def _may_be_repeated(hashes: "array[int]") -> Iterable[bool]:
    """By buckets, since a set of them all would be large. Where few share a bucket, those few are told apart."""
    size = min(_BUCKETS_AN_EVENT * len(hashes), _MAX_BUCKETS)
    buckets, clashes = bytearray(size), array("q")
    for each in hashes:
        if buckets[each % size]:
            buckets[each % size] = _SHARED
            clashes.append(each)
        else:
            buckets[each % size] = _TAKEN
    if len(clashes) > _CLASHES_TOLD_APART:
        return (buckets[each % size] == _SHARED for each in hashes)
    counts = Counter(filter(set(clashes).__contains__, hashes))
    return map({each for each, count in counts.items() if count > 1}.__contains__, hashes)
