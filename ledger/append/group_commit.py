"""Group commit: while one commit waits for the disk, the next is gathered, so that many senders share each wait."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

from ledger.admission.checker import Review
from ledger.admission.sender import Sender
from ledger.append.batch import Batch, Incoming
from ledger.append.batch_check import BatchCheck
from ledger.append.write_path import Appended, append, append_alone, append_together
from ledger.errors import LockTimeout
from ledger.postgres.database import Database
from ledger.waiting import counting_from

_MAX_SENDERS = 200
# A larger request goes alone, so that it does not hold up the others.
_MAX_EVENTS = 100


class _Waiting(NamedTuple):
    check: BatchCheck
    # The ids and contracts that no other batch of its group may have.
    names: set[str | None]
    # By `time.monotonic`.
    arrived: float
    outcome: asyncio.Future[Appended]


class _OutOfAnothersTime(Exception):
    """A group gave up on a lock when its oldest batch reached the limit. This batch has time left to try again."""


class GroupCommit:
    """Gathers small batches of reads and payments for `append_together`. For one event loop."""

    def __init__(self, database: Database, review: Review) -> None:
        self._database, self._review = database, review
        self._waiting: list[_Waiting] = []
        self._committing: asyncio.Task[None] | None = None
        # Its own, so that a group never queues behind large requests that wait for the lock.
        self._thread = ThreadPoolExecutor(1)

    async def append(self, incoming: list[Incoming], sender: Sender) -> Appended:
        """Append as `write_path.append` does. Each sender still succeeds or fails alone.

        Its wait for the lock counts from now, however many are ahead of it.
        """
        arrived = time.monotonic()
        while True:
            try:
                return await self._append(incoming, sender, arrived)
            except _OutOfAnothersTime:
                continue

    async def _append(self, incoming: list[Incoming], sender: Sender, arrived: float) -> Appended:
        if len(incoming) > _MAX_EVENTS:
            with counting_from(arrived):
                return await asyncio.to_thread(append, self._database, incoming, sender, self._review)
        with closing(BatchCheck(Batch(incoming, sender), self._review)) as check:
            new = list(check.batch.new_events())
            if not all(pending.parsed for pending in new):
                with counting_from(arrived):
                    return await asyncio.to_thread(append_alone, self._database, check)
            names = {name for pending in new for name in (pending.id, pending.contract)}
            return await self._join_a_group(check, names, arrived)

    def _join_a_group(self, check: BatchCheck, names: set[str | None], arrived: float) -> asyncio.Future[Appended]:
        waiting = _Waiting(check, names, arrived, asyncio.get_running_loop().create_future())
        self._waiting.append(waiting)
        if not self._committing or self._committing.done():
            self._committing = asyncio.create_task(self._commit_while_any_wait())
        return waiting.outcome

    def _next_group(self) -> list[_Waiting]:
        """Take the batches for one commit. One that overlaps an earlier batch waits for the next."""
        group: list[_Waiting] = []
        later: list[_Waiting] = []
        taken: set[str | None] = set()
        for waiting in self._waiting:
            (group if len(group) < _MAX_SENDERS and taken.isdisjoint(waiting.names) else later).append(waiting)
            taken |= waiting.names
        self._waiting = later
        return group

    def _commit(self, group: list[_Waiting]) -> list[Appended | Exception]:
        with counting_from(min([one.arrived for one in group])):
            return append_together(self._database, [one.check for one in group])

    async def _commit_while_any_wait(self) -> None:
        while group := self._next_group():
            outcomes: list[Appended | Exception] = []
            try:
                outcomes += await asyncio.get_running_loop().run_in_executor(self._thread, self._commit, group)
            except LockTimeout as error:
                too_old = max(time.monotonic() - self._database.limits.lock_timeout, min(one.arrived for one in group))
                outcomes += [error if one.arrived <= too_old else _OutOfAnothersTime() for one in group]
            except Exception as error:
                outcomes += [error] * len(group)
            for waiting, outcome in zip(group, outcomes, strict=True):
                if waiting.outcome.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    waiting.outcome.set_exception(outcome)
                else:
                    waiting.outcome.set_result(outcome)
