"""Work that goes on in a thread of the service, so that it needs no open tab.

A task and its files are kept in this process only, for a day. What it stores is in the ledger, and is safe to repeat.
"""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Lock, Thread
from time import monotonic

from gasledger.console.errors import explanation_of
from gasledger.console.forms.work import WorkForm
from gasledger.http.problems import Rejected
from gasledger.language import answering_in
from gasledger.services.context import Context
from gasledger.services.month.outcome import Order, Outcome
from gasledger.services.types import NamedFile, NotFound, Refused
from tariffs.base.messages import Language, Message

MAX_RUNNING, MAX_KEPT = 3, 30
# Each preview holds its upload in memory until it is confirmed.
_MAX_UPLOADS_KEPT = 5
_SECONDS_KEPT = 24 * 3600
_SECONDS_BETWEEN_CLEANUPS = 60


@dataclass(slots=True, kw_only=True)
class Task:
    """One sending of a form. Until `ended` is set it has neither an outcome nor an error."""

    id: str
    # The form's name, and the form.
    name: str
    form: WorkForm
    context: Context
    language: Language
    values: Mapping[str, object]
    upload: NamedFile | None
    file_name: str
    is_preview: bool
    begun: float = field(default_factory=monotonic)
    # How many rows, contracts or invoices have been dealt with.
    done: int = 0
    ended: Event = field(default_factory=Event)
    outcome: Outcome | None = None
    error: str = ""
    refusal: Refused | None = None
    # It is made when the task first runs.
    folder: TemporaryDirectory[str] | None = None

    @property
    def state(self) -> str:
        if not self.ended.is_set():
            return "running"
        return "failed" if self.outcome is None else "previewed" if self.is_preview else "succeeded"

    @property
    def seconds(self) -> int:
        return int(monotonic() - self.begun)

    def advance(self, count: int) -> None:
        self.done += count

    def run(self, stop: Event) -> None:
        try:
            self.folder = self.folder or TemporaryDirectory(prefix="gasledger-task-", ignore_cleanup_errors=True)
            order = Order(
                context=self.context,
                values=self.values,
                upload=self.upload,
                folder=Path(self.folder.name),
                dry_run=self.is_preview,
                progress=self.advance,
                stop=stop,
            )
            with answering_in(self.language):
                self.outcome = self.form.do(order)
        except Refused as refusal:
            self.refusal = refusal
        except Exception as error:
            self.error = explanation_of(error)[1]
        if not (self.is_preview and self.outcome):
            self.upload = None
        self.ended.set()

    def delete_files(self) -> None:
        if self.folder:
            self.folder.cleanup()


def task_id(form_id: str, values: Mapping[str, object], upload: NamedFile | None) -> str:
    """Return the id of a task, which is the same only for the same form with the same values and the same file."""
    digest = sha256(ascii((form_id, values)).encode())
    while upload and (chunk := upload.file.read(2**20)):
        digest.update(chunk)
    return digest.hexdigest()[:32]


class Tasks:
    """The tasks of one service. `stop` is set when the service is told to stop."""

    def __init__(self, stop: Event) -> None:
        self._stop, self._lock = stop, Lock()
        self._tasks: dict[str, Task] = {}

    def newest_first(self) -> list[Task]:
        with self._lock:
            self._drop_old()
            return list(reversed(self._tasks.values()))

    def named(self, wanted: str) -> Task:
        """Return a task. Raises NotFound."""
        for task in self.newest_first():
            if task.id == wanted:
                return task
        raise NotFound(Message("console_error.no_task"))

    def start(self, task: Task) -> Task:
        """Start a task and return it. If the same form was sent before, return the task that it started then."""
        with self._lock:
            if task.id not in self._tasks or self._tasks[task.id].state == "failed":
                self._require_room()
                if failed := self._tasks.pop(task.id, None):
                    failed.delete_files()
                self._tasks[task.id] = task
                self._drop_old()
                Thread(target=task.run, args=[self._stop], daemon=True).start()
            return self._tasks[task.id]

    def confirm(self, task: Task, context: Context) -> None:
        """Do for good what a task has shown as a preview, unless that was begun before."""
        with self._lock:
            if task.state == "previewed":
                self._require_room()
                task.ended.clear()
                task.context, task.is_preview, task.outcome = context, False, None
                task.done, task.begun = 0, monotonic()
                Thread(target=task.run, args=[self._stop], daemon=True).start()

    @asynccontextmanager
    async def cleaned_up(self) -> AsyncIterator[None]:
        """Delete old tasks while the body runs, even if nobody opens a page. Delete all of them when it ends."""
        cleanups = asyncio.create_task(self._clean_up_regularly())
        try:
            yield
        finally:
            cleanups.cancel()
            with self._lock:
                while self._tasks:
                    self._tasks.popitem()[1].delete_files()

    async def _clean_up_regularly(self) -> None:
        while True:
            await asyncio.sleep(_SECONDS_BETWEEN_CLEANUPS)
            await asyncio.to_thread(self._clean_up)

    def _clean_up(self) -> None:
        with self._lock:
            self._drop_old()

    def _require_room(self) -> None:
        if sum(task.state == "running" for task in self._tasks.values()) >= MAX_RUNNING:
            raise Rejected(503, "overloaded", Message("console_error.too_many_tasks"))

    def _drop_old(self) -> None:
        ended = [task for task in self._tasks.values() if task.ended.is_set()]
        with_uploads = [task for task in ended if task.upload]
        old = [task for task in ended if task.seconds >= _SECONDS_KEPT]
        for task in (*ended[:-MAX_KEPT], *with_uploads[:-_MAX_UPLOADS_KEPT], *old):
            if self._tasks.pop(task.id, None):
                task.delete_files()
