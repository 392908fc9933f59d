"""Group commit: while one commit waits for the disk, the next gathers, so many senders share each wait."""

import asyncio

from ledger.admission.judge import Review
from ledger.admission.sender import Sender
from ledger.append.batch import Incoming
from ledger.append.write_path import Appended, append_judged
from ledger.database import Database
from ledger.routine_append import Submission, append_routine, submission_of

_MAX_SENDERS = 200


class GroupCommit:
    """For one event loop. Each sender still succeeds or fails alone."""

    def __init__(self, database: Database, review: Review) -> None:
        self._database, self._review = database, review
        self._waiting: list[tuple[Submission, asyncio.Future[int | None]]] = []
        self._committing: asyncio.Task[None] | None = None

    async def append(self, incoming: list[Incoming], sender: Sender) -> Appended:
        if submission := submission_of(incoming, sender.name):
            stored = asyncio.get_running_loop().create_future()
            self._waiting.append((submission, stored))
            if not self._committing or self._committing.done():
                self._committing = asyncio.create_task(self._commit_while_any_wait())
            if position := await stored:
                return Appended(len(incoming), 0, position)
        return await asyncio.to_thread(append_judged, self._database, incoming, sender, self._review)

    async def _commit_while_any_wait(self) -> None:
        while self._waiting:
            group, self._waiting = self._waiting[:_MAX_SENDERS], self._waiting[_MAX_SENDERS:]
            try:
                positions = await asyncio.to_thread(append_routine, self._database, [each for each, _ in group])
            except Exception as error:
                for _, stored in group:
                    if not stored.cancelled():
                        stored.set_exception(error)
            else:
                for (_, stored), position in zip(group, positions, strict=True):
                    if not stored.cancelled():
                        stored.set_result(position)
