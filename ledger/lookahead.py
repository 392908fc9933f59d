"""While a large batch is still being read, the database already finds which of its events are routine."""

from concurrent.futures import Future, ThreadPoolExecutor

from ledger import admission_cache, clock, store
from ledger.admission.routine import Gist
from ledger.database import Database

_EVENTS_A_QUERY = 2_500


class Lookahead:
    """It judges each event alone, which holds for one that is its contract's only event in the batch."""

    def __init__(self, database: Database) -> None:
        self._database, self._thread = database, ThreadPoolExecutor(1)
        self._gathered: list[tuple[int, *tuple[object, ...]]] = []
        self._asking: Future[None] | None = None
        # By order of arrival.
        self._is_routine = bytearray()
        # The end of the log when it first looked. Whatever has moved since must be judged again.
        self.seen: int | None = None

    def add(self, order: int, contract: str, gist: Gist) -> None:
        self._gathered.append((order, contract, *gist))
        if len(self._gathered) == _EVENTS_A_QUERY:
            self._wait()
            self._asking, self._gathered = self._thread.submit(self._ask, self._gathered), []

    def _wait(self) -> None:
        if self._asking:
            self._asking.result()

    def _ask(self, rows: list[tuple[int, *tuple[object, ...]]]) -> None:
        with self._database.connection() as connection:
            self.seen = self.seen or store.head(connection).position
            others = admission_cache.not_routine(connection, rows, clock.today())
        self._is_routine += bytes(rows[-1][0] + 1 - len(self._is_routine))
        for row in rows:
            self._is_routine[row[0]] = row[0] not in others

    def finish(self) -> None:
        self._thread.shutdown()
        self._wait()

    def is_routine(self, order: int) -> bool:
        return order < len(self._is_routine) and bool(self._is_routine[order])
