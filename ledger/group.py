from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from ledger.admission.judge import Review
from ledger.append import Appended, append
from ledger.batch import Incoming
from ledger.database import Database


class GroupCommit:
    def __init__(self, database: Database, review: Review) -> None:
        self._database, self._review, self._pool = database, review, ThreadPoolExecutor(8)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def submit(self, events: list[Incoming], actor: str) -> Future[Appended]:
        return self._pool.submit(append, self._database, events, actor, self._review)
